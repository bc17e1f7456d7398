"""The lists among the parameters, as people type or upload them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from core.errors import raise_problems
from core.files.cells import from_columns
from core.files.code_lists import read_unit_weights, unit_weights_of
from core.files.options import ReadOptions
from core.methods.micro.parameters import SPECIAL_GOODS

UnitWeights = dict[str, tuple[float | None, float | None]]


def special_prefixes(text: str) -> tuple[str, ...]:
    """Prefixes between commas or spaces. `paper` is the ready list, and `none` is no list."""
    words = [
        word
        for word in re.split(r"[\s,;]+", text.replace(".", "").upper())
        if word not in ("", "NONE")
    ]
    raise_problems(
        f"{word!r} is not the start of a commodity code. Write two or more digits, such as 2709."
        for word in words
        if word != "PAPER" and not re.fullmatch(r"\d\d\w*", word)
    )
    ready = [prefix for prefixes in SPECIAL_GOODS.values() for prefix in prefixes]
    return tuple(
        sorted({prefix for word in words for prefix in (ready if word == "PAPER" else [word])})
    )


def unit_weights_from_file(
    path: Path, options: ReadOptions | None = None
) -> tuple[UnitWeights, list[str]]:
    """The intervals, and the reader's notices."""
    frame, table = read_unit_weights(path, options or ReadOptions())
    return _as_mapping(frame), table.notices


def unit_weights_from_rows(rows: Sequence[Mapping[str, Any]]) -> UnitWeights:
    names = ("commodity", "lower", "upper")
    rows = [row for row in rows if any(row.get(name) not in (None, "") for name in names)]
    columns = [[row.get(name) for row in rows] for name in names]
    table = from_columns("Unit weights", names, columns, range(1, len(rows) + 1))
    return _as_mapping(unit_weights_of(table, *names))


def _as_mapping(frame: pd.DataFrame) -> UnitWeights:
    plain = frame.astype(object).where(frame.notna(), None)
    return {code: (lower, upper) for code, lower, upper in plain.itertuples(index=False)}
