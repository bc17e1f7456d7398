"""Commands for validity rules."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.common import (
    OutOption,
    PeriodOption,
    WorkspaceOption,
    month_or_none,
    open_workspace,
    reads_files,
    say,
    show_table,
    tell,
)
from core.errors import InputError

if TYPE_CHECKING:
    from core.files.options import ReadOptions
    from core.rules import Rule

commands = typer.Typer()
_HEADERS = ["Rule", "Severity", "Failed", "Unknown", ""]


@commands.command()
@reads_files
def rules(
    options: "ReadOptions",
    file: Annotated[
        Path | None, typer.Argument(help="All the office's own rules: name, condition, ...")
    ] = None,
    workspace: WorkspaceOption = None,
    why: Annotated[str, typer.Option(help="The reason, for the record.")] = "",
    off: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="Turn a rule off. Repeatable.")
    ] = None,
    on: Annotated[list[str] | None, typer.Option(metavar="RULE", help="Turn it on again.")] = None,
    budget: Annotated[
        int | None,
        typer.Option(metavar="N", help="Cases a month for soft failures.", show_default="200"),
    ] = None,
    reporter: Annotated[
        str | None, typer.Option(metavar="CODE", help="The office's own country.")
    ] = None,
    period: PeriodOption = None,
    out: OutOption = None,
) -> None:
    """Publish rules, after trying them on a month. With nothing to publish, list those in force."""
    from dataclasses import replace

    from core.files.rules import read_rules, rules_table
    from core.files.writer import check_destination, write_table
    from core.workflow.checks.rules import publishing, versions
    from core.workflow.office.access import operator

    if out:
        check_destination(out)
    settings: dict[str, Any] = {"budget": budget, "reporter": reporter and reporter.strip().upper()}
    settings = {name: value for name, value in settings.items() if value is not None}
    publishes = bool(file or on or off or settings)
    if publishes and not why.strip():
        raise InputError("Say why, for the record, with --why TEXT.")
    given, table = read_rules(file, options) if file else ([], None)
    opened = open_workspace(workspace, create=bool(file))
    version, current = versions.published_rules(opened)
    wanted = versions.from_table(current, given) if table else current
    wanted = publishing.switched(publishing.switched(wanted, off or [], False), on or [], True)
    wanted = replace(wanted, **settings)
    tell(*table.notices if table else ())
    if change := versions.change_between(current, wanted):
        tried = publishing.publish(
            opened, operator(), wanted, why, after=version, period=month_or_none(period)
        )
        say(f"Published. {change}.")
        if tried.summary["records"]:
            _show_results(tried.summary["rules"], f"Tried on {tried.period}")
    elif publishes:
        say("These rules are in force already.")
    elif not out:
        rows = [
            (r.name, r.severity if r.active else "off", r.condition or f"({r.message})")
            for r in current.rules
        ]
        show_table(["Rule", "Severity", "Condition"], rows)
        say("", f"Budget: {current.budget:,}. Reporter: {current.reporter or 'not set'}.")
    if out:
        write_table(rules_table(wanted.rules), out)


@commands.command()
@reads_files
def validate(
    options: "ReadOptions",
    file: Annotated[
        Path | None, typer.Argument(help="Any table, in place of the workspace's month.")
    ] = None,
    workspace: WorkspaceOption = None,
    rules: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Rules to apply without publishing them.")
    ] = None,
    period: PeriodOption = None,
    out: OutOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Report, and leave the queue as it is.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if a hard rule fails.")
    ] = False,
) -> None:
    """Apply the rules to a month and queue its failures, or apply them to a file."""
    from core.files.rules import read_rules
    from core.files.writer import check_destination

    if out:
        check_destination(out)
    # The reader's options are for the data, if there is a file of them.
    given, table = read_rules(rules, None if file else options) if rules else ([], None)
    tell(*table.notices if table else ())
    if file:
        found = _on_file(file, given, options, workspace, month_or_none(period), out)
    else:
        found = _on_month(given, workspace, month_or_none(period), out, dry_run)
    hard = {name: said for name, said in found.items() if said["severity"] == "hard"}
    broken = [name for name, said in hard.items() if said.get("failed") or said.get("faulty")]
    if strict and broken:
        raise InputError(f"Hard rules fail, or could not be applied: {', '.join(broken)}.")


def _on_month(
    more: list["Rule"], folder: Path | None, period: str | None, out: Path | None, dry_run: bool
) -> dict[str, Any]:
    from app.words.rules import run_lines
    from core.files.writer import write_table
    from core.workflow.checks.rules.runs import store_run, validate_month
    from core.workflow.office.access import operator
    from core.workflow.office.periods import is_closed

    workspace = open_workspace(folder)
    validated = validate_month(workspace, operator(), period, more)
    if is_closed(workspace, validated.period):
        tell(f"{validated.period} is closed, so its queue stays as it is.")
    elif not dry_run:
        tell(f"Stored as run {store_run(workspace, operator(), validated).id}.")
    if out:
        write_table(validated.not_passed(), out)
    say(*run_lines(validated.period, validated.summary))
    _show_results(validated.summary["rules"])
    return validated.summary["rules"]


def _on_file(
    path: Path,
    rules: list["Rule"],
    options: "ReadOptions",
    folder: Path | None,
    period: str | None,
    out: Path | None,
) -> dict[str, Any]:
    import numpy as np

    from core.files.writer import write_table
    from core.rules import FAIL, UNKNOWN
    from core.workflow.checks.rules import tables

    lists = None
    if not rules and folder is None:
        raise InputError("Name the rules with --rules FILE, or a workspace that has some with -w.")
    if folder and (not rules or any(map(tables.reads_lists, rules))):
        from core.workflow.checks.rules.month import list_tables
        from core.workflow.checks.rules.versions import published_rules
        from core.workflow.office.periods import month_of

        workspace = open_workspace(folder)
        rules = rules or list(published_rules(workspace)[1].rules)
        if any(map(tables.reads_lists, rules)):
            lists = list_tables(workspace, int((period or month_of(workspace, None))[:4]))
    if any(rule.active and not rule.condition for rule in rules):
        tell("The standard rules apply to imported months, not to a file.")
    rules = tables.own_rules(rules)
    results, ids, notices = tables.validate_file(path, rules, options, lists)
    tell(*notices, prefix=f"{path.name}: ")
    if out:
        write_table(tables.not_passed(rules, results, ids), out)
    failing = np.any([each == FAIL for each in results.values()], axis=0).sum()
    say(f"{path.name}: {failing:,} of {len(ids):,} records fail a rule.")
    found = {
        rule.name: {
            "severity": rule.severity,
            "failed": int((results[rule.name] == FAIL).sum()),
            "unknown": int((results[rule.name] == UNKNOWN).sum()),
        }
        for rule in rules
    }
    _show_results(found)
    return found


def _show_results(found: dict[str, Any], title: str = "Results by rule") -> None:
    rows = [
        (
            name,
            said["severity"],
            said.get("failed"),
            said.get("unknown"),
            f"Not applied. {said['unapplied']}" if "unapplied" in said else said.get("note", ""),
        )
        for name, said in found.items()
    ]
    show_table(_HEADERS, rows, title)
