"""A clerk's request with what it would do, and whether that must be seen before it is saved."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from core.cases import Action
from core.errors import InputError
from core.methods.micro.corrections import carry_over
from core.store.database import to_json
from core.store.models import Case
from core.store.workspace import Workspace
from core.workflow.checks.prices.evidence import ReferencePrices, assess, reference_prices
from core.workflow.office.access import Actor
from core.workflow.records.shifts import Shift, large_shift
from core.workflow.review.case_file import present_records
from core.workflow.review.decisions import Effect, Request, preview
from core.workflow.review.log import declared


@dataclass(frozen=True)
class Proposal:
    request: Request  # without the like records that it would not mend
    effects: list[Effect]  # the case on screen first
    left_out: list[tuple[Case, dict[str, Any]]]  # each with its record as it stays
    shift: Shift | None  # of a total, if it is large

    @property
    def digest(self) -> str:
        """Equal for two proposals only if they do the same to the same records."""
        done = [
            (e.case.key, e.case.version, e.entry.action, e.record_before, e.record_after)
            for e in self.effects
        ]
        return hashlib.sha256(
            to_json([done, [c.id for c, _ in self.left_out]]).encode()
        ).hexdigest()

    def must_be_seen(self, one_key: bool) -> bool:
        """If it changes records that are not on screen, or one key would move a total far."""
        others = any(e.record_before != e.record_after for e in self.effects[1:])
        return others or bool(self.left_out) or (one_key and self.shift is not None)


def propose(workspace: Workspace, actor: Actor, request: Request) -> Proposal:
    effects = preview(workspace, actor, replace(request, alike={}))
    lead, left_out = effects[0], []
    if request.alike and request.ruling.action == Action.CORRECT:
        reference = reference_prices(workspace, lead.case.period)
        left_out = [
            (case, record)
            for case, record in present_records(workspace, list(request.alike))
            if not _would_mend(reference, lead, record)
        ]
        dropped = {case.id for case, _ in left_out}
        request = replace(
            request, alike={n: v for n, v in request.alike.items() if n not in dropped}
        )
    if request.alike:
        effects = preview(workspace, actor, request)
    changes = [(effect.record_before, effect.record_after) for effect in effects]
    return Proposal(request, effects, left_out, large_shift(workspace, lead.case.period, changes))


def _would_mend(reference: ReferencePrices, lead: Effect, record: dict[str, Any]) -> bool:
    """A new price must be plausible where the old was not. A new code must not make it odd."""
    shown = declared(lead.case) | dict(lead.before.changes)
    try:
        changed = record | carry_over(shown, lead.record_after or {}, record)
    except InputError:  # a missing figure gives no factor
        return False
    before, after = assess(reference, record), assess(reference, changed)
    if changed == record:
        return False
    if f"{before.price or 0:.9g}" != f"{after.price or 0:.9g}":
        return after.plausible and not before.plausible
    return after.plausible or after.domain is None or not before.plausible
