"""Rules on any table, without a workspace: `vaglio.validate` and `vaglio validate FILE`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from core.errors import InputError, raise_problems
from core.files.cells import cell_text, from_frame
from core.files.options import ReadOptions
from core.files.reader import read_table
from core.files.rules import both_forms, numbers_in, rules_of
from core.files.table import Table
from core.messages import placed
from core.methods.rules.sandbox import Results, Sandbox
from core.methods.rules.syntax import RECORDS, parse
from core.parallel import map_threads
from core.rules import FAIL, PASS, UNKNOWN, Rule


def validate(frame: pd.DataFrame, rules: pd.DataFrame) -> pd.DataFrame:
    """Apply rules to the rows of any table.

    `rules` has the columns name and condition. A condition is in SQL, and is true of a good row.
    Returns, on `frame`'s index, a nullable boolean column for each rule, in order: True where
    it passed, False where it failed, and missing where the answer is unknown.
    """
    for name, given in (("frame", frame), ("rules", rules)):
        if not isinstance(given, pd.DataFrame):
            raise InputError(f"{name} must be a pandas DataFrame; got {type(given).__name__}.")
    read = own_rules(rules_of(from_frame(rules, "rules", first_row=0)))
    headers, named = [str(name) for name in frame.columns], mentioned(read)
    used = [n for n, header in enumerate(headers) if header.lower() in named]
    columns = [pa.nulls(len(frame)), *(_as_arrow(frame.iloc[:, n]) for n in used)]
    records = pa.Table.from_arrays(columns, ["", *(headers[n] for n in used)])
    results = apply_conditions(read, records, headers)
    passed = {n: pd.arrays.BooleanArray(r == PASS, r == UNKNOWN) for n, r in results.items()}
    return pd.DataFrame(passed, index=frame.index)


def _as_arrow(series: pd.Series) -> pa.Array:
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype(object)
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        column = None
    if column is None or isinstance(column.type, pa.BaseExtensionType):
        return pa.array([cell_text(cell) or None for cell in series], pa.string())
    if pa.types.is_floating(column.type):
        return pa.array(series.to_numpy(float, na_value=np.nan), from_pandas=True)
    # Sums and differences of narrow or unsigned integers would overflow.
    narrow = pa.types.is_integer(column.type) and (series.empty or not (series >= 2**63).any())
    return column.cast(pa.int64()) if narrow else column


def own_rules(rules: Sequence[Rule]) -> list[Rule]:
    """Those that are on and have a condition. The standard ones need a workspace's month."""
    own = [rule for rule in rules if rule.active and rule.condition]
    if rules and not own:
        raise InputError("None of the rules is on and has a condition. Write one, as value > 0.")
    return own


def mentioned(rules: Sequence[Rule]) -> set[str]:
    """The names, in lower case, that the conditions which can be read take for columns."""
    names: set[str] = set()
    for rule in rules:
        try:
            names |= parse(rule.condition).columns.keys()
        except InputError:
            continue
    return names


def reads_lists(rule: Rule) -> bool:
    try:
        return bool(parse(rule.condition).tables - {RECORDS})
    except InputError:
        return False


def of_rule(rule: Rule, error: InputError) -> str:
    return placed(f"Rule {rule.name!r}", error.message)


def apply_conditions(
    rules: Sequence[Rule],
    records: pa.Table,
    headers: Sequence[str],
    lists: Mapping[str, pa.Table] | None = None,
) -> dict[str, Results]:
    """Every rule's results, or else every bad rule's fault."""
    results, problems = {}, []
    with Sandbox(lists) as sandbox:
        for rule in rules:
            try:
                results[rule.name] = sandbox.results(parse(rule.condition), records, headers)
            except InputError as error:
                problems.append(of_rule(rule, error))
    raise_problems(problems)
    return results


def validate_file(
    path: Path,
    rules: Sequence[Rule],
    options: ReadOptions | None = None,
    lists: Mapping[str, pa.Table] | None = None,
) -> tuple[dict[str, Results], pa.Array, list[str]]:
    """The results, the rows' ids (their numbers, without a column `id`), and the notices."""
    named = mentioned(rules)
    table = read_table(path, options, expected=["id", *named])
    table.raise_problems()
    key = table.find("id")
    ids = table.text(key) if key else pa.array(table.rows).cast(pa.string())
    headers = [header for header in table.headers if header.lower() in named]
    columns = {"": ids}
    for forms in map_threads(partial(_forms_of, table), headers):
        columns |= forms
    notices = (
        [] if key else ["There is no column 'id', so records go by the numbers of their rows."]
    )
    results = apply_conditions(rules, pa.table(columns), table.headers, lists)
    return results, ids, [*table.notices, *notices]


def _forms_of(table: Table, header: str) -> dict[str, pa.Array]:
    cells = table.columns[header]
    is_text = pa.types.is_string(cells.type)
    numbers = numbers_in(table, header) if is_text else _as_arrow(cells.to_pandas())
    return both_forms(header, table.text(header), numbers)


def not_passed(
    rules: Sequence[Rule],
    results: Mapping[str, Results],
    ids: pa.Array,
    facts: Callable[[Rule, np.ndarray], list[dict[str, Any]]] | None = None,
) -> pd.DataFrame:
    """A row for each record and rule that did not pass, in the order of the records."""
    columns = ["id", "rule", "severity", "result", "message", "field", "likely"]
    parts = [pd.DataFrame(columns=columns, dtype="str")]
    for rule in (rule for rule in rules if rule.name in results):
        rows = np.flatnonzero(results[rule.name] != PASS)
        failed = results[rule.name][rows] == FAIL
        part = pd.DataFrame({"id": ids.take(rows).to_pandas().array}, index=rows)
        part = part.assign(rule=rule.name, severity=rule.severity, message=rule.message or None)
        part["result"] = np.where(failed, "fail", "unknown")
        if facts and not rule.condition:
            found = facts(rule, rows[failed])
            told = [(f.get("field"), ";".join(map(cell_text, f.get("offers", ())))) for f in found]
            part = part.join(pd.DataFrame(told, rows[failed], ["field", "likely"], "str"))
        parts.append(part)
    return pd.concat(parts).sort_index(kind="stable")[columns].astype("str").reset_index(drop=True)
