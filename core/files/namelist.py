"""The Fortran namelist of a `serie` file: `$INPUT MQ=4 $` or `&INPUT MQ=4 /`."""

import math
import re
from typing import Any, NamedTuple

from core.errors import InputError, raise_problems

Parameters = dict[str, Any]

WHOLE = {
    "MQ": "frequency",
    "SENS": "sensitivity",
    "INT1": "int1",
    "INT2": "int2",
    "INCON": "incon",
    "IMVX": "imvx",
    "ITRAD": "itrad",
    "IEAST": "ieast",
    "IDUR": "idur",
}
REAL = {"K1": "k1", "K2": "k2", "VA": "va"}
ZERO_IS_DEFAULT = {"VA", "INT1", "INT2", "IDUR"}
OWN_THRESHOLDS = 3  # the SENS from which K1 and K2 count

_START = re.compile(r"[$&]\s*INPUT\b", re.I)
_END = re.compile(r"""(?:'[^']*'|"[^"]*"|[^$&/!])*([$&/!]?)""")
_NAME = re.compile(r"([A-Z]\w*(?:\(\s*\d+\s*\))?)\s*=", re.I)


class Assignment(NamedTuple):
    line: int
    name: str
    value: str


def split_namelist(
    lines: list[tuple[int, str]],
) -> tuple[list[tuple[int, str]], list[Assignment] | None]:
    """The numbered lines outside the namelist, and its assignments (None without a namelist)."""
    others: list[tuple[int, str]] = []
    found: list[tuple[int, list[Assignment]]] = []
    remaining = iter(lines)
    for first, text in remaining:
        if not (start := _START.match(text)):
            others.append((first, text))
            continue
        parts, (line, text) = [], (first, text[start.end() :])
        while True:
            end = _END.match(text)
            assert end is not None  # the pattern matches the empty string too
            parts.append((line, text[: end.start(1)]))
            if end[1] not in ("", "!"):
                if _NAME.search(text[end.end() :].partition("!")[0]):
                    raise InputError(
                        f"line {line}: parameters follow the {end[1]} that ends the namelist. "
                        "Move it after the last of them."
                    )
                break
            line, text = next(remaining, (0, ""))
            if not line:
                raise InputError(f"line {first}: the namelist never ends. Close it with $ or /.")
        found.append((first, _assignments(parts)))
    for line, assignments in found[1:]:
        if [a[1:] for a in assignments] != [a[1:] for a in found[0][1]]:
            raise InputError(
                f"line {line}: this namelist differs from that on line {found[0][0]}. "
                "One namelist applies to all series: remove this one, or split the file."
            )
    return others, found[0][1] if found else None


def _assignments(parts: list[tuple[int, str]]) -> list[Assignment]:
    before, *pairs = _NAME.split("\n".join(text for _, text in parts))
    if stray := before.strip(",; \t\n"):
        raise InputError(
            f"line {parts[0][0]}: “{stray[:30]}” is not a parameter. Write NAME=VALUE, as in MQ=4."
        )
    assignments, row = [], before.count("\n")
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        assignments.append(Assignment(parts[row][0], name.upper(), value.strip(",; \t\n")))
        row += value.count("\n")
    return assignments


def terror_parameters(assignments: list[Assignment]) -> tuple[Parameters, list[str], list[str]]:
    """Keyword arguments for `terror`, the names that have no effect, and notices that say so."""
    numbers: dict[str, float] = {}
    problems, unused = [], []
    for line, name, text in assignments:
        if name not in WHOLE and name not in REAL:
            unused.append(name)
            continue
        try:
            number = float(text.upper().replace("D", "E"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (name in WHOLE and number % 1):
            wanted = "a whole number" if name in WHOLE else "a number with a point, such as 3.5"
            shown = " ".join(text.split())[:30]
            problems.append(f"line {line}: {name} is “{shown}”. Write {wanted}.")
        elif name == "MQ" and number not in (1, 2, 3, 4, 6, 12):
            problems.append(f"line {line}: MQ is {text}. Use 1, 2, 3, 4, 6 or 12 values a year.")
        elif numbers.setdefault(name, number) != number:
            problems.append(f"line {line}: {name} is given twice, with different values. Keep one.")
    raise_problems(problems)
    unused = list(dict.fromkeys(unused))
    notices = [f"These namelist parameters are not used: {', '.join(unused)}."] if unused else []
    idle = [k for k in ("K1", "K2") if k in numbers and numbers.get("SENS", 1) < OWN_THRESHOLDS]
    if idle:
        notices.append(f"Not used without SENS={OWN_THRESHOLDS}: {', '.join(idle)}.")
    if abs(numbers.get("ITRAD", 0)) in (6, 7):
        notices.append("ITRAD: one effect of working days stands for those of the six weekdays.")
    parameters = {
        (WHOLE | REAL)[name]: int(number) if name in WHOLE else number
        for name, number in numbers.items()
        if name not in idle and (number or name not in ZERO_IS_DEFAULT)
    }
    return parameters, unused + idle, notices
