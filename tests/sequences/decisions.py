"""Steps that people take on cases: at the review page, and by file."""

from dataclasses import replace

from core.cases import Action
from core.workflow.checks.changes import decide_from_file
from core.workflow.review.actions import Ruling
from core.workflow.review.case_file import open_case
from core.workflow.review.cases import RecordRef, ref_of
from core.workflow.review.contacts import contact_log, record_answer
from core.workflow.review.decisions import Request, decide, undo_last
from tests.builders import METHODOLOGIST, SUPERVISOR
from tests.sequences.model import DECIDED, PAUSES, VERDICTS, Entry, Record
from tests.sequences.world import NOTHING, PEOPLE, step

ACTIONS = [*VERDICTS, *PAUSES, "approve"]
_LIKELIER = {"correct": 5, "exclude": 4, "approve": 3, "confirm": 2}


def _correction(dice, record):
    """Small ones that add up, large ones, none at all, and another cell of the tables."""
    return dice.choice(
        [
            {"value": record.value + 3_000},
            {"value": record.value + 3_000},
            {"value": record.value * 100},
            {"value": record.value / 2},
            {"value": record.value},
            {"net_mass": record.net_mass * 2},
            {"net_mass": 0.0},
            {"country": dice.choice(["NA", "DE", "US"])},
        ]
    )


def _open(world, person, subject):
    """The case as the page gets it, or None if there is none to open."""
    if not world.model.exists(subject):
        return None
    ref = RecordRef(subject.period, subject.id)
    if not isinstance(subject, Record):
        cases = world.cases(subject.period)
        ref = next((case["case"] for case in cases if case["id"] == subject.id), None)
    return ref and open_case(world.workspace, person, ref, lease=False)


def _request(world, dice, person, subject):
    """Mostly for an action that is open to this person."""
    model, file = world.model, subject and _open(world, person, subject)
    if not file:
        return None
    allowed = model.allowed(person, subject)
    assert sorted(file.actions) == sorted(allowed)
    options = allowed if allowed and dice.random() < 0.9 else ACTIONS
    action = dice.choices(options, [_LIKELIER.get(name, 1) for name in options])[0]
    corrects = action == "correct" and isinstance(subject, Record)
    fields = _correction(dice, model.counted(subject) or subject) if corrects else {}
    ruling = Ruling(Action(action), fields, "other", "A note")
    figure = None if isinstance(subject, Record) else model.figure(subject)
    return Request(ref_of(file.case), file.case.version, ruling, _token(world), figure=figure)


def _token(world):
    return world.path("request").name


def _save(world, person, request, subjects):
    """`subjects` has, for each, the length of its log when the person saw it."""
    model, action, batch = world.model, request.ruling.action.value, object()
    fields, said = request.ruling.fields, (request.ruling.reason, request.ruling.note)
    world.tell(action, f"{person.name} on {[s.id for s in subjects]} {fields or ''}")
    entries = [
        action in model.allowed(person, subject)
        and len(model.logs[subject]) == seen
        and model.entry_for(person.name, subject, action, fields, said=said, batch=batch)
        for subject, seen in subjects.items()
    ]
    if world.attempt(all(entries), decide, person, request):
        for entry in entries:
            if request.figure is not None and action in VERDICTS:
                entry.result = request.figure
            model.add(entry)
        world.tell(f"saved {action}")
        if entries[0].waits:
            world.tell("saved to wait")
        model.saved.append((person, request))
        model.asked[request.token] = list(subjects)
        world.recheck()


@step(36)
def act_on_a_case(world, dice):
    person, subject = dice.choice(PEOPLE), world.choose_subject(dice)
    if not (request := _request(world, dice, person, subject)):
        return NOTHING
    return _save(world, person, request, {subject: request.version})


@step(4)
def act_on_like_records(world, dice):
    person, lead = dice.choice(PEOPLE), world.choose_subject(dice, totals=False)
    request = _request(world, dice, person, lead)
    if not request or request.ruling.fields.keys() - {"country"}:  # factors have their own tests
        return NOTHING
    if request.ruling.fields.get("country") == (world.model.counted(lead) or lead).country:
        return NOTHING
    alike = [case for case, _ in _open(world, person, lead).alike][:2]
    records = {r.id: r for r in world.model.declared(lead.period)}
    request = replace(request, alike={case.id: case.version for case in alike})
    seen = {lead: request.version} | {records[case.key]: case.version for case in alike}
    return _save(world, person, request, seen)


@step(4)
def act_on_an_old_screen(world, dice):
    """Save what was begun some steps ago, and leave another case open."""
    if world.model.screens:
        _save(world, *world.model.screens.pop())
        return None
    person, subject = dice.choice(PEOPLE), world.choose_subject(dice)
    if request := _request(world, dice, person, subject):
        world.model.screens.append((person, request, {subject: request.version}))
    return NOTHING


@step(1)
def send_again(world, dice):
    if not world.model.saved:
        return NOTHING
    world.tell("sent again")
    return world.attempt(True, decide, *dice.choice(world.model.saved))


@step(11)
def undo(world, dice):
    model, period = world.model, world.choose_period(dice)
    last = [p for e in model.entries[-3:] for p in PEOPLE if p.name == e.who]
    person = dice.choice([*last, *last, *PEOPLE])
    entries = model.undoable(person.name, period)
    world.tell("undo", f"{person.name} on {[e.subject.id for e in entries]}")
    if world.attempt(entries, undo_last, person, period, _token(world)):
        for entry in entries:
            model.add(Entry(entry.subject, person.name, "undo", undoes=entry))
        world.tell("undid " + ("an approval" if entries[0].approves else "an action"))
        world.recheck()


@step(2)
def answer_a_query(world, dice):
    model, person, period = world.model, dice.choice(PEOPLE), world.choose_period(dice)
    unanswered = [c for c, _ in contact_log(world.workspace, SUPERVISOR, period) if not c.answer]
    if not unanswered:
        return NOTHING
    contact, batch = dice.choice(unanswered), object()
    world.tell("answer", f"{person.name}, to {contact.batch}")
    world.attempt(True, record_answer, person, contact.id, "It is right")
    for subject in model.asked[contact.batch] if period not in model.closed else ():
        if model.exists(subject) and model.state(subject) == "queried":
            model.add(Entry(subject, person.name, "reopen", batch=batch))
    return world.recheck()


@step(5)
def decide_by_a_new_file(world, dice):
    rows = {}
    for _ in range(dice.randint(1, 3)):
        if record := world.choose_subject(dice, totals=False):
            action = dice.choice(["confirm", "correct", "correct", "exclude"])
            fields = _correction(dice, record) if action == "correct" else {}
            rows[record.period, record.id] = action, fields
    if not rows:
        return NOTHING
    world.decision_files.append(rows)
    return _run_file(world, dice, rows, overrule=False)


@step(5)
def decide_by_an_old_file(world, dice):
    if not world.decision_files:
        return NOTHING
    return _run_file(world, dice, dice.choice(world.decision_files[-3:]), dice.random() < 0.4)


def _run_file(world, dice, rows, overrule):
    model, person, said = world.model, dice.choice([METHODOLOGIST, SUPERVISOR]), ("other", None)
    entries, skipped = [], 0
    for (period, id_), (action, fields) in rows.items():
        record = next((r for r in model.declared(period) if r.id == id_), None)
        earlier = [
            e
            for e in model.entries
            if (e.subject[:2], e.action, e.said) == ((period, id_), action, said)
            and all(getattr(e.result, name) == value for name, value in fields.items())
        ]
        decided = record and model.state(record) in DECIDED and model.verdict(record)
        if record and (model.proposal(record) or decided) in earlier:
            continue
        if earlier and not overrule:
            skipped += 1
        elif record and period not in model.closed:
            entries.append(model.entry_for(person.name, record, action, fields, said=said))
        else:
            entries.append(None)
    table = [
        {"period": period, "id": id_, "action": action, "reason": "other", **fields}
        for (period, id_), (action, fields) in rows.items()
    ]
    world.tell("file", f"{person.name}, {overrule=}, {rows}")
    path = world.write("decisions", table)
    if report := world.attempt(all(entries), decide_from_file, person, path, None, overrule):
        assert (report.recorded.total(), len(report.skipped)) == (len(entries), skipped)
        for entry in sorted(entries, key=lambda e: [p for p, _ in rows].index(e.subject.period)):
            model.add(entry)
            world.tell("row overruled" if overrule else "row recorded")
        if skipped:
            world.tell("row skipped")
