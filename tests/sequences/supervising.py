"""Steps that run the checks, and those of a supervisor."""

from copy import deepcopy
from functools import partial

import numpy as np

from core.methods.micro.parameters import Parameters
from core.methods.series.settings import SeriesSettings
from core.store.workspace import Workspace
from core.workflow.checks.macro.cases import raise_cases
from core.workflow.checks.macro.edit import run_edit
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.checks.prices import scoring
from core.workflow.checks.series.runs import store_check
from core.workflow.checks.series.trade import check_trade
from core.workflow.office import backups
from core.workflow.records.edited import last_decision
from core.workflow.release.audit_sample import draw_audit_sample
from core.workflow.release.closing import close_period, reopen_period
from tests.builders import METHODOLOGIST, SUPERVISOR
from tests.sequences.model import DECIDED, Release
from tests.sequences.world import NOTHING, step


def _can_be_checked(world, period):
    return world.model.current(period) and period not in world.model.closed


@step(5)
def score(world, dice):
    period, model = world.choose_period(dice), world.model
    parameters, all_records = Parameters(budget=dice.choice([2, 4, 6])), dice.random() < 0.3

    def run(workspace):
        scored = scoring.score(workspace, METHODOLOGIST, period, parameters)
        scoring.store_run(workspace, METHODOLOGIST, scored, all_records=all_records)
        return scored

    world.tell("scoring", parameters.budget)
    if scored := world.attempt(_can_be_checked(world, period), run):
        ids = set(scored.scores.query("selected")["id"])
        selected = {r for r in model.declared(period) if r.id in ids}
        raised = {case["id"] for case in world.cases(period) if "price" in case["checks"]}
        if passed := {r for r in selected if r.id not in raised}:
            assert not all_records
            assert passed <= {r for release in model.releases[period] for r in release.declared}
            world.tell("let pass as released", passed)
        model.flagged[period] = selected - passed
        model.scored[period] = model.window(period)
        world.tell("scored")


@step(3)
def draw_sample(world, dice):
    period, model = world.choose_period(dice), world.model
    if period in model.drawn and dice.random() < 0.5:
        return NOTHING
    if dice.random() < 0.7:
        score(world, dice)
        period = world.period
    others = [r for r in model.declared(period) if r not in model.queue(period)]
    fresh = model.scored.get(period) == model.window(period)
    top_up, rng = dice.random() < 0.7, np.random.default_rng(dice.randrange(1000))
    allowed = top_up or period not in model.drawn
    expected = _can_be_checked(world, period) and fresh and others and allowed
    world.tell("sampling", top_up)
    draw = partial(draw_audit_sample, top_up=top_up)
    if (drawn := world.attempt(expected, draw, SUPERVISOR, period, 4, rng)) is not None:
        ids = {case["id"] for case in world.cases(period) if "sample" in case["checks"]}
        joined = {r for r in others if r.id in ids}
        assert len(joined) == drawn
        world.tell("sample topped up" if period in model.drawn else "sample drawn", joined)
        model.sampled[period] |= joined
        model.drawn.add(period)
    return None


@step(6)
def check_totals(world, dice):
    """Both checks look at value by flow and country, so they share their cases."""
    period, cutoff = world.choose_period(dice), dice.choice([1, 10, 10, 1000])

    def macro(workspace):
        estimates = estimates_of(workspace, METHODOLOGIST, Basis(period=period, by="country"))
        edit = run_edit(estimates, Settings({"total": cutoff, "country": cutoff}))
        return raise_cases(workspace, METHODOLOGIST, edit)

    def forecast(workspace):
        checks = {"country": SeriesSettings(min_age=4, lags=1, trend=1, threshold=cutoff * 100)}
        checked = next(check_trade(workspace, METHODOLOGIST, period, checks))
        return store_check(workspace, METHODOLOGIST, checked)

    check = dice.choice([macro, forecast])
    if check is macro and not world.model.current("2025-05"):
        return NOTHING
    world.tell(check.__name__, cutoff)
    if world.attempt(_can_be_checked(world, period), check):
        world.tell(f"{check.__name__} ran")
    return None


@step(6)
def close(world, dice):
    period, why = world.choose_period(dice), dice.choice(["", "On time", "On time"])
    if not world.model.current(period):
        return NOTHING
    undecided = any(case["state"] not in DECIDED for case in world.cases(period))
    expected = period not in world.model.closed and (why or not undecided)
    world.tell("closing", why)
    if closing := world.attempt(expected, close_period, SUPERVISOR, period, why):
        model, number = world.model, closing.release.number
        release = Release(
            model.declared(period), model.edited(period), world.papers(period, number)
        )
        model.releases[period].append(release)
        model.closed.add(period)
        assert number == len(model.releases[period])
        with world.workspace.read() as session:  # or a later entry could join the release
            assert closing.release.last_entry <= last_decision(session)
        world.tell("closed" if number == 1 else "released again", number)
    return None


@step(25)
def reopen(world, dice):
    """It weighs much because it seldom applies, and a closed month refuses every other step."""
    if not world.model.closed:
        return NOTHING
    world.period = dice.choice(sorted(world.model.closed))
    world.tell("reopened")
    world.attempt(True, reopen_period, SUPERVISOR, world.period, "Late data")
    return world.model.closed.remove(world.period)


@step(2)
def back_up_and_restore(world, dice):
    """Go on in a new workspace, from this moment's backup or from an earlier one."""
    path = world.path("backup", ".zip")
    backups.back_up(world.workspace, SUPERVISOR, path)
    world.backups.append((path, deepcopy(world.model)))
    chosen, model = dice.choice(world.backups[-2:])
    world.tell("restored", chosen.name)
    root, url = world.path("office"), world.new_database()
    backups.restore(root, url, SUPERVISOR, chosen)
    world.workspace.close()
    world.workspace, world.model, world.rechecked = Workspace(root, url=url), deepcopy(model), None
    if chosen != path:
        world.figures = None
