"""A month as the rules see it: its records with the columns that they name, and the code lists."""

import threading
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.errors import InputError
from core.files.options import ReadOptions
from core.files.rules import both_forms, numbers_in
from core.files.table import Table
from core.methods.rules.standard import CodeLists, earlier_copies
from core.methods.rules.unit_weights import learn_weights, with_given
from core.records import FIELDS, FINGERPRINT, MEASURES, ROLES, ROW
from core.store.database import to_json
from core.store.models import Delivery, MonthFile
from core.store.month_files import arrival_order, columns_of, read_file
from core.store.workspace import Workspace
from core.workflow.checks.prices.setting import parameters_in
from core.workflow.office.code_lists import listed_in, lists_version
from core.workflow.office.settings import office_of
from core.workflow.office.year_lists import code_lists_of, list_tables
from core.workflow.records.declared import current_files

_HISTORY = 24  # months, this one included


@dataclass(frozen=True)
class Sources:
    """All that the rules' results on the declarations rest on."""

    period: str
    month: tuple[int, ...]  # files
    history: tuple[int, ...]
    lists: str | None
    weights: str  # the office's own intervals, as JSON

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"month": list(self.month), "history": list(self.history)}


def sources_in(session: Session, period: str) -> Sources:
    files = current_files(session, period, _HISTORY)
    month = tuple(file.id for file in files if file.period == period)
    history = tuple(file.id for file in files if file.period < period)
    weights = to_json(dict(parameters_in(session).unit_weights))
    return Sources(period, month, history, lists_version(session), weights)


class Month:
    """Records are in stored order. Columns are read when first asked for, and then kept."""

    def __init__(self, workspace: Workspace, sources: Sources) -> None:
        self.workspace, self.sources, self.period = workspace, sources, sources.period
        self._columns: dict[str, dict[str, Any]] = {}
        self._lock = threading.Lock()
        files = select(MonthFile, Delivery).join(Delivery).order_by(MonthFile.id)
        with workspace.read() as session:
            self._files = session.execute(files.where(MonthFile.id.in_(sources.month))).all()
            self._given = parameters_in(session).unit_weights
        self._paths = [workspace.root / file.path for file, _ in self._files]

    @cached_property
    def declared(self) -> pa.Table:
        names = [*ROLES, FINGERPRINT]
        if not self._paths:
            kinds = dict.fromkeys(MEASURES, pa.float64()) | {FINGERPRINT: pa.int64()}
            return pa.schema({name: kinds.get(name, pa.string()) for name in names}).empty_table()
        return pa.concat_tables([read_file(path, names) for path in self._paths]).combine_chunks()

    @cached_property
    def arrival(self) -> np.ndarray:
        """The rows, in the order in which they were delivered."""
        return arrival_order(self._paths)

    @cached_property
    def _others(self) -> list[str]:
        names = dict.fromkeys(name for path in self._paths for name in columns_of(path))
        return [name for name in names if name not in (*ROLES, ROW, FINGERPRINT)]

    @cached_property
    def aliases(self) -> dict[str, str]:
        """The headers under which the roles were delivered. A converted mass has lost its own."""
        taken, found = {name.lower() for name in (*ROLES, *self._others)}, {}
        for _, delivery in self._files:
            converted = delivery.mapping.get("mass_unit") not in (None, "kg")
            for role, header in delivery.mapping["columns"].items():
                same = role in ("id", *FIELDS) and not (converted and role == "net_mass")
                if same and header and header.lower() not in taken:
                    found[header] = role
                    taken.add(header.lower())
        return found

    @property
    def headers(self) -> list[str]:
        return list({n.lower(): n for n in (*ROLES, *self._others, *self.aliases)}.values())

    def records(self, named: Collection[str]) -> pa.Table:
        """With those of the other columns whose names, in lower case, are given."""
        records = self.declared
        for name in (name for name in self.headers if name.lower() in named):
            if name in self._others:
                with self._lock:
                    if name not in self._columns:
                        self._columns[name] = self._read_other(name)
                for form, column in self._columns[name].items():
                    records = records.append_column(form, column)
        return records

    def _text(self, path: Path, rows: int, name: str) -> pa.Array:
        """Deliveries may differ in the capitals of a header, or lack the column."""
        own = next((each for each in columns_of(path) if each.lower() == name.lower()), None)
        if own is None:
            return pa.nulls(rows, pa.string())
        return read_file(path, [own])[own].combine_chunks().cast(pa.string())

    def _read_other(self, name: str) -> dict[str, Any]:
        texts, numbers = [], []
        for path, (file, delivery) in zip(self._paths, self._files, strict=True):
            texts.append(self._text(path, file.rows, name))
            table = Table(delivery.name, {name: texts[-1]}, np.arange(file.rows))
            table.options = ReadOptions(decimal=delivery.mapping.get("options", {}).get("decimal"))
            try:
                numbers.append(numbers_in(table, name))
            except InputError:  # 1.234 could be either
                table.options = ReadOptions(decimal=office_of(self.workspace).decimal_mark)
                numbers.append(numbers_in(table, name))
        return both_forms(name, pa.concat_arrays(texts), pa.concat_arrays(numbers))

    @cached_property
    def _delivery_of(self) -> np.ndarray:
        return np.repeat(np.arange(len(self._files)), [file.rows for file, _ in self._files])

    def delivery_name(self, row: int) -> str:
        return self._files[self._delivery_of[row]][1].name

    @cached_property
    def originals(self) -> pd.Series:
        """For each row that repeats one of an earlier delivery, that row."""
        if len(self._files) < 2:
            return pd.Series([], dtype=np.intp)

        def others(rows: np.ndarray) -> pa.Table:
            pairs = list(zip(self._paths, self._files, strict=True))
            texts = {
                name: pa.chunked_array([self._text(p, file.rows, name) for p, (file, _) in pairs])
                for name in (self._others if len(rows) else ())
            }
            return pa.table({name: column.take(rows) for name, column in texts.items()})

        pairs = earlier_copies(self.declared[FINGERPRINT].to_numpy(), self._delivery_of, others)
        return pairs.set_index("copy")["original"]

    @cached_property
    def weights(self) -> pd.DataFrame:
        counted = self.declared["commodity"].filter(pc.is_valid(self.declared["units"])).unique()
        wanted = pd.Index(counted.to_pandas(), dtype="str")
        return with_given(learn_weights(self._teachers(), wanted), self._given)

    def _teachers(self) -> Iterator[pa.Table]:
        """Earlier months, the latest first. This one comes last: a new slip may fill it."""
        past = select(MonthFile).where(MonthFile.id.in_(self.sources.history))
        with self.workspace.read() as session:
            files = session.scalars(past.order_by(MonthFile.period.desc(), MonthFile.id)).all()
            units = {
                year: listed_in(session, "commodity", year)
                for year in {int(file.period[:4]) for file in files} - {self.lists.year}
            }
        now = self.lists.commodities
        for file in files:
            month = read_file(
                self.workspace.root / file.path, ["commodity", *MEASURES], encoded=True
            )
            then = units.get(int(file.period[:4]), {})
            if changed := [c for c, unit in then.items() if unit and (now.get(c) or unit) != unit]:
                month = month.filter(pc.invert(pc.is_in(month["commodity"], pa.array(changed))))
            yield month
        yield self.declared

    @cached_property
    def lists(self) -> CodeLists:
        return code_lists_of(self.workspace, int(self.period[:4]))

    @cached_property
    def tables(self) -> dict[str, pa.Table]:
        return list_tables(self.workspace, int(self.period[:4]))


_month = lru_cache(maxsize=1)(Month)


def month_of_rules(workspace: Workspace, period: str) -> Month:
    with workspace.read() as session:
        return _month(workspace, sources_in(session, period))
