"""The setting on trial. It lives in the browser until it is published."""

from dataclasses import dataclass, replace
from typing import Any

from dash import Input, Output, ctx, no_update

from app.components.cutoff import field_id
from app.web.callbacks import callback, toast
from app.web.context import actor, formats, workspace
from app.words import wording
from core.errors import InputError
from core.methods.micro.parameters import Override, Parameters
from core.methods.micro.what_if import Scope, calibrate, what_if
from core.workflow.checks.prices.tuning import Bench, find_bench
from core.workflow.office.access import Permission

GRAPH = "tune"
FIELDS: dict[str, Any] = {
    **{name: field_id(GRAPH, name) for name in "cde"},
    **{name: f"tune-{name}" for name in ("rule", "budget", "leave", "own")},
}


@dataclass(frozen=True)
class Draft:
    period: str
    parameters: Parameters
    scope: Scope

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Draft":
        return cls(
            stored["period"], Parameters.from_json(stored["parameters"]), Scope(*stored["scope"])
        )

    def to_json(self) -> dict[str, Any]:
        scope = [self.scope.flow, self.scope.chapter]
        return {"period": self.period, "parameters": self.parameters.to_json(), "scope": scope}

    def bench(self) -> Bench:
        bench = find_bench(workspace(), actor(), self.period, self.parameters)
        if bench is None:
            raise InputError(
                "The month is still being scored for this setting. Try again in a moment."
            )
        return bench

    def fields(self) -> dict[str, Any]:
        p, scope = self.parameters, (self.scope.flow, self.scope.chapter)
        cutoffs = dict(zip("cde", p.cutoffs_for(*scope), strict=True))
        own = any((entry.flow, entry.chapter) == scope for entry in p.overrides)
        return cutoffs | {"rule": p.rule, "budget": p.budget, "leave": p.leave, "own": own}


def scope_name(flow: str | None, chapter: str | None) -> str:
    parts = [flow and wording.FLOW_NAMES[flow].lower(), chapter and f"chapter {chapter}"]
    return " of ".join(filter(None, parts)) or "all records"


def _with_own_cutoffs(draft: Draft, wanted: bool) -> Parameters:
    p, scope = draft.parameters, (draft.scope.flow, draft.scope.chapter)
    if not any(scope):
        raise InputError("Choose a flow or a chapter first.")
    others = tuple(entry for entry in p.overrides if (entry.flow, entry.chapter) != scope)
    own = (Override(*scope, *p.cutoffs_for(*scope)),) if wanted else ()
    return replace(p, overrides=others + own)


def _edited(draft: Draft, name: str, value: Any) -> Parameters:
    """Apply one field's edit. Setting D or E, a budget or an error to leave ends the others."""
    p = draft.parameters
    by_threshold: dict[str, Any] = {"budget": None, "leave": None}
    if name == "own":
        return _with_own_cutoffs(draft, value)
    if name == "rule":
        return replace(p, rule=value, leave=None)
    if name in by_threshold:
        rule = "risk" if name == "leave" and value is not None else p.rule
        return replace(p, rule=rule, **by_threshold | {name: value})
    p = p if name == "c" else replace(p, **by_threshold)
    return p.with_cutoffs(draft.scope.flow, draft.scope.chapter, **{name: value})


def _calibrated(draft: Draft, cases: float | None) -> Parameters:
    if cases is None or cases < 0:
        raise InputError("Give a number of cases, or clerks, days and minutes a case.")
    bench = draft.bench()
    parameters = calibrate(bench.month, draft.parameters, draft.scope, int(cases))
    reached = what_if(bench.month, parameters, draft.scope, bench.queued).cases
    if reached < int(cases):
        nearest = formats().count(reached, "case")
        toast(f"The nearest that D and E can reach is {nearest}. Lower C for more.", "warning")
    return parameters


def edit_draft(
    draft: Draft, typed: dict, scope: list, loaded: dict | None, cases: float | None
) -> Draft | None:
    """The draft after what the user did, or None while a cut-off's field is empty."""
    if ctx.triggered_id == "tune-load" and loaded:
        draft = replace(draft, parameters=Parameters.from_json(loaded["parameters"]))
    elif ctx.triggered_id == "tune-calibrate":
        draft = replace(draft, parameters=_calibrated(draft, cases))
    else:
        # Apply every field that differs, not just the last one edited: Dash discards an edit's
        # answer if another edit is sent before it arrives.
        for name in [n for n, value in draft.fields().items() if typed[n] != value]:
            if name in "cde" and typed[name] is None:
                return None
            draft = replace(draft, parameters=_edited(draft, name, typed[name]))
    return replace(draft, scope=Scope(*(code or None for code in scope)))


@callback(
    Permission.ANALYSE,
    Output("tune-cases", "value"),
    *(Input(f"tune-{name}", "value") for name in ("clerks", "days", "hours", "minutes")),
    prevent_initial_call=True,
)
def cases_from_staff(clerks: float, days: float, hours: float, minutes: float) -> Any:
    if not all(x and x > 0 for x in (clerks, days, hours, minutes)):
        return no_update
    return int(clerks * days * hours * 60 / minutes + 1e-9)
