"""What must hold after every step. They run in this order."""

from collections import Counter
from hashlib import sha256

import pandas as pd
from pytest import approx

from core.files.writer import table_bytes
from core.workflow.release.audit_trail import search_trail
from core.workflow.release.comparison import CAUSES
from core.workflow.release.exports import export_data, export_decisions, export_report
from core.workflow.release.progress import progress_of
from core.workflow.release.releases import list_releases
from core.workflow.release.revisions import Span, revision_of
from core.workflow.release.workload import workload_of
from core.workflow.review.queue import EVERYONE, Filters, queue_page
from tests.builders import CLERK, SUPERVISOR
from tests.sequences.model import DECIDED, LIMIT, SYSTEM, Entry, Record, Total, size
from tests.sequences.world import PERIODS, invariant, records_of

FIELDS = Record._fields[2:]
SUMS = ("records", "value", "net_mass")


@invariant
def the_log_has_what_people_did_and_nothing_else(world):
    model = world.model
    rows = export_decisions(world.workspace, SUPERVISOR, None).to_dict("records")
    world.new_entries = [entry for entry in model.entries if entry.number is None]
    assert len(rows) >= len(model.entries), "An entry is missing from the log."
    for position, row in enumerate(rows):
        if position == len(model.entries):
            model.add(_automatic_entry(world, row))
            world.new_entries.append(model.entries[-1])
        entry = model.entries[position]
        entry.number = entry.number or row["entry"]
        logged = (row["entry"], _subject_of(row), row["who"], row["action"], row["needs_approval"])
        assert logged == (entry.number, entry.subject, entry.who, entry.action, entry.waits)
        if entry.undoes:
            assert row["undoes"] == entry.undoes.number
        if entry.action == "correct":
            changes = {name: row[name] for name in FIELDS if pd.notna(row[name])}
            assert entry.subject._replace(**changes) == entry.result


def _subject_of(row):
    if row["kind"] != "transaction":
        return Total(row["period"], row["id"])
    return Record(row["period"], row["id"], *(row[f"declared_{name}"] for name in FIELDS))


def _automatic_entry(world, row):
    """The system may reopen a total that has moved, and keep one of identical records."""
    model, subject, action = world.model, _subject_of(row), row["action"]
    assert row["who"] == SYSTEM and subject.period not in model.closed, row
    world.tell(f"automatic {action} of a {type(subject).__name__.lower()}", subject.id)
    if isinstance(subject, Total):
        assert action == "reopen" and model.state(subject) in DECIDED
        assert model.figure(subject) != approx(model.verdict(subject).result, rel=0.01)
        return Entry(subject, SYSTEM, action)
    assert world.cause, "Only a change of files may touch a record unasked."
    if action == "exclude":
        assert model.copies(subject) and model.was_lifted(subject)
        return Entry(subject, SYSTEM, action)
    assert not model.copies(subject)
    if model.verdict(subject) in model.twinned:
        world.giving_way = subject
    assert subject == world.giving_way
    if action == "reopen":
        model.twinned.discard(model.verdict(subject))
        return Entry(subject, SYSTEM, action)
    return Entry(subject, SYSTEM, action, undoes=model.standing(subject)[0])


@invariant
def the_export_is_the_declarations_with_the_standing_decisions(world):
    model, world.exported = world.model, {}
    for period in filter(model.current, PERIODS):
        exported = records_of(export_data(world.workspace, SUPERVISOR, period))
        assert exported == model.edited(period)
        world.exported |= {record[:2]: record for record in exported}


@invariant
def one_of_identical_records_counts(world):
    """Once a delivery has taken away, or brought back, the copy that was to count."""
    model, periods = world.model, world.cause[2] if world.cause else ()
    for record in (r for period in periods for r in model.declared(period)):
        if not model.counted(record) and model.verdict(record) in model.twinned:
            assert model.copies(record), f"No copy of {record} counts."
        if model.was_lifted(record):
            assert not model.copies(record), f"{record} counts twice."


@invariant
def no_figure_changes_without_an_entry_that_names_who_and_what(world):
    before, after = world.figures or world.exported, world.exported
    logged = {entry.subject[:2] for entry in world.new_entries}
    changed = {key for key in before | after if before.get(key) != after.get(key)}
    for period in {period for period, _ in changed - logged}:
        assert world.cause, f"{changed - logged} changed by themselves."
        who, name, _ = world.cause
        trail = search_trail(world.workspace, SUPERVISOR, period, "")
        event = next(line for line in trail if line.decision_id is None)
        assert event.who == who and name in event.detail, f"The trail of {period} is silent."
    assert not {period for period, _ in changed} & world.model.closed


@invariant
def nothing_above_the_limit_counts_without_a_second_person(world):
    """Said without the model's rule for who must wait, so that the two cannot share a mistake."""
    model = world.model
    for record in (r for period in PERIODS for r in model.declared(period) if model.logs[r]):
        now, standing = world.exported.get(record[:2]), model.standing(record)
        if now is None and model.verdict(record).who == SYSTEM:
            continue  # an exclusion that has returned
        approvals = [e for e in standing if e.approves and e.who != e.approves.who]
        agreed = approvals[0].approves.result if approvals else record
        assert size(agreed, now) <= LIMIT, f"{record} counts as {now}."


@invariant
def the_queue_the_workload_and_the_report_agree(world):
    """For the month that the step was about, which saves half the time."""
    model, workspace, period = world.model, world.workspace, world.period
    cases = world.cases(period)
    totals = {Total(period, c["id"]): c for c in cases if c["kind"] != "transaction"}
    acted_on = {e.subject for e in model.entries if isinstance(e.subject, Total)}
    assert {t for t in acted_on if t.period == period and model.standing(t)} <= set(totals)
    states = {subject.id: model.state(subject) for subject in [*model.queue(period), *totals]}
    assert {case["id"]: case["state"] for case in cases} == states
    for total, case in totals.items():
        decided = case["state"] in DECIDED
        if model.current(period):
            assert model.figure(total) == approx(case["value"], rel=0.01 if decided else 1e-9)
        assert not decided or case["value"] == approx(model.verdict(total).result)

    counts = Counter(states.values())
    for view, wanted in (("all", counts), ("decided", DECIDED), ("open", ["open"])):
        page = queue_page(workspace, CLERK, Filters(period, view, owner=EVERYONE), 0)
        assert page.total == sum(counts[state] for state in wanted)
    progress = progress_of(workspace, CLERK, period)
    assert {state: progress.in_state(state) for state in counts} == counts
    assert progress.cases.total() == counts.total()
    workload = workload_of(workspace, SUPERVISOR, period)
    assert Counter(workload.cases["state"]) == counts
    assert len(workload.decided) == progress.decided
    if not model.current(period):
        return
    report, _ = export_report(workspace, SUPERVISOR, period)
    assert report["review"]["states"] == counts
    verdicts = [model.verdict(record) for record in model.declared(period)]
    assert sum(report["reasons"].values()) == sum(v.action != "confirm" for v in verdicts if v)
    for stage, records in (("declared", model.declared(period)), ("edited", model.edited(period))):
        flows = [stages[stage] for stages in report["look"]["totals"].values()]
        assert {name: sum(flow[name] for flow in flows) for name in SUMS} == approx(_sums(records))


def _sums(records):
    sums = len(records), sum(r.value for r in records), sum(r.net_mass for r in records)
    return dict(zip(SUMS, sums, strict=True))


@invariant
def no_release_ever_changes(world):
    for period in PERIODS:
        stored = list_releases(world.workspace, SUPERVISOR, period)
        for found, release in zip(stored, world.model.releases[period], strict=True):
            data = export_data(world.workspace, SUPERVISOR, period, found.number)
            assert records_of(data) == release.edited
            assert sha256(table_bytes(data, "csv")).hexdigest() == found.sha256
            assert world.papers(period, found.number) == release.papers


@invariant
def the_revision_is_the_difference_from_the_last_release(world):
    model, period = world.model, world.period
    if not (releases := model.releases[period]) or world.exported == world.figures:
        return
    revision = revision_of(world.workspace, SUPERVISOR, Span(period, len(releases), None))
    before, after = releases[-1].edited, model.edited(period)
    causes = dict(zip(revision.records["id"], revision.records["cause"], strict=True))
    assert set(causes) == {record.id for record in set(before) ^ set(after)}
    unchanged = {record.id for record in set(releases[-1].declared) & set(model.declared(period))}
    assert {id for id in causes if causes[id] == "corrected"} == unchanged & set(causes)
    if "corrected" in causes.values():
        world.tell("corrected since a release")
    for totals in revision.totals.values():
        moved = totals.groupby("measure")[list(CAUSES)].sum().sum(axis=1)
        assert moved.to_dict() == approx(
            {n: _sums(after)[n] - _sums(before)[n] for n in SUMS}, abs=1e-6
        )
