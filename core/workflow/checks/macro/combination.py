"""Selecting and ranking estimates by a combined score, in place of their categories."""

from dataclasses import asdict, replace
from typing import Any

from core.errors import InputError
from core.workflow.checks.macro.edit import Combination, Edit, run_edit
from core.workflow.checks.macro.estimates import Estimates
from core.workflow.checks.macro.other_edits import RATIO, combine
from core.workflow.checks.macro.settings import UNREADABLE, Settings


def whole_edit(estimates: Estimates, settings: Settings, selections: int | None = None) -> Edit:
    """As `run_edit`, with any combination that the settings hold."""
    edit = run_edit(estimates, settings, selections)
    if not settings.combined:
        return edit
    try:
        wanted = Combination(**settings.combined)
    except TypeError:
        raise InputError(UNREADABLE) from None
    return with_combined_score(edit, wanted)


def with_combined_score(edit: Edit, wanted: Combination) -> Edit:
    """Adds the column `combined`. With `above`, that selects, beside the edit's extras."""
    options = {name: value for name, value in vars(wanted).items() if name != "above"}
    both = combine(edit, **options)
    if wanted.above is not None:
        edit = edit.selecting(both.score > wanted.above).with_extras()
    parts: Any = {}
    if wanted.over == RATIO:  # its suggested radii are kept, as suggested cut-offs are
        parts, wanted = (
            both.parts.add_suffix("_score"),
            replace(wanted, radii=dict(both.cutoffs or {})),
        )
    held = {name: value for name, value in asdict(wanted).items() if value not in (None, {})}
    table = edit.table.assign(**parts, combined=both.score)
    return replace(edit, table=table, settings=replace(edit.settings, combined=held))
