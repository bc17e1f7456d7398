"""A real workspace beside its model, and the list of steps that act on both."""

from collections import Counter

import pandas as pd

from core.errors import InputError
from core.store.workspace import Workspace
from core.workflow.checks.rechecks import recheck
from core.workflow.office.periods import periods_of
from core.workflow.records.edited import last_decision
from core.workflow.release.exports import export_cases, export_manifest, export_report
from tests.builders import CLERK, JUNE, METHODOLOGIST, SUPERVISOR
from tests.sequences.model import Model, Record, Total

MAY = "2025-05"
PERIODS = (MAY, JUNE)
PEOPLE = (CLERK, METHODOLOGIST, SUPERVISOR)
STEPS = []  # each as often as its weight
INVARIANTS = []
NOTHING = object()  # from a step that found nothing to do


def step(weight):
    """A step takes the world and a `Random`. It acts on the workspace, and tells the model."""

    def register(function):
        STEPS.extend([function] * weight)
        return function

    return register


def invariant(function):
    """It takes the world, after every step."""
    INVARIANTS.append(function)
    return function


def records_of(table):
    return [Record(**row) for row in table.select(Record._fields).to_pylist()]


class World:
    def __init__(self, folder, new_database):
        folder.mkdir()
        self.folder, self.new_database, self.reached = folder, new_database, Counter()
        self.workspace = Workspace(folder / "office", create=True, url=new_database())
        self.model = Model()
        self.story, self.numbers = [], Counter()
        self.period, self.subject = JUNE, None  # those of the last step
        self.deliveries, self.decision_files, self.backups = [], [], []
        self.rechecked = 0
        self.exported = None  # by period and id
        self.begin_step()

    def close(self):
        self.workspace.close()

    def begin_step(self):
        self.figures = self.exported
        self.cause = None  # who changed files in this step, the delivery's name, and the months
        self.new_entries, self.giving_way = [], None

    def tell(self, kind, detail=""):
        self.story.append(f"{self.period} {kind}: {detail}")
        self.reached[kind] += 1

    def path(self, stem, suffix=""):
        self.numbers[stem] += 1
        return self.folder / f"{stem}-{self.numbers[stem]}{suffix}"

    def write(self, stem, rows):
        path = self.path(stem, ".csv")
        pd.DataFrame(rows).dropna(axis=1, how="all").to_csv(path, index=False)
        return path

    def attempt(self, expected, action, *arguments):
        """Run a use case that the model expects to work, or not. None if it was refused."""
        try:
            answer = action(self.workspace, *arguments)
        except InputError as error:
            self.tell("refused", error.message)
            assert not expected, f"Refused without cause: {error.message}"
            return None
        assert expected, "This should have been refused."
        return True if answer is None else answer

    def recheck(self):
        """What the server does in the background after each save."""
        with self.workspace.read() as session:
            seen = last_decision(session)
        recheck(self.workspace, self.rechecked)
        self.rechecked = seen

    def cases(self, period):
        if period not in [plan.period for plan in periods_of(self.workspace)]:
            return []
        return export_cases(self.workspace, SUPERVISOR, period).to_dict("records")

    def papers(self, period, release):
        which = (self.workspace, SUPERVISOR, period, release)
        return export_report(*which)[0], export_manifest(*which)[0]

    def choose_period(self, dice):
        if dice.random() < 0.25:
            self.period = dice.choice([MAY, JUNE, JUNE, JUNE])
        return self.period

    def choose_subject(self, dice, totals=True):
        """Mostly one with a past, since that is where faults hide. It may have lapsed."""
        period, model = self.choose_period(dice), self.model
        waiting = [r for r in model.declared(period) if model.proposal(r)]
        pools = {
            "same": [self.subject] if self.subject and self.subject.period == period else [],
            "waiting": waiting,
            "decided": [e.subject for e in model.entries if e.subject.period == period],
            "queued": model.queue(period),
            "any": model.declared(period),
        }
        name = dice.choices([*pools, "total"], [6, 4, 3, 3, 1, 3])[0]
        if name == "total" and totals:
            cases = self.cases(period)
            pools[name] = [Total(period, c["id"]) for c in cases if c["kind"] != "transaction"]
        pool = [s for s in pools.get(name, []) if totals or isinstance(s, Record)]
        self.subject = dice.choice(pool or pools["queued"] or pools["any"] or [None])
        return self.subject
