"""TERROR's original input file: series in free format, with one namelist after the first."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError, raise_problems
from core.files.decoding import decode_text
from core.files.namelist import Parameters, split_namelist, terror_parameters
from core.messages import joined, lines_of, placed

MISSING_CODE = -99999.0
MOST_PROBLEMS = 20
# Fortran's free format: D marks an exponent too, and 3*0 is three zeros.
_NUMBER = re.compile(r"(?:([1-9]\d{0,3})\*)?([+-]?(?:\d+\.?\d*|\.\d+)(?:[ED][+-]?\d+)?)", re.I)
_HEADER = re.compile(r"(\d+)\.?0* (\d+)\.?0* (\d+)\.?0*(?: (\d+)\.?0*)?")
_TITLE = re.compile(r"(?:(\d+)(?:[\s,;]+|$))?(.*)")
_DECIMAL_COMMA = re.compile(r"\d,\d")

Line = tuple[int, str]  # its number in the file, and its text


@dataclass(frozen=True)
class SerieEntry:
    number: int | None  # the J before its title; list.out gives positions instead
    title: str
    start_year: int
    start_period: int
    values: NDArray[np.float64]  # NaN where missing; the last is the new value
    line: int  # of the title
    frequency: int | None = None  # TRAMO's files give it as a fourth number after the title


@dataclass(frozen=True)
class SerieFile:
    series: list[SerieEntry]
    parameters: Parameters  # keyword arguments for `terror`, always with the frequency
    unused: list[str]  # namelist parameters that have no effect
    notices: list[str]  # for the user; they name the unused parameters too

    @property
    def frequency(self) -> int:
        return int(self.parameters["frequency"])


def read_serie(path: str | Path, encoding: str | None = None) -> SerieFile:
    """Read a `serie` file. Errors name the file and the line."""
    try:
        text, notices = decode_text(Path(path).read_bytes(), encoding)
        return _parse(text, notices)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except InputError as error:
        lines = (placed(str(path), line) for line in lines_of(error.message))
        raise InputError(joined(lines), field=error.field) from None


def _parse(text: str, notices: list[str]) -> SerieFile:
    numbered = enumerate(re.split(r"\r*\n|\r", text.replace("−", "-")), 1)
    stripped = [(number, line.replace("\ufeff", "").strip()) for number, line in numbered]
    lines, assignments = split_namelist([line for line in stripped if _fields(line[1])])
    parameters, unused, remarks = terror_parameters(assignments or [])
    if not lines:
        raise InputError("there is no series. Each needs a title, NZ NYEAR NPER, and NZ values.")
    series: list[SerieEntry] = []
    problems: list[str] = []
    position = 0
    try:
        while position < len(lines) and len(problems) < MOST_PROBLEMS:
            entry, position = _read_entry(lines, position, problems)
            series.append(entry)
    except InputError as error:
        problems.append(error.message)
    raise_problems(problems[:MOST_PROBLEMS])
    stated = parameters.get("frequency") or series[0].frequency
    parameters["frequency"] = frequency = int(stated or 12)
    raise_problems(_calendar_problems(series, frequency)[:MOST_PROBLEMS])
    if assignments is None and not stated:
        remarks.append("There is no $INPUT namelist, so the series are taken as monthly.")
    return SerieFile(series, parameters, unused, notices + remarks)


def _fields(text: str) -> list[str]:
    return text.replace(",", " ").replace(";", " ").split()


def _read_entry(lines: list[Line], position: int, problems: list[str]) -> tuple[SerieEntry, int]:
    """The series whose title is at `position`, and the position after it."""
    title_line, title = lines[position]
    header = _header(lines, position + 1)
    if header is None:
        line, text = lines[min(position + 1, len(lines) - 1)]
        raise InputError(
            f"line {line}: expected a title and then NZ NYEAR NPER, such as 48 1986 1, but found "
            f"“{text[:60]}”. Correct this line, or the NZ of the series before it."
        )
    count, year, period = (int(number) for number in header.groups()[:3])
    values, end = _read_values(lines, position + 2, count, problems)
    number, name = _TITLE.findall(title)[0]
    frequency = int(header[4]) if header[4] else None
    entry = SerieEntry(
        int(number) if number else None, name, year, period, values, title_line, frequency
    )
    return entry, end


def _header(lines: list[Line], position: int) -> re.Match[str] | None:
    if position >= len(lines):
        return None
    return _HEADER.fullmatch(" ".join(_fields(lines[position][1])))


def _read_values(
    lines: list[Line], position: int, count: int, problems: list[str]
) -> tuple[NDArray[np.float64], int]:
    header_line = lines[position - 1][0]
    values: list[float] = []
    commas = False
    while position < len(lines):
        line, text = lines[position]
        fields = _fields(text)
        matches = [_NUMBER.fullmatch(field) for field in fields]
        if _title_at(lines, position, all(matches), len(values) >= count):
            break
        commas = commas or bool(_DECIMAL_COMMA.search(text))
        if re.search(r"^[,;]|[,;]\s*[,;]", text.rstrip(",; \t")):
            problems.append(f"line {line}: a value is empty. Write -99999 for a missing one.")
        for field, match in zip(fields, matches, strict=True):
            if match:
                values += [float(match[2].upper().replace("D", "E"))] * int(match[1] or 1)
            else:
                values.append(np.nan)
                problems.append(
                    f"line {line}: “{field[:30]}” is not a number. "
                    "Correct it, or write -99999 for a missing value."
                )
        position += 1
    if len(values) != count:
        split = commas and len(values) > count
        hint = " Commas separate values: write 1234.5, not 1,234.5 or 1234,5." if split else ""
        problems.append(
            f"line {header_line}: NZ is {count}, but {len(values)} values follow, up to line "
            f"{lines[position - 1][0]}. Correct NZ or the values.{hint}"
        )
    array = np.array(values)
    return np.where(array == MISSING_CODE, np.nan, array), position


def _title_at(lines: list[Line], position: int, numeric: bool, complete: bool) -> bool:
    """Whether the next series starts here. Titles may be numeric and values may be mistyped."""
    header = _header(lines, position + 1)
    dated = header is not None and int(header[3]) <= 12
    if complete:
        return dated or not numeric
    return dated and not numeric


def _calendar_problems(series: list[SerieEntry], frequency: int) -> list[str]:
    problems = []
    for entry in series:
        place = f"line {entry.line}: the series “{entry.title}”"
        if entry.frequency not in (None, frequency):
            problems.append(
                f"{place} has {entry.frequency} values a year, but MQ is {frequency}. "
                "Give each frequency a file of its own, with its MQ."
            )
        elif not 1 <= entry.start_period <= frequency:
            problems.append(
                f"{place} starts in period {entry.start_period}, but MQ is {frequency}. "
                f"Use an NPER from 1 to {frequency}, or correct MQ."
            )
    return problems
