"""What each of a month's checks has found, in words."""

from app.words import completeness, wording
from app.words.formats import Formats
from app.words.language import say
from core.cases import COMPLETENESS, PRICE, RULES
from core.messages import Message, unpacked
from core.methods.micro.parameters import Parameters
from core.store.models import Run
from core.workflow.checks.routine import Status, Step


def step_name(step: Step) -> str:
    """Such as "Forecast: value by trader"."""
    name = wording.CHECKS[step.check]
    if step.source in (step.check, "prices"):
        return name
    return f"{name}: {step.source.removeprefix(f'{step.check}: ')}"


def finding(status: Status, write: Formats) -> str:
    if status.run is None:
        return say("Not run yet.")
    facts = {
        "flagged": write.number(status.flagged),
        "stake": write.money(status.stake, compact=True),
    }
    if not status.flagged:
        told = say("Nothing flagged.")
    elif not status.undecided:
        told = say("{flagged} flagged, all decided.", **facts)
    elif status.undecided == status.flagged:
        told = say("{flagged} flagged, all undecided, with {stake} at stake.", **facts)
    else:
        told = say(
            "{flagged} flagged, {left} undecided, with {stake} at stake.",
            left=write.number(status.undecided),
            **facts,
        )
    return f"{told} {say('The data have changed since.')}" if status.stale else told


def remarks(run: Run, write: Formats) -> list[str]:
    """What "nothing flagged" must not be taken for, and the settings that decide the most."""
    found = unpacked(run.summary)
    if run.check == RULES:
        rules = found["rules"]
        unapplied = [(name, said) for name, said in rules.items() if "unapplied" in said]
        told = "{rule} is not applied. {why}"
        return [Message(told, rule=name, why=said["unapplied"]) for name, said in unapplied]
    if run.check == COMPLETENESS:
        alone = not run.inputs["months"] and "name" not in run.inputs
        return [completeness.headline(run, found, write)] * alone + completeness.remarks(
            run, found, write
        )
    if run.check == PRICE:
        return [wording.describe_parameters(Parameters.from_json(run.parameters))]
    return []
