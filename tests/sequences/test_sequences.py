"""Random sequences of everything that an office does, held to a plain model after every step."""

import os
import shutil
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, note, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from core.workflow.office.settings import change_office
from tests.builders import SUPERVISOR
from tests.sequences import decisions, deliveries, invariants, supervising  # noqa: F401
from tests.sequences.model import LIMIT
from tests.sequences.world import INVARIANTS, NOTHING, STEPS, World

MINUTES = float(os.environ.get("RANDOM_MINUTES", 0))
SEED = os.environ.get("RANDOM_SEED")
LENGTH = 160


class Office(RuleBasedStateMachine):
    """One rule draws the steps by weight. With a rule for each, few sequences would get far."""

    def __init__(self, folder, new_database, reached):
        super().__init__()
        self.place, self.world = (folder, new_database, reached), None

    # Hypothesis begins with the simplest sequence, which is all None and so costs nothing.
    @rule(step=st.sampled_from([None, *STEPS]), luck=st.integers(0, 2**16 - 1))
    def take(self, step, luck):
        if step is None:
            return
        if self.world is None:
            self.begin(*self.place)
        self.world.begin_step()
        if step(self.world, Random(luck)) is not NOTHING:
            self.check()

    def begin(self, folder, new_database, reached):
        self.world = World(Path(tempfile.mkdtemp(dir=folder)), new_database, reached)
        change_office(self.world.workspace, SUPERVISOR, second_check_above=LIMIT)
        deliveries.begin(self.world)
        self.check()

    def check(self):
        self.world.reached["steps"] += 1
        for holds in INVARIANTS:
            holds(self.world)

    def teardown(self):
        if self.world is None:
            return
        note("\n".join(["What happened:", *self.world.story]))
        self.world.workspace.close()
        shutil.rmtree(self.world.folder)


@pytest.fixture(params=["sqlite", "postgresql"])
def run(request, tmp_path, monkeypatch):
    """Runs the sequence of one seed, and counts what it reached."""
    # Hypothesis also draws constants from whatever source is loaded, so other tests would count.
    monkeypatch.setattr(HypothesisProvider, "_maybe_draw_constant", lambda *_, **__: None)
    on_postgres = request.param == "postgresql"
    new_database = request.getfixturevalue("postgres") if on_postgres else lambda: None

    def run_seed(number, shrink=False):
        reached = Counter()
        run_state_machine_as_test(
            seed(number)(lambda: Office(tmp_path, new_database, reached)),
            settings=settings(
                max_examples=2,
                stateful_step_count=LENGTH,
                phases=[Phase.generate, *[Phase.shrink] * shrink],
                database=None,
                deadline=None,
                suppress_health_check=list(HealthCheck),
            ),
        )
        return reached

    run_seed.database = request.param
    return run_seed


def test_sequences(run):
    if not MINUTES:
        reached = run(int(SEED or 1), shrink=False)
        print(sorted(reached.items()))
        return
    first, ends = int(SEED or time.time()), time.monotonic() + MINUTES * 30
    reached, failed, number = Counter(), [], first + 10**6 * (run.database != "sqlite")
    while time.monotonic() < ends:
        try:
            reached += run(number)
        except Exception:
            failed.append(number)
            print(f"Seed {number} failed on {run.database}:\n{traceback.format_exc()}", flush=True)
        reached["sequences"] += 1
        number += 1
    print(*(f"{count:8,} {kind}" for kind, count in sorted(reached.items())), sep="\n")
    assert not failed
