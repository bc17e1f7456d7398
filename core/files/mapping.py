"""Which column of a delivery plays which role."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from core.errors import raise_problems
from core.files.layouts import LAYOUTS, Layout
from core.files.table import Table, header_key
from core.messages import Message, Option, placed
from core.records import ROLES

MAPPED_ROLES = (*ROLES, "year", "month")
REQUIRED = ("flow", "commodity", "country", "value", "net_mass")
KILOGRAMS_IN = {"kg": 1.0, "g": 0.001, "100kg": 100.0, "t": 1000.0, "lb": 0.45359237}
# Only proposed, on a page where a person confirms them. The command line never guesses.
_SYNONYMS = {
    "id": ("record id", "declaration", "declaration id", "reference"),
    "period": ("date", "reference period", "time period", "periodo", "data"),
    "year": ("anno", "ano", "jahr"),
    "month": ("mese", "mes", "monat"),
    "flow": ("direction", "trade flow", "flusso", "movement"),
    "commodity": ("cn8", "cn", "nc8", "hs", "hs code", "commodity code", "product", "merce"),
    "country": ("partner", "partner country", "country code", "paese", "pais"),
    "trader": ("operator", "company", "vat", "vat number", "declarant", "operatore"),
    "value": ("statistical value", "value eur", "amount", "valore", "valor", "eur"),
    "net_mass": ("mass", "net mass kg", "net weight", "weight", "kg", "massa", "peso"),
    "units": ("supplementary units", "quantity", "qty"),
}


@dataclass(frozen=True)
class ColumnMapping:
    columns: Mapping[str, str] = field(default_factory=dict)  # role: header, or "" for none
    constants: Mapping[str, str] = field(default_factory=dict)  # role: its value in every row
    mass_unit: str | None = None  # kilograms unless given

    def __post_init__(self) -> None:
        problems = [
            f"{role!r} is not a role. The roles are {', '.join(MAPPED_ROLES)}."
            for role in (*self.columns, *self.constants)
            if role not in MAPPED_ROLES
        ]
        problems += [
            Message(
                "{role!r} has both a column and a fixed value. Give {column} or {fixed}, not both.",
                role=role,
                column=Option("column"),
                fixed=Option("set"),
            )
            for role in self.constants
            if self.columns.get(role)
        ]
        if self.mass_unit not in (None, *KILOGRAMS_IN):
            problems.append(
                Message(
                    "{option} is one of {units}, not {unit!r}.",
                    option=Option("mass_unit"),
                    units=", ".join(KILOGRAMS_IN),
                    unit=self.mass_unit,
                )
            )
        raise_problems(problems)

    def expected_headers(self) -> list[str]:
        published = [header for layout in LAYOUTS for header in layout.signature]
        return [*MAPPED_ROLES, *self.columns.values(), *published]


def header_signature(table: Table) -> str:
    """The same for deliveries whose headers differ only in order, letter case or spacing."""
    return hashlib.sha256("\n".join(sorted(map(header_key, table.headers))).encode()).hexdigest()


def resolve(
    table: Table, mapping: ColumnMapping, layout: Layout | None, *, guess: bool = False
) -> ColumnMapping:
    """Complete the user's mapping from the publisher's layout and the headers themselves."""
    columns = {role: table.require(name) for role, name in mapping.columns.items() if name}
    given = {*columns, *mapping.constants}
    for role in MAPPED_ROLES:
        if role in mapping.columns or role in given:
            continue
        if role == "period" and {"year", "month"} <= given:
            continue
        if role in ("year", "month") and "period" in {*columns, *given}:
            continue
        names = [*([layout.columns.get(role, role)] if layout else []), role]
        header = table.find(*names, *(_SYNONYMS[role] if guess else ()))
        if header and header not in columns.values():
            columns[role] = header
    return replace(mapping, columns=columns)


def no_column(role: str) -> Message:
    template = "no column is the {role}. Name it {column:with}"
    facts = {"role": role, "column": Option("column", "HEADER", role)}
    if role == "flow":
        imports, exports = Option("set", "import", role), Option("set", "export", role)
        template += ", or {imports:give} or {exports}."
        return Message(template, imports=imports, exports=exports, **facts)
    if role == "period":
        template += " (or year and month), or {month:give}."
        return Message(template, month=Option("set", "2025-06", role), **facts)
    return Message(template + ".", **facts)


def check_complete(table: Table, mapping: ColumnMapping) -> None:
    held = {*mapping.columns, *mapping.constants}
    missing = [role for role in REQUIRED if role not in held]
    if "period" not in held and not {"year", "month"} <= held:
        missing.insert(0, "period")
    problems: list[str] = [placed(table.name, no_column(role)) for role in missing]
    problems += [
        f"{table.name}: columns {header!r} and '{header} (2)' could both be the {role}. Rename one."
        for role, header in mapping.columns.items()
        if f"{header} (2)" in table.columns
    ]
    raise_problems(problems and [*problems, f"Its columns are {table.listing()}."])
