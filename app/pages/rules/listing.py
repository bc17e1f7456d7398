"""Every rule with its failures in the month, and with its hit rate month by month."""

from collections.abc import Iterable, Mapping
from typing import Any

from dash import Input, Output, State, html, no_update

from app.components import blocks, controls
from app.components.job import job_bar, job_id, job_result
from app.web.callbacks import callback, reload_page
from app.web.context import actor, address, formats, worded, workspace
from app.words.formats import MISSING, months
from core.cases import RULES
from core.months import month_name
from core.rules import HARD, Rule, RuleSet
from core.store.models import Run
from core.workflow.checks.registry import runs_in_force
from core.workflow.checks.rules.hit_rates import RuleMonth, rule_months
from core.workflow.checks.rules.runs import is_stale, look
from core.workflow.checks.rules.versions import published_rules
from core.workflow.office.access import Permission
from core.workflow.office.jobs import start_job
from core.workflow.office.periods import is_closed

_HIT_RATE = "The share of its decided cases that a correction or an exclusion mended."


def panel(period: str | None) -> Any:
    return blocks.panel(
        f"In force, on {month_name(period)}" if period else "In force",
        blocks.loading(html.Div(id="rules-list", className="stack")),
        _offer_to_apply(period) if period else None,
        actions=controls.link_button("New rule", address("/rules", period=period)),
    )


def _offer_to_apply(period: str) -> Any:
    runs = runs_in_force(workspace(), Run.check == RULES, Run.period == period)
    if is_closed(workspace(), period) or (runs and not is_stale(workspace(), runs[0])):
        return None
    told = "The queue is behind these figures." if runs else "These failures are not in the queue."
    return blocks.stack(
        controls.row(controls.button("Queue the failures", "rules-apply"), blocks.muted(told)),
        job_bar("rules-apply", "Applying the rules"),
    )


def _link(rule: Rule, period: str | None, chosen: str | None = None) -> html.A:
    current = {"aria-current": "true"} if rule.name == chosen else {}
    return html.A(rule.name, href=address("/rules", period=period, rule=rule.name), **current)


def _severity(rule: Rule) -> Any:
    if not rule.active:
        return html.Span("Off", className="muted")
    return blocks.badge(rule.severity.capitalize(), "error" if rule.severity == HARD else "")


def _hit_rate(counted: Iterable[RuleMonth]) -> str:
    pairs = [(month.errors, month.decided) for month in counted]
    errors, decided = sum(e for e, _ in pairs), sum(d for _, d in pairs)
    write = formats()
    return (
        f"{write.percent(errors / decided, 0)} of {write.number(decided)}" if decided else MISSING
    )


@callback(Permission.ANALYSE, Output("rules-list", "children"), Input("rules-seen", "data"))
def show_rules(seen: dict) -> Any:
    period, write, rules = seen["period"], formats(), published_rules(workspace())[1]
    found = look(workspace(), period, rules).counts if period else {}
    history = rule_months(workspace(), actor(), period) if period else {}
    rows = [
        [
            _link(rule, period, seen["rule"]),
            _severity(rule),
            *(write.number(found.get(rule.name, {}).get(n)) for n in ("failed", "unknown")),
            _hit_rate(history.get(rule.name, {}).values()),
        ]
        for rule in rules.rules
    ]
    unknown = blocks.term("Unknown", "Records that lack a figure which the rule needs.")
    headers = ["Rule", "Severity", "Fail", unknown, blocks.term("Hit rate", _HIT_RATE)]
    table = blocks.table(headers, rows, text_columns=2)
    return [html.Div(table, className="rule-list"), *_unapplied(found, period)]


def _unapplied(found: Mapping[str, Mapping[str, Any]], period: str | None) -> list[Any]:
    lines: dict[bool, list[str]] = {True: [], False: []}
    for name, said in found.items():
        if "unapplied" in said:
            lines[said["faulty"]].append(f"{name} is not applied. {worded(said['unapplied'])}")
        elif "note" in said:
            lines[False].append(f"{name}: {said['note']}")
    load = html.A("Load a list", href=address("/data", period=period))
    return [
        blocks.notice("\n".join(lines[True]), "error") if lines[True] else None,
        blocks.notice(["\n".join(lines[False]), " ", load], "warning") if lines[False] else None,
    ]


def by_month(period: str | None, rules: RuleSet) -> Any:
    history = rule_months(workspace(), actor(), period) if period else {}
    periods = sorted({month for counted in history.values() for month in counted})
    if not periods:
        return blocks.empty(
            "The rules have not been applied yet",
            "Queue a month's failures on the first tab. Hit rates follow as its cases are decided.",
        )

    def cell(month: RuleMonth | None) -> Any:
        if month is None or month.unapplied:
            return html.Span("Not applied" if month else MISSING, className="muted")
        rate = html.Small(_hit_rate([month]), className="muted")
        return [formats().number(month.failed), html.Br(), rate]

    rows = []
    for name in dict.fromkeys([*rules.by_name, *history]):
        rule, counted = rules.by_name.get(name), history.get(name, {})
        about = [_link(rule, period), _severity(rule)] if rule else [name, "Dropped"]
        rows.append([*about, _hit_rate(counted.values()), *map(cell, map(counted.get, periods))])
    headers = ["Rule", "Severity", blocks.term("Hit rate", _HIT_RATE)]
    return blocks.panel(
        "Failures as declared, and beneath them the hit rate",
        blocks.muted(
            "A rule whose cases are nearly always confirmed wastes the clerks' time. "
            "Open it to change it, turn it off or drop it."
        ),
        html.Div(
            blocks.table([*headers, *(months([p]) for p in periods)], rows, text_columns=2),
            className="rule-list",
        ),
    )


@callback(
    Permission.ANALYSE,
    Output(job_id("rules-apply"), "data"),
    Input("rules-apply", "n_clicks"),
    State("rules-seen", "data"),
    prevent_initial_call=True,
)
def start_applying(clicks: int | None, seen: dict) -> Any:
    if not clicks:
        return no_update
    return start_job(workspace(), actor(), "rules:apply", period=seen["period"])


@callback(Permission.ANALYSE, Input(job_result("rules-apply"), "data"), prevent_initial_call=True)
def finish_applying(result: dict | None) -> None:
    if result:
        reload_page(f"The rules select {formats().count(result['selected'], 'record')}.")
