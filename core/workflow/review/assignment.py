"""Sharing a period's undecided cases among people."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from sqlalchemy import delete, func, select, update

from core.errors import InputError
from core.store.models import Case, Event, Lease, User
from core.store.workspace import Workspace
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import require_open
from core.workflow.review.queue import EVERYONE, MINE, NOBODY, Filters, conditions

METHODS = ("evenly", "trader", "chapter")


def assign(
    workspace: Workspace, actor: Actor, filters: Filters, people: Sequence[str], by: str
) -> Counter[str]:
    """Give the matching undecided cases to these people, or to nobody if there are none.

    By trader or chapter, each one's cases stay together. To cover for someone who is away,
    make them the filters' owner. Returns how many cases each person received.
    """
    require(actor, Permission.SUPERVISE)
    if by not in METHODS:
        raise InputError(f"Cases are shared {', '.join(METHODS)}; got {by!r}.")
    with workspace.write() as session:
        require_open(session, [filters.period])
        active = set(session.scalars(select(User.name).where(User.active)))
        if unknown := sorted(set(people) - active):
            raise InputError(
                f"There is no active account for {', '.join(unknown)}. Add or enable it."
            )
        where = conditions(session, actor, replace(filters, view="undecided"))
        query = select(Case.id, Case.trader, Case.chapter, Case.assignee).where(*where)
        cases = session.execute(query.order_by(Case.priority.desc())).all()
        whole = conditions(session, actor, Filters(filters.period, "undecided", owner=EVERYONE))
        held = select(Case.assignee, func.count()).where(*whole).group_by(Case.assignee)
        load = Counter(dict(session.execute(held).all())) - Counter(c.assignee for c in cases)
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for case in cases:
            groups[getattr(case, by, None) or case.id].append(case.id)
        shares = _share(list(groups.values()), {person: load[person] for person in people})
        if cases:
            session.execute(
                update(Case), [{"id": c.id, "assignee": shares.get(c.id)} for c in cases]
            )
        if filters.owner not in (MINE, NOBODY, EVERYONE):
            session.execute(delete(Lease).filter_by(who=filters.owner))
        received = Counter(shares.values())
        told = ", ".join(f"{n:,} to {person}" for person, n in sorted(received.items()))
        detail = told or f"{len(cases):,} to nobody"
        session.add(
            Event(who=actor.name, period=filters.period, what="Assigned cases", detail=detail)
        )
    return received


def _share(groups: list[list[int]], load: dict[str, int]) -> dict[int, str]:
    """The largest group first, to whoever has least. Single cases go round in order of priority."""
    least = sorted((cases, person) for person, cases in load.items())
    shares: dict[int, str] = {}
    for group in sorted(groups, key=len, reverse=True) if load else ():
        cases, person = least[0]
        heapq.heapreplace(least, (cases + len(group), person))
        shares |= dict.fromkeys(group, person)
    return shares
