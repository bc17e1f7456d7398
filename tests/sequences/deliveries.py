"""Steps that change a month's files."""

from collections import Counter

from core.store.month_files import read_month
from core.workflow.checks import changes
from core.workflow.intake.arrivals import ImportRequest
from core.workflow.intake.deliveries import list_deliveries
from core.workflow.records.declared import current_files, paths_of
from tests.builders import JUNE, METHODOLOGIST, SUPERVISOR
from tests.sequences.model import File, Record
from tests.sequences.world import MAY, NOTHING, PERIODS, records_of, step

LINES = [
    ("export", "01012100", "NA", "T1"),
    ("export", "01012100", "DE", "T2"),
    ("import", "84713000", "US", "T3"),
]


def steady(period):
    month = int(period[-2:])
    return [
        Record(period, f"s{n}", *LINES[n % 3], 1000.0 + 10 * n + month * 7 % 11, 100.0)
        for n in range(18)
    ]


def whole_month(period):
    """Two records are out by a power of ten, and two pairs are identical."""
    odd = [("big", 0, 100_000.0, 100.0), ("light", 0, 1_000.0, 1.0)]
    odd += [(f"copy{n}", 1, 3_000.0, 30.0) for n in (1, 2)]
    odd += [(f"large{n}", 2, 20_000.0, 200.0) for n in (1, 2)]
    return steady(period) + [Record(period, id_, *LINES[n], *rest) for id_, n, *rest in odd]


def begin(world):
    history = [record for month in range(1, 5) for record in steady(f"2025-0{month}")]
    _deliver(world, SUPERVISOR, history + whole_month(MAY), replace=False)
    _deliver(world, SUPERVISOR, whole_month(JUNE), replace=False)


@step(4)
def late_delivery(world, dice):
    """New records, copies of old ones, or ids that are taken."""
    period = world.choose_period(dice)
    rows = dice.sample(whole_month(period)[-8:], dice.randint(1, 2))
    rows = [r._replace(id=f"late{dice.randrange(4)}-{r.id}") for r in rows]
    world.tell("late delivery", rows)
    _deliver(world, _importer(dice), _perhaps_without_ids(dice, rows), replace=False)


@step(7)
def replace_month(world, dice):
    period, model = world.choose_period(dice), world.model
    rows = list(model.declared(period))
    if len(rows) < 18 or dice.random() < 0.3:
        rows = whole_month(period)
    decided = [r.content for r in rows if model.standing(r)]
    for _ in range(dice.randint(0, 2)):
        row = dice.choice([r for r in rows if r.content in decided] or rows[-6:])
        mended = row._replace(value=row.value * dice.choice([0.5, 2]))
        rows[rows.index(row) : rows.index(row) + 1] = dice.choice([[], [], [mended]])
    other = MAY if period == JUNE else JUNE
    stray = Record(other, f"stray{dice.randrange(3)}", *LINES[0], 1_500.0, 150.0)
    rows += dice.choices([[], [stray], whole_month(other)], [6, 2, 1])[0]
    told = set(rows) ^ set(model.declared(period))
    world.tell("replacement", sorted(f"{r.period} {r.id} {r.value}" for r in told))
    _deliver(world, _importer(dice), _perhaps_without_ids(dice, rows), replace=True)


@step(3)
def import_again(world, dice):
    rows, replace = dice.choice(world.deliveries[1:]), dice.random() < 0.5
    world.tell("import again", f"file {world.deliveries.index(rows) + 1}, {replace=}")
    _deliver(world, _importer(dice), rows, replace)


@step(5)
def withdraw(world, dice):
    model, restore, person = world.model, dice.random() < 0.7, _importer(dice)
    # The first delivery is the history, without which the checks have nothing to say.
    numbers = sorted({f.delivery for f in model.files if f.state == "current"})[1:]
    numbers = numbers[-1:] * 4 + numbers + [model.files[-1].delivery]
    number = dice.choice(numbers)
    if number <= 2 and dice.random() < 0.8:
        return NOTHING
    files = [f for f in model.files if f.delivery == number]
    back = [old for f in files for old in f.replaces if restore and old.state == "superseded"]
    periods = {f.period for f in files if f.state == "current"} | {f.period for f in back}
    returning = {f.period for f in back}
    later = [f for f in model.files if f.delivery > number and f.period in returning]
    kept = [f for f in later if f.state == "current"]
    ids = Counter((r.period, r.id) for f in back + kept for r in f.records)
    expected = (
        periods
        and not periods & model.closed
        and not any(f.replacing and f.state != "withdrawn" for f in later)
        and max(ids.values(), default=1) == 1
    )
    world.tell("withdrawal", f"delivery {number}, {restore=}")
    _note_twins(model, periods if expected else ())
    if world.attempt(expected, changes.withdraw, person, number, "Wrong", restore):
        for file in files:
            file.state = "withdrawn"
        for file in back:
            file.state = "current"
        world.cause = person.name, files[0].name, periods
        world.tell("withdrawn")
        if back:
            world.tell("replacement undone")
    return None


def _importer(dice):
    return dice.choice([METHODOLOGIST, SUPERVISOR])


def _perhaps_without_ids(dice, rows):
    return [r.content for r in rows] if dice.random() < 0.2 else rows


def _deliver(world, person, rows, replace):
    model, path = world.model, world.write("delivery", [r._asdict() for r in rows])
    world.deliveries.append(rows)
    months = {p: [r for r in rows if r.period == p] for p in sorted({r.period for r in rows})}
    text = path.read_text()
    seen = [f for f in model.files if f.text == text and f.state != "withdrawn"]
    taken, replaced, refused = [], [], False
    for period, own in months.items():
        files, held = model.current(period), model.declared(period)
        same = [f for f in files if Counter(f.given) == Counter(own)]
        is_stray = len(own) == 1 and len(rows) > 3
        if replace and (not is_stray or len(held) <= 2):
            if not (same and len(files) == 1):
                taken.append(period)
                replaced.append(period)
        elif seen and not replace and (files or all(model.current(f.period) for f in seen)):
            continue
        elif not same and not set(own) <= set(held):
            taken.append(period)
            refused |= bool({r.id for r in own} & {r.id for r in held})
    expected = not refused and not model.closed & set(taken)
    _note_twins(model, taken if expected else ())
    if not world.attempt(expected, changes.deliver, person, [path], ImportRequest(replace=replace)):
        return
    number = list_deliveries(world.workspace, person)[0][0].id
    for period in taken:
        former = model.current(period) if period in replaced else []
        records = months[period]
        if records[0].id is None:
            records = _with_made_ids(world, period, records, former)
        for file in former:
            file.state = "superseded"
        file = File(
            number, path.name, text, period, months[period], records, bool(replaced), former
        )
        model.files.append(file)
    world.cause = person.name, path.name, taken
    kind = "month replaced" if replaced else "import taken" if taken else "import changed nothing"
    world.tell(kind, f"delivery {number}")


def _with_made_ids(world, period, rows, former):
    """The model cannot know these ids, but an unchanged record must have kept its own."""
    with world.workspace.read() as session:
        paths = paths_of(world.workspace, current_files(session, period)[-1:])
    records = records_of(read_month(paths))
    assert [r.content for r in records] == rows
    old = [r for file in former for r in file.records]
    unchanged = Counter(r.content for r in old) & Counter(rows)
    assert Counter(r.content for r in set(old) & set(records)) == unchanged
    return records


def _note_twins(model, periods):
    for period in set(periods) & set(PERIODS):
        counting = {r.content for r in model.declared(period) if model.counted(r)}
        excluded = [r for r in model.declared(period) if not model.counted(r)]
        model.twinned |= {model.verdict(r) for r in excluded if r.content in counting}
