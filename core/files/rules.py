"""A table of rules, and a table's columns as conditions read them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.files import codes
from core.files.numbers import read_column
from core.files.options import ReadOptions
from core.files.reader import read_table
from core.files.table import Table
from core.rules import HARD, OTHER_FORM, SOFT, STANDARD, Rule

COLUMNS = ("name", "condition", "severity", "message", "active")
_SEVERITIES = {HARD: HARD, SOFT: SOFT, "error": HARD, "warning": SOFT}
_ANSWERS = dict.fromkeys(("yes", "true", "on", "1", "y"), "yes") | dict.fromkeys(
    ("no", "false", "off", "0", "n"), "no"
)
_CODE_LIKE = r"^-?0\d|^\d{16,}$"


def read_rules(path: Path, options: ReadOptions | None = None) -> tuple[list[Rule], Table]:
    table = read_table(path, options, expected=COLUMNS, short_rows=True)
    return rules_of(table), table


def rules_of(table: Table) -> list[Rule]:
    """One for each row. A standard rule's name without a condition sets that rule."""
    name, condition = table.require("name", "rule"), table.require("condition")

    def cells(title: str, words: dict[str, str] | None = None, what: str = "") -> list[str | None]:
        if (header := table.find(title)) is None:
            return [None] * len(table)
        if words:
            return codes.read_words(table, header, words, what).to_pylist()
        return codes.read_labels(table, header).to_pylist()

    names, conditions = cells(name), cells(condition)
    severities = cells("severity", _SEVERITIES, "a severity")
    rows = zip(names, conditions, severities, cells("message"), strict=True)
    rules = []
    for (title, text, severity, message), active in zip(
        rows, cells("active", _ANSWERS, "an answer"), strict=True
    ):
        usual = (None if text else STANDARD.get(title or "")) or Rule("", "")
        said = severity or usual.severity, message or usual.message, active != "no"
        rules.append(Rule(title or "", text or "", *said))
    folded = pd.Series([rule.name.casefold() for rule in rules], dtype="str")
    table.complain((folded == "").to_numpy(), name, "is no name. Give each rule one.")
    repeated = (folded.duplicated() & (folded != "")).to_numpy()
    table.complain(repeated, name, "names an earlier rule too. Rename one.")
    blank = np.array([not rule.condition and rule.name not in STANDARD for rule in rules], bool)
    table.complain(blank, condition, "is no condition. Write one, such as value > 0.")
    table.raise_problems()
    return rules


def rules_table(rules: Sequence[Rule]) -> pd.DataFrame:
    rows = [vars(rule) | {"active": "yes" if rule.active else "no"} for rule in rules]
    return pd.DataFrame(rows, columns=COLUMNS)


def numbers_in(table: Table, header: str) -> pa.Array:
    """A column's figures, with null for a cell that is none."""
    cells, trial = table.text(header), replace(table, problems=[], notices=[])
    places = np.arange(len(table))
    if header not in table.typed:  # each distinct text is read once
        encoded = cells.dictionary_encode(null_encoding="encode")
        places = encoded.indices.to_numpy()
        rows = np.empty(len(encoded.dictionary), np.int64)
        rows[places[::-1]] = table.rows[::-1]
        trial = replace(trial, columns=table.columns | {header: encoded.dictionary}, rows=rows)
    numbers = read_column(trial, header, [header], ())[places]
    return pa.array(np.where(np.isinf(numbers), np.nan, numbers), from_pandas=True)


def both_forms(name: str, text: pa.Array, numbers: pa.Array) -> dict[str, pa.Array]:
    """A column as text and as numbers. The form that it seems to have comes under its own name."""
    coded = pc.any(pc.match_substring_regex(text.unique(), _CODE_LIKE)).as_py()
    # A few stray words do not make a column of figures one of text.
    if not coded and pc.count(numbers).as_py() > pc.count(text).as_py() / 2:
        return {name: numbers, OTHER_FORM + name: text}
    return {name: text, OTHER_FORM + name: numbers}
