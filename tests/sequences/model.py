"""What the manual promises, in plain lists. It imports nothing of Vaglio's."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

SYSTEM = "Vaglio (automatic)"
LIMIT = 5_000  # a larger change needs a second person
VERDICTS = {
    "confirm": "confirmed",
    "correct": "corrected",
    "exclude": "excluded",
    "report_error": "error_reported",
}
PAUSES = {"query": "queried", "defer": "deferred", "reopen": "open", "send_back": "open"}
DECIDED = set(VERDICTS.values())


class Record(NamedTuple):
    """As declared, it is also the subject of a case: a changed record is another subject."""

    period: str
    id: str | None
    flow: str
    commodity: str
    country: str
    trader: str
    value: float
    net_mass: float

    @property
    def content(self):
        return self._replace(id=None)


class Total(NamedTuple):
    """The value of one flow with one country."""

    period: str
    id: str


@dataclass(eq=False)
class Entry:
    subject: Record | Total
    who: str
    action: str
    result: Record | float | None = None  # a verdict's: the record, None if excluded, or a total
    waits: bool = False
    said: tuple = (None, None)  # reason and note
    batch: object = field(default_factory=object)
    undoes: "Entry | None" = None
    approves: "Entry | None" = None
    undone: bool = False
    number: int | None = None  # in the exported log, once it has been seen there


@dataclass(eq=False)
class File:
    """One month of one delivery."""

    delivery: int
    name: str
    text: str
    period: str
    given: list[Record]  # perhaps without ids
    records: list[Record]
    replacing: bool
    replaces: list["File"]
    state: str = "current"


class Release(NamedTuple):
    declared: list[Record]
    edited: list[Record]
    papers: tuple  # its report and its manifest, as they were on the day


def size(before, after):
    """docs/methods/prices.md, "Error removed". None is a record that is left out."""
    if before is None or after is None:
        return abs((before or after).value) if before or after else 0
    price = next((r.value / r.net_mass for r in (after, before) if r.net_mass > 0), 0)
    found = abs(before.value - after.value) + abs(before.net_mass - after.net_mass) * price
    if before[2:5] != after[2:5]:
        found = max(found, before.value)
    return math.inf if before.net_mass != after.net_mass and not found else found


class Model:
    def __init__(self):
        self.files: list[File] = []
        self.entries: list[Entry] = []
        self.logs = defaultdict(list)
        self.closed = set()
        self.releases = defaultdict(list)
        self.flagged = defaultdict(set)  # by period: what its last scoring selected
        self.scored = {}  # by period: the files that it read
        self.sampled = defaultdict(set)
        self.drawn = set()  # the periods that have a sample, though perhaps an empty one
        self.twinned = set()  # the exclusions that stood while an identical record counted
        self.saved = []  # requests that were recorded
        self.screens = []  # requests that are yet to be sent
        self.asked = {}  # by request, its subjects

    def current(self, period):
        return [f for f in self.files if f.period == period and f.state == "current"]

    def window(self, period):
        return [f for f in self.files if f.period <= period and f.state == "current"]

    def declared(self, period):
        return [record for file in self.current(period) for record in file.records]

    def exists(self, subject):
        return isinstance(subject, Total) or subject in self.declared(subject.period)

    def add(self, entry):
        self.entries.append(entry)
        self.logs[entry.subject].append(entry)
        if entry.undoes:
            entry.undoes.undone = True

    def standing(self, subject):
        """Newest first."""
        return [e for e in reversed(self.logs[subject]) if not e.undone and not e.undoes]

    def state(self, subject):
        last = next(iter(self.standing(subject)), None)
        if last is None or last.waits:
            return "awaiting_approval" if last else "open"
        return PAUSES.get(last.action) or VERDICTS[(last.approves or last).action]

    def proposal(self, subject):
        return next((e for e in self.standing(subject)[:1] if e.waits), None)

    def verdict(self, subject):
        settling = (e for e in self.standing(subject) if e.action not in PAUSES and not e.waits)
        return next((e.approves or e for e in settling), None)

    def counted(self, record):
        verdict = self.verdict(record)
        return verdict.result if verdict else record

    def edited(self, period):
        return [counted for r in self.declared(period) if (counted := self.counted(r))]

    def copies(self, record):
        """The identical records that count."""
        others = (r for r in self.declared(record.period) if r != record)
        return [r for r in others if r.content == record.content and self.counted(r)]

    def was_lifted(self, record):
        """The system took back its exclusion, and no verdict has been given since."""
        for entry in reversed(self.logs[record]):
            if entry.undoes and entry.who == SYSTEM:
                return True
            if entry.action in VERDICTS and not entry.undone:
                break
        return False

    def figure(self, total):
        records = self.edited(total.period)
        return sum(r.value for r in records if f"{r.flow} / {r.country}" == total.id)

    def queue(self, period):
        """Its records. Which totals a check flags is beyond the model."""
        raised = self.flagged[period] | self.sampled[period]
        return [r for r in self.declared(period) if r in raised or self.standing(r)]

    def needs_approval(self, record, wanted):
        approval = next((e for e in self.standing(record) if e.approves), None)
        agreed = approval.approves.result if approval else record
        sizes = [size(self.counted(record), wanted), size(agreed, wanted)]
        sizes += [size(wanted, agreed)] if approval else []
        return wanted != self.counted(record) and max(sizes) > LIMIT

    def allowed(self, person, subject):
        """The actions that are open to a person."""
        state, proposal = self.state(subject), self.proposal(subject)
        if subject.period in self.closed or not self.exists(subject):
            return []
        if proposal:
            return ["reopen"] if proposal.who == person.name else ["approve", "send_back"]
        own = ["correct", "exclude"] if isinstance(subject, Record) else ["report_error"]
        if state in DECIDED:
            return ["confirm", *own, "reopen", *["send_back"] * (person.role == "supervisor")]
        pauses = ["reopen"] if state == "deferred" else ["defer"]
        return ["confirm", *own, "query", *pauses]

    def entry_for(self, who, subject, action, fields, **more):
        """What an allowed action logs, or None if it is a correction that corrects nothing."""
        entry = Entry(subject, who, action, **more)
        if action == "approve":
            entry.approves = self.proposal(subject)
        elif action in VERDICTS and isinstance(subject, Total):
            entry.result = self.figure(subject)
        elif action in VERDICTS:
            now = self.counted(subject) or subject
            corrected = now._replace(**fields)
            if action == "correct" and corrected == now == subject:
                return None
            entry.result = {"confirm": subject, "correct": corrected, "exclude": None}[action]
            entry.waits = self.needs_approval(subject, entry.result)
        return entry

    def undoable(self, who, period):
        """The entries of a person's last action, unless someone has acted on top of one."""
        own = [
            e
            for e in self.entries
            if (e.who, e.subject.period) == (who, period) and not e.undone and not e.undoes
            if self.exists(e.subject)
        ]
        batch = [e for e in self.entries if own and e.batch is own[-1].batch and not e.undone]
        on_top = [next(e for e in self.standing(b.subject) if e.who != SYSTEM) for b in batch]
        return batch if on_top == batch and period not in self.closed else []
