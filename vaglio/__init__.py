"""Vaglio's public API. Each name loads on first use, so that importing is quick."""

from importlib import import_module

from core.errors import InputError

__version__ = "0.1.0"

_HOMES = {
    "stepar": "core.methods.series.stepar",
    "disaggregate": "core.methods.disaggregation.fitting",
    "choose_disaggregation": "core.methods.disaggregation.choice",
    "choose_disaggregations": "core.methods.disaggregation.batch",
    "score_transactions": "core.workflow.score_frame",
}
__all__ = ["InputError", *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'vaglio' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
