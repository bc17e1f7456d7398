"""Small synthetic inputs, and short ways to reach a known state."""

import re
import secrets
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

from app.words.messages import for_command
from core.cases import Action
from core.errors import InputError
from core.methods.micro.parameters import Parameters
from core.scopes import RECORDS
from core.store.models import Case
from core.workflow.checks.prices import scoring
from core.workflow.checks.routine import checks_of
from core.workflow.intake.arrivals import ImportRequest
from core.workflow.intake.imports import import_files
from core.workflow.office.access import Actor, Role
from core.workflow.records.edited import edited_month
from core.workflow.review.actions import Ruling
from core.workflow.review.case_file import open_case
from core.workflow.review.cases import RecordRef, ref_of
from core.workflow.review.decisions import Request, decide
from core.workflow.review.queue import EVERYONE, Filters, queue_page

SUPERVISOR = Actor("supervisor", Role.SUPERVISOR)
METHODOLOGIST = Actor("methodologist", Role.METHODOLOGIST)
CLERK, OTHER_CLERK = Actor("clerk-1", Role.CLERK), Actor("clerk-2", Role.CLERK)
JUNE = "2025-06"
PASSWORD = "a long test password"


def steady_trade():
    """Two months of steady prices. In June, five records are out by a power of ten.

    By falling priority: big (mass in tonnes), twin-1 and twin-2 (one trader's), small, and other
    (another chapter's). Then comes empty, which has no mass.
    """
    rows = [
        (
            f"{period[-1]}-{n}",
            period,
            "export",
            code,
            country,
            trader,
            price * 1000 * (1 + n % 7 / 100),
            1000.0,
        )
        for period in ("2025-05", JUNE)
        for n, (code, country, trader, price) in enumerate(
            [
                ("01012100", "NA", "T1", 100),
                ("01012100", "DE", "T2", 200),
                ("84713000", "US", "T3", 50),
            ]
            * 14
        )
    ]
    rows += [
        ("big", JUNE, "export", "01012100", "NA", "T1", 10_300_000, 100),
        ("twin-1", JUNE, "export", "01012100", "DE", "T2", 2_060_000, 1000),
        ("twin-2", JUNE, "export", "01012100", "DE", "T2", 1_030_000, 500),
        ("small", JUNE, "export", "01012100", "NA", "T1", 103_000, 100),
        ("other", JUNE, "export", "84713000", "US", "T3", 51_500, 100),
        ("empty", JUNE, "export", "84713000", "US", "T3", 20_000, np.nan),
    ]
    names = ["id", "period", "flow", "commodity", "country", "trader", "value", "net_mass"]
    return pd.DataFrame(rows, columns=names)


FLAGGED = ["big", "twin-1", "twin-2", "small", "other", "empty"]


def random_trade(seed, rows=4000, months=27, commodities=12):
    """Domains of every size, tied prices, and missing, zero and negative figures."""
    rng = np.random.default_rng(seed)

    def skewed(prefix, count):
        return np.char.add(prefix, np.minimum(rng.zipf(1.5, rows), count).astype(str))

    good = np.minimum(rng.zipf(1.4, rows), commodities)
    mass = rng.lognormal(7, 1.5, rows).round() + 1
    price = np.where(good == 2, 8.0, good * rng.lognormal(1, 0.5, rows))
    frame = pd.DataFrame(
        {
            "id": np.char.add("r", np.arange(rows).astype(str)),
            "period": (pd.period_range(end=JUNE, periods=months, freq="M").astype(str))[
                np.minimum(rng.integers(0, months + 6, rows), months - 1)
            ],
            "flow": rng.choice(["import", "export"], rows),
            "commodity": [f"{7 * g % 97 + 1:02d}{g:02d}1000" for g in good],
            "country": skewed("C", 9),
            "trader": skewed("T", 30),
            "value": mass
            * price
            * rng.choice(
                [1, 10, 0.01, 0, -1, np.nan], rows, p=[0.92, 0.03, 0.02, 0.01, 0.01, 0.01]
            ),
            "net_mass": mass * rng.choice([1, 0, -1, np.nan], rows, p=[0.97, 0.01, 0.01, 0.01]),
            "units": rng.choice([np.nan, 1, 40], rows),
        }
    )
    frame.loc[rng.random(rows) < 0.1, "trader"] = None
    return frame


def deliver(workspace, frame, name="delivery.csv", **request):
    path = workspace.root.parent / name
    frame.to_csv(path, index=False)
    return import_files(workspace, SUPERVISOR, [path], ImportRequest(**request))


def score(workspace, period=None, **parameters):
    scored = scoring.score(workspace, SUPERVISOR, period, Parameters(**parameters))
    scoring.store_run(workspace, SUPERVISOR, scored)
    return scored.scores


def scored_workspace(workspace):
    deliver(workspace, steady_trade())
    score(workspace)
    return workspace


def case_file(workspace, key, period=JUNE):
    return open_case(workspace, SUPERVISOR, RecordRef(period, key), lease=False)


def request_for(workspace, key, action, reason=None, note=None, period=JUNE, **fields):
    case = case_file(workspace, key, period).case
    reason = reason or ("typing_error" if action == "correct" else None)
    return Request(
        ref_of(case),
        case.version,
        Ruling(Action(action), fields, reason, note),
        secrets.token_hex(),
    )


def rule(workspace, key, action, actor=CLERK, **details):
    return decide(workspace, actor, request_for(workspace, key, action, **details))[0]


def queued(workspace, view="open", actor=SUPERVISOR, period=JUNE, owner=EVERYONE, **filters):
    page = queue_page(workspace, actor, Filters(period, view, owner=owner, **filters), 0)
    return [case.key for case in page.cases]


def edited(workspace, period=JUNE):
    return edited_month(workspace, period).to_pandas().set_index("id")


@contextmanager
def refused(words, kind=InputError):
    """Like `pytest.raises`, but on the error as a person reads it."""
    with pytest.raises(kind) as caught:
        yield caught
    assert re.search(words, told := for_command(caught.value.message)), told


def aggregate_cases(workspace, **where):
    """Every case on an estimate or a series that is in the queue, the highest priority first."""
    cases = select(Case).filter_by(queued=True, **where).where(Case.scope != RECORDS)
    with workspace.read() as session:
        ids = [case.id for case in session.scalars(cases.order_by(Case.priority.desc()))]
    return [open_case(workspace, SUPERVISOR, number, lease=False) for number in ids]


def judge(workspace, case, action="confirm", actor=CLERK, figure=None):
    """Decide an aggregate's case."""
    version = open_case(workspace, actor, case.id, lease=False).case.version
    ruling = Ruling(Action(action), note="A reason")
    request = Request(case.id, version, ruling, secrets.token_hex(), figure=figure)
    return decide(workspace, actor, request)[0]


def regular_trade(months=8):
    """Eight exporters of twelve lines a month, up to June. T1 is the smallest."""
    periods = pd.period_range(end=JUNE, periods=months, freq="M").astype(str)
    rows = [
        (f"{period}-{t}-{n}", period, "export", code, country, f"T{t}", 10_000.0 * t, 100.0 * t)
        for period in periods
        for t in range(1, 9)
        for n, (code, country) in enumerate([("01012100", "DE"), ("84713000", "US")] * 6)
    ]
    frame = pd.DataFrame(rows, columns=steady_trade().columns)
    scatter = np.random.default_rng(0).lognormal(0, 0.1, len(frame))
    return frame.assign(value=(frame["value"] * scatter).round())


def stale_runs(workspace, period):
    return [s.run for s in checks_of(workspace, METHODOLOGIST, period) if s.stale]
