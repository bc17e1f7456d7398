"""Vaglio's public API. Each name loads on first use, so that importing is quick."""

from importlib import import_module

from core.errors import InputError

__version__ = "0.1.0"

_HOMES = {
    "stepar": "core.methods.series.stepar",
    "terror": "core.methods.series.terror.batch",
    "impact": "core.methods.series.impact",
    "disaggregate": "core.methods.disaggregation.fitting",
    "choose_disaggregation": "core.methods.disaggregation.choice",
    "choose_disaggregations": "core.methods.disaggregation.batch",
    "score_transactions": "core.workflow.checks.prices.score_frame",
    "hierarchical_edit": "core.methods.macro.hierarchical",
    "hidiroglou_berthelot": "core.methods.macro.hb",
    "hb_edit": "core.methods.macro.hb_variants",
    "fence_edit": "core.methods.macro.fences",
    "observed_and_expected": "core.methods.macro.expectations",
    "preliminary_listings": "core.methods.macro.notes",
    "basic_scores": "core.methods.macro.basic",
    "sensitivity_measure": "core.methods.macro.sensitivity",
    "combine_scores": "core.methods.macro.combined",
    "cost_benefit": "core.methods.macro.concentration",
    "gini_index": "core.methods.macro.concentration",
    "compare_edits": "core.methods.macro.evaluation",
}
__all__ = ["InputError", *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'vaglio' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
