"""What the pages call the choices that a command takes as flags."""

from app.words.wording import FIELDS, FLOW_NAMES
from core.messages import Option

REPLACE, SKIP, MASS_UNIT = "Replace the months", "Skip unreadable rows", "Mass is in"
OVERRULE, RESTORE = "Apply rows that were recorded before", "Bring back what it replaced"
EVERY_ROW = "or, for every row"
READING = {
    "decimal": "Decimal mark",
    "date_order": "Date order",
    "delimiter": "Delimiter",
    "encoding": "Encoding",
    "sheet": "Sheet",
    "header_row": "Header row",
}
ROLES = {"period": "Period", "year": "or year", "month": "and month", "id": "Record id", **FIELDS}
FIXED_FLOWS = {flow: f"All are {name.lower()}" for flow, name in FLOW_NAMES.items()}
FREQUENCIES = {"Q": "Quarters", "M": "Months"}

_TICKS = {"replace": REPLACE, "rejects": SKIP, "overrule": OVERRULE, "restore": RESTORE}
_LABELS = READING | {
    "mass_unit": MASS_UNIT,
    "kind": "First say what it holds",
    "observed": "Estimate",
    "item": "Items",
    "sensitivity": "To the power",
    "fences": "Edit: Resistant fences",
    "to": "Periods to estimate",
}
_UNLABELLED = {
    "column": "a column",
    "set": "a fixed value",
    "period": "the period",
    "cutoff": "“For falls”, under Cut-offs",
    "scheduler": "the server's VAGLIO_SCHEDULER",
}
# By the forms of `Option`: a command is given a flag, where a page's control is set or ticked.
_SET = {
    "give": "set {}",
    "Give": "Set {}",
    "giving": "setting {}",
    "with": "with {}",
    "changed": "another choice under {}",
}
_TICK = {"give": "tick {}", "Give": "Tick {}", "giving": "ticking {}", "with": "with {} ticked"}


def choice_name(value: str) -> str:
    return value.replace("-", " ").capitalize()


def on_a_page(option: Option, form: str) -> str:
    """The option as part of a sentence."""
    if form == "column":
        return f"the fixed {option.role}"
    if option.name in _TICKS:
        return _TICK.get(form, "{}").format(f"“{_TICKS[option.name]}”")
    name = _name(option)
    if form and option.name in READING:
        name = f"the reading option {name}"
    return _SET.get(form, "{}").format(name)


def _name(option: Option) -> str:
    if option.name == "column" and option.role in ROLES:
        return f"“{ROLES[option.role]}{': None' if option.value == '' else ''}”"
    if option.name == "set" and option.role == "flow" and option.value in FIXED_FLOWS:
        return f"“{ROLES['flow']}: {FIXED_FLOWS[option.value]}”"
    if option.name == "set" and option.role == "period":
        return f"“{EVERY_ROW}”"
    if option.name not in _LABELS:
        return _UNLABELLED.get(option.name, f"the command-line option {option}")
    if option.value is None:
        return f"“{_LABELS[option.name]}”"
    choice = FREQUENCIES[option.value] if option.name == "to" else choice_name(option.value)
    return f"“{_LABELS[option.name]}: {choice}”"
