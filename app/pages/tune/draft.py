"""The setting on trial. It lives in the browser until it is published."""

from dataclasses import dataclass, replace
from typing import Any

from dash import Input, Output, ctx, no_update

from app.components.cutoff import field_id
from app.components.staff import STAFF, cases_for
from app.web.callbacks import callback, toast
from app.web.context import actor, formats, workspace
from app.words import wording
from core.errors import InputError
from core.methods.micro.parameters import ONLY_RISK, Override, Parameters
from core.methods.micro.what_if import Scope, what_if
from core.methods.micro.workload import calibrate, with_same_workload
from core.workflow.checks.prices.setting import parameters_of
from core.workflow.checks.prices.tuning import Bench, find_bench
from core.workflow.office.access import Permission

GRAPH = "tune"
STILL_SCORING = "The month is still being scored for this setting. Try again in a moment."
FIELDS: dict[str, Any] = {
    **{name: field_id(GRAPH, name) for name in "cde"},
    **{name: f"tune-{name}" for name in ("rule", "budget", "leave", "own", "sparse")},
}


@dataclass(frozen=True)
class Draft:
    period: str
    parameters: Parameters
    scope: Scope
    was: Parameters | None = None  # after a change of rule, until its workload has been matched

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Draft":
        parameters = Parameters.from_json(stored["parameters"])
        was = stored["was"] and Parameters.from_json(stored["was"])
        return cls(stored["period"], parameters, Scope(*stored["scope"]), was)

    def to_json(self) -> dict[str, Any]:
        scope = [self.scope.flow, self.scope.chapter]
        settings = {"parameters": self.parameters.to_json(), "was": self.was and self.was.to_json()}
        return {"period": self.period, "scope": scope, **settings}

    def bench(self) -> Bench:
        bench = find_bench(workspace(), actor(), self.period, self.parameters)
        if bench is None:
            raise InputError(STILL_SCORING)
        return bench

    @property
    def to_score(self) -> Parameters:
        """A setting whose scores serve this draft. Those of the risk rule hold the other's too."""
        return self.was if self.was and self.was.rule == "risk" else self.parameters

    def fields(self) -> dict[str, Any]:
        p, scope = self.parameters, (self.scope.flow, self.scope.chapter)
        cutoffs = dict(zip("cde", p.cutoffs_for(*scope), strict=True))
        own = any((entry.flow, entry.chapter) == scope for entry in p.overrides)
        ticks = {"own": own, "sparse": p.sparse == "score"}
        return cutoffs | ticks | {"rule": p.rule, "budget": p.budget, "leave": p.leave}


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
    if name == "sparse":
        return replace(p, sparse="score" if value else "review")
    if name in by_threshold:
        return replace(p, **by_threshold | {name: value})
    p = p if name == "c" else replace(p, **by_threshold)
    return p.with_cutoffs(draft.scope.flow, draft.scope.chapter, **{name: value})


def _under_rule(draft: Draft, rule: str) -> Draft:
    """D means something else under each rule, so it is fitted anew once the scores are there."""
    if draft.was:
        return replace(draft, parameters=draft.was, was=None)
    parameters, published = draft.parameters.under(rule), parameters_of(workspace())
    # Its own published cut-offs are kept if they give the same workload.
    start = published if published.rule == rule else Parameters()
    for scope in ((None, None), *((own.flow, own.chapter) for own in parameters.overrides)):
        _, d, e = start.cutoffs_for(*scope)
        own_e = parameters.cutoffs_for(*scope)[2]
        parameters = parameters.with_cutoffs(*scope, d=d, e=own_e if rule == "risk" else e)
    return replace(draft, parameters=parameters, was=draft.parameters)


def _with_workload_kept(draft: Draft) -> Draft:
    bench = draft.was and find_bench(workspace(), actor(), draft.period, draft.to_score)
    if not (draft.was and bench):
        return draft
    fitted = with_same_workload(bench.month, draft.was, draft.parameters)
    return replace(draft, parameters=fitted, was=None)


def _calibrated(draft: Draft, cases: float | None) -> Parameters:
    if cases is None or cases < 0:
        raise InputError("Give a number of cases, or clerks, days and minutes a case.")
    bench = draft.bench()
    parameters = calibrate(bench.month, draft.parameters, draft.scope, int(cases))
    reached = what_if(bench.month, parameters, draft.scope, bench.queued).cases
    if reached < int(cases):
        nearest = formats().count(reached, "case")
        advice = " Lower C for more." if parameters.rule == "hyperbola" else ""
        toast(f"The nearest that the cut-offs can reach is {nearest}.{advice}", "warning")
    return parameters


def edit_draft(
    draft: Draft, typed: dict, scope: list, loaded: dict | None, cases: float | None
) -> Draft | None:
    """The draft after what the user did, or None while a cut-off's field is empty."""
    if ctx.triggered_id == "tune-load" and loaded:
        was = draft.was if loaded.get("keep") else None
        draft = replace(draft, parameters=Parameters.from_json(loaded["parameters"]), was=was)
    elif ctx.triggered_id == "tune-calibrate":
        draft = replace(draft, parameters=_calibrated(draft, cases), was=None)
    else:
        # Apply every field that differs, not just the last one edited: Dash discards an edit's
        # answer if another edit is sent before it arrives.
        edited = [n for n, value in draft.fields().items() if typed[n] != value]
        if any(typed[name] is None for name in "cde"):
            return None
        if "rule" in edited:
            draft = _under_rule(draft, typed["rule"])
        unused = ONLY_RISK if draft.parameters.rule == "hyperbola" else ()
        for name in (name for name in edited if name != "rule" and name not in unused):
            was = draft.was if name in ("c", "own", "sparse") else None  # a cut-off is now chosen
            draft = replace(draft, parameters=_edited(draft, name, typed[name]), was=was)
    return _with_workload_kept(replace(draft, scope=Scope(*(code or None for code in scope))))


@callback(
    Permission.ANALYSE,
    Output("tune-cases", "value"),
    *(Input(f"tune-{name}", "value") for name in STAFF),
    prevent_initial_call=True,
)
def cases_from_staff(*staff: float) -> Any:
    return no_update if (cases := cases_for(*staff)) is None else cases
