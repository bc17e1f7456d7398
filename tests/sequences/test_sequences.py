"""Random sequences of everything that an office does, held to a plain model after every step."""

import os
import shutil
import time
import traceback
from collections import Counter
from contextlib import closing
from random import Random

import pytest

from core.workflow.office.settings import change_office
from tests.builders import SUPERVISOR
from tests.sequences import decisions, deliveries, invariants, supervising  # noqa: F401
from tests.sequences.model import LIMIT
from tests.sequences.world import INVARIANTS, NOTHING, STEPS, World

MINUTES = float(os.environ.get("RANDOM_MINUTES", 0))
SEED = os.environ.get("RANDOM_SEED")
LENGTH = 200  # of a sequence in a long run
SHORT = 7  # a seed that reaches everything below in about a hundred steps
# The short run goes on until each of these has happened, so a change cannot leave it idle.
ESSENTIAL = {
    "import taken",
    "month replaced",
    "withdrawn",
    "scored",
    "sample drawn",
    "macro ran",
    "forecast ran",
    *(f"saved {name}" for name in decisions.ACTIONS),
    "saved to wait",
    "row recorded",
    "row skipped",
    "undid an action",
    "closed",
    "reopened",
    "released again",
    "corrected since a release",
    "restored",
}


def check(world):
    world.reached["steps"] += 1
    for holds in INVARIANTS:
        holds(world)


def run(folder, new_database, seed, is_enough):
    """Takes the steps of one seed until `is_enough`, and counts what they reached."""
    dice, deck = Random(seed), []
    with closing(World(folder, new_database)) as world:
        try:
            change_office(world.workspace, SUPERVISOR, second_check_above=LIMIT)
            deliveries.begin(world)
            check(world)
            while not is_enough(world.reached):
                assert world.reached["steps"] <= LENGTH, ESSENTIAL - set(world.reached)
                deck = deck or dice.sample(STEPS, len(STEPS))
                world.begin_step()
                if deck.pop()(world, Random(dice.random())) is not NOTHING:
                    check(world)
        except Exception as error:
            error.add_note("\n".join([f"What happened with seed {seed}:", *world.story]))
            raise
    shutil.rmtree(folder)
    return world.reached


@pytest.mark.parametrize(("database", "offset"), [("sqlite", 1), ("postgresql", 2)])
def test_sequences(request, tmp_path, database, offset):
    new_database = request.getfixturevalue("postgres") if database != "sqlite" else lambda: None
    if not (MINUTES or SEED):
        run(tmp_path / "short", new_database, SHORT, lambda reached: set(reached) >= ESSENTIAL)
        return
    seed = int(SEED or time.time() * 10 + offset)
    ends, reached, failed = time.monotonic() + MINUTES * 30, Counter(), []
    while not reached or time.monotonic() < ends:
        try:
            reached += run(tmp_path / str(seed), new_database, seed, lambda r: r["steps"] >= LENGTH)
        except Exception:
            failed.append(seed)
            print(traceback.format_exc(), flush=True)
        reached["sequences"] += 1
        seed += 1
    print(*(f"{count:8,} {kind}" for kind, count in sorted(reached.items())), sep="\n")
    assert not failed, f"These seeds failed on {database}."
