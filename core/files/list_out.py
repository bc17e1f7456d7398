"""TERROR's original output file: each suspect series' position in the input, with its t-value."""

from pathlib import Path

import pandas as pd

from core.files.writer import replacing

PAIRS_PER_LINE = 4
LARGEST_T = 999999.99  # programs that read the file expect digits, even for an infinite value


def format_list_out(results: pd.DataFrame, *, k1: float, k2: float) -> str:
    """The text of `list.out`, from `verdict` and `t` with one row a series in the input's order.

    The original's AENP and AENL lines are undocumented, and left out. Series that could not be
    checked are listed under its heading for exceptions.
    """
    verdicts = results["verdict"]
    if "flagged" in results:  # a threshold or a budget may have left some errors out
        verdicts = verdicts.where(results["flagged"] | (verdicts == "unchecked"), "accepted")
    rows = list(enumerate(zip(verdicts, results["t"], strict=True), 1))
    lines = ["SERIES", "", f"{len(rows)} K1= {k1:.3f} K2= {k2:.3f}"]
    for heading, wanted in (
        ("Likely", "likely"),
        ("Possible", "possible"),
        ("NDP Exception", "unchecked"),
    ):
        items = [
            _item(position, verdict, t) for position, (verdict, t) in rows if verdict == wanted
        ]
        lines += ["", f"{heading} ="]
        for start in range(0, len(items), PAIRS_PER_LINE):
            lines.append("".join(items[start : start + PAIRS_PER_LINE]))
    return "\n".join(lines) + "\n"


def write_list_out(results: pd.DataFrame, path: str | Path, *, k1: float, k2: float) -> None:
    text = format_list_out(results, k1=k1, k2=k2)
    with replacing(Path(path)) as stream:
        stream.write(text.encode("ascii"))


def _item(position: int, verdict: str, t: float) -> str:
    if verdict == "unchecked":
        return f"{{ {position}}},"
    return f"{{ {position}, {min(max(t, -LARGEST_T), LARGEST_T):.2f}}},"
