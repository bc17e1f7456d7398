"""Selecting and ranking estimates by a combined score, in place of their categories."""

from dataclasses import replace

from core.workflow.checks.macro.edit import Combination, Edit
from core.workflow.checks.macro.other_edits import combine


def with_combined_score(edit: Edit, wanted: Combination) -> Edit:
    """Adds the column `combined`. With `above`, that selects, beside the single additions."""
    options = {name: value for name, value in vars(wanted).items() if name != "above"}
    score = combine(edit, **options).score
    if wanted.above is not None:
        edit = edit.selecting(
            (score > wanted.above) | edit.estimates.keys.isin(edit.settings.added)
        )
    return replace(edit, table=edit.table.assign(combined=score), combined=wanted)
