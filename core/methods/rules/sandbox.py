"""Applying conditions to a table. Each sees only the columns that it names, and the code lists."""

import re
from collections.abc import Collection, Mapping
from types import TracebackType
from typing import Self

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.errors import InputError
from core.methods.rules.dialect import sealed_connection
from core.methods.rules.forms import translate
from core.methods.rules.syntax import RECORDS, Condition, likely, quoted
from core.parallel import core_count
from core.rules import PASS, UNKNOWN

Results = NDArray[np.int8]
SECONDS, MEGABYTES = 10.0, 700  # for one condition
_POSITION = "\x1eposition"


class ListMissing(InputError):
    """The condition reads a code list that is not loaded."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"The list {name!r} is not loaded for this year. Load it into a workspace with "
            f"vaglio {'correspondence' if name == 'code_changes' else 'nomenclature'}."
        )


class Sandbox:
    def __init__(self, lists: Mapping[str, pa.Table] | None = None) -> None:
        self._lists = lists or {}
        self._connection = sealed_connection(SECONDS, MEGABYTES, core_count())
        for name, table in self._lists.items():
            self._connection.register(name, table)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._connection.close()

    def results(
        self, condition: Condition, records: pa.Table, offered: Collection[str] = ()
    ) -> Results:
        """PASS, FAIL or UNKNOWN for each record. `offered` are the names for a misspelt one."""
        if absent := sorted(condition.tables - {RECORDS, *self._lists}):
            raise ListMissing(absent[0])
        sql, columns = translate(condition, records, names_used(condition, records.column_names))
        self._connection.register(RECORDS, pa.table({_POSITION: np.arange(len(records))} | columns))
        position = quoted(_POSITION)
        query = f"SELECT {position}, {sql} AS passed FROM {RECORDS}"
        try:
            # Totals over a group come back in any order.
            relation = self._connection.sql(f"FROM ({query}) WHERE passed IS NOT TRUE")
            others = relation.to_arrow_table()
        except duckdb.Error as error:
            raise self._explained(error, condition, [*(offered or records.column_names)]) from None
        if others["passed"].type not in (pa.bool_(), pa.null()):
            raise condition.fault("It gives a value, not true or false. Compare it with something.")
        results = np.full(len(records), PASS, np.int8)
        said = pc.fill_null(others["passed"].cast(pa.int8()), UNKNOWN)
        results[others[_POSITION].to_numpy()] = said.to_numpy()
        # Only now, so that a misspelling is refused before the list arrives.
        if empty := sorted(n for n in condition.tables - {RECORDS} if not len(self._lists[n])):
            raise ListMissing(empty[0])
        return results

    def _explained(self, error: duckdb.Error, condition: Condition, known: list[str]) -> InputError:
        told = str(error).partition("\n")[0].partition("Error: ")[2][:200]
        simplify = "Simplify it; for a total over a group, use OVER (PARTITION BY ...)."
        if isinstance(error, duckdb.InterruptException):
            return condition.fault(
                f"It is too slow, and was stopped after {SECONDS:g} s. {simplify}"
            )
        if isinstance(error, duckdb.OutOfMemoryException):
            told = f"It is too large, and was stopped at {MEGABYTES} MB of memory."
            return condition.fault(f"{told} {simplify}")
        if "GROUP BY" in told:
            return condition.fault(
                "A total needs its group, as in sum(value) OVER (PARTITION BY trader), or "
                "OVER () for all the records."
            )
        listed = [
            c for n in condition.tables & self._lists.keys() for c in self._lists[n].schema.names
        ]
        if (key := _absent_column(told, condition, [*known, *listed])) in condition.columns:
            name, offset = condition.columns[key]
            advice = likely(name, [*known, *listed]) or (
                f" The columns are {', '.join(known[:40])}. Put a text in 'single quotes'."
            )
            return condition.fault(f"There is no column {name!r}.{advice}", offset)
        return condition.fault(f"It cannot be worked out: {told.rstrip('.!')}.")


def _absent_column(told: str, condition: Condition, known: Collection[str]) -> str:
    if named := re.search(r'column (?:named )?"(.*)"(?: not found|$)', told):
        return named[1].lower()
    # Of r.x in a subquery, DuckDB blames r when it is x that does not exist.
    blamed = re.match(r'Referenced table ".*" not found', told)
    unknown = (key for key in condition.columns if key not in map(str.lower, known))
    return next(unknown, "") if blamed else ""


def names_used(condition: Condition, names: Collection[str]) -> dict[str, str]:
    """The table's columns that the condition mentions, by their lower case."""
    used: dict[str, str] = {}
    for name in names:
        if (key := name.lower()) in condition.columns:
            if key in used:
                complaint = f"Columns {used[key]!r} and {name!r} could both be meant. Rename one."
                raise condition.fault(complaint, condition.columns[key][1])
            used[key] = name
    return used
