"""The charts of macro-editing. Each point's hover names its estimate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from app.charts.factory import (
    ACCENT,
    MARKED,
    QUIET,
    SERIES,
    Figure,
    axis,
    blank,
    figure,
    line,
    plain,
    points,
)
from app.charts.prices import log_ticks
from app.web.context import formats
from core.methods.macro.combined import ellipse_outline

_HOVER = "%{text}<br>%{x:,.4~r}, %{y:,.4~r}<extra></extra>"
RADII_SHOWN = 5
MOVEMENT_ROW = 36  # pixels for a part's name and its bar
_NOTHING = "No estimate has this score"


def _texts(labels: Sequence[str]) -> np.ndarray:
    return np.array([plain(label, 70) for label in labels], object)


def _two_kinds(x: Any, y: Any, chosen: Any, labels: Sequence[str], names: tuple[str, str]) -> list:
    x, y, chosen, texts = np.asarray(x), np.asarray(y), np.asarray(chosen, bool), _texts(labels)
    looks = [{"color": QUIET, "size": 5}, {"color": MARKED, "size": 7, "symbol": "diamond"}]
    return [
        points(
            x[rows].tolist(),
            y[rows].tolist(),
            text=texts[rows].tolist(),
            name=name,
            marker=look,
            hovertemplate=_HOVER,
        )
        for rows, name, look in zip((~chosen, chosen), names, looks, strict=True)
    ]


def rank_chart(
    ranked: pd.DataFrame, labels: Sequence[str], falls: Any, cutoffs: list[float], log: bool
) -> Figure:
    sizes = ranked["size"].to_numpy()
    shown = np.append(sizes, [c for c in cutoffs if c < 1e11])
    scale: dict[str, Any] = {"range": [0, 1.06 * (shown.max(initial=0) or 1)]}
    if log:  # limit the axis, or a few scores near zero would stretch it
        scale = log_ticks(np.maximum(shown, min(shown.max(initial=0) / 1e3, *cutoffs)))
    traces = _two_kinds(ranked["rank"], sizes, ranked["selected"], labels, ("Others", "Selected"))
    # Rises and falls may have different cut-offs, so each point shows which it is.
    symbols, chosen = np.where(falls, "triangle-down", "triangle-up"), ranked["selected"].to_numpy()
    for trace, rows, size in zip(traces, (~chosen, chosen), (7, 10), strict=True):
        trace["marker"] |= {"symbol": symbols[rows].tolist(), "size": size}
    last = int(np.max(ranked["rank"].to_numpy(), initial=1))
    x = axis(
        "Rank (▲ rises, ▼ falls)",
        range=[0, 1.08 * last + 1],
        nticks=5,
        tickangle=0,
        tickformat=",d",
    )
    if last < 5:
        x["dtick"] = 1
    elif log and last > 1000:  # on a linear axis the top ranks would be squeezed together
        x = axis(
            "Rank (▲ rises, ▼ falls)",
            log=True,
            range=[-0.1, np.log10(last) + 0.4],
            dtick=1,
            tickformat="~s",
        )
    return figure(traces, x, axis("Score size, %", log=log, nticks=5, **scale))


def _squeezed_axis(title: str, values: np.ndarray) -> tuple[dict[str, Any], Any]:
    """An axis that is linear near zero and logarithmic beyond, with the map onto it."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    typical = max(np.median(sizes), sizes.max() / 1e4) if len(sizes) else 1.0
    unit = 10.0 ** np.floor(np.log10(typical))
    decades = int(np.ceil(np.log10(sizes.max(initial=unit) / unit))) + 1
    powers = unit * 10.0 ** np.arange(decades > 3, decades, 1 + decades // 5)
    ticks = np.concatenate([-powers[::-1], [0], powers])

    def squeeze(x: Any) -> np.ndarray:
        return np.arcsinh(np.asarray(x, float) / unit)

    ends = squeeze([values.min(initial=0), values.max(initial=0)])
    text = [formats().compact(t) if abs(t) >= 1e5 else formats().exact(t) for t in ticks]
    marks = {"tickvals": squeeze(ticks).tolist(), "ticktext": text}
    return axis(title, range=[ends[0] - 0.3, ends[1] + 0.3], **marks), squeeze


def scatter(
    x: np.ndarray,
    y: np.ndarray,
    chosen: Any,
    labels: Sequence[str],
    titles: tuple[str, str],
    *,
    names: tuple[str, str] = ("Others", "Selected"),
    across: Sequence[float] = (),
    up: Sequence[float] = (),
) -> Figure:
    """Scores on axes that keep the extremes in view. `across` and `up` are cut-offs to draw."""
    if not len(x):
        return blank(_NOTHING)
    (x_axis, to_x), (y_axis, to_y) = map(_squeezed_axis, titles, (x, y))
    write = formats().significant
    told = [
        f"{plain(name, 70)}<br>{write(a)}, {write(b)}"
        for name, a, b in zip(labels, x, y, strict=True)
    ]
    traces = _two_kinds(to_x(x), to_y(y), chosen, labels, names)
    for trace, rows in zip(
        traces, (~np.asarray(chosen, bool), np.asarray(chosen, bool)), strict=True
    ):
        trace |= {"text": np.array(told)[rows].tolist(), "hovertemplate": "%{text}<extra></extra>"}
    rule = {"type": "line", "line": {"color": MARKED, "dash": "dash", "width": 1}}
    shapes = [
        rule | {f"{a}0": at, f"{a}1": at, f"{b}0": 0, f"{b}1": 1, f"{b}ref": "paper"}
        for a, b, places in (("x", "y", to_x(across)), ("y", "x", to_y(up)))
        for at in places[np.isfinite(places)].tolist()
    ]
    return figure(traces, x_axis, y_axis, shapes=shapes, showlegend=True)


def ellipse_chart(
    x: np.ndarray,
    y: np.ndarray,
    outside: Any,
    labels: Sequence[str],
    radii: Sequence[tuple[float, float]],
) -> Figure:
    """Plain axes, on which an ellipse looks like one. They reach a few radii from its centre."""

    def span(values: np.ndarray, ends: tuple[float, float]) -> list[float]:
        radius = max(abs(end) for end in ends if np.isfinite(end))
        held = np.clip([*values, -radius, radius], -RADII_SHOWN * radius, RADII_SHOWN * radius)
        return [1.08 * held.min(), 1.08 * held.max()]

    across, up = span(x, radii[0]), span(y, radii[1])
    outline = ellipse_outline(radii[0], radii[1], reach=2 * max(np.abs([*y, *up])))
    traces = _two_kinds(x, y, outside, labels, ("Inside, or too small to select", "Outside"))
    curve_x, curve_y = (side.tolist() for side in outline)
    traces.append(line(curve_x, curve_y, MARKED, width=1.5, name="Ellipse", hoverinfo="skip"))
    axes = axis("Estimate score, %", range=across), axis("Standard-error score, %", range=up)
    return figure(traces, *axes, showlegend=True)


def benefit_chart(curves: Mapping[str, pd.DataFrame]) -> Figure:
    traces = [
        line(
            [0, *(100 * curve["cost"]).tolist()],
            [0, *(100 * curve["benefit"]).tolist()],
            SERIES[n % len(SERIES)],
            ("solid", "dash", "dot", "dashdot")[n % 4],
            name=plain(name),
            hovertemplate="%{x:.1f}% of estimates hold %{y:.1f}%",
        )
        for n, (name, curve) in enumerate(curves.items())
    ]
    x, y = axis("Estimates edited, largest first, %"), axis("Summed score covered, %")
    return figure(traces, x, y, showlegend=True)


def movement_chart(
    names: Sequence[str], values: Sequence[float], texts: Sequence[str], chosen: Sequence[bool]
) -> Figure:
    """A bar for each part, under its name, so that a long name takes no room from it."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": [value for value, each in zip(values, chosen, strict=True) if each == selected],
            "y": [place for place, each in enumerate(chosen) if each == selected],
            "width": 0.34,
            "marker": {"color": colour},
            "hoverinfo": "skip",
        }
        for name, selected, colour in (("Selected", True, MARKED), ("Not selected", False, QUIET))
    ]
    label = {
        "xref": "paper",
        "showarrow": False,
        "yshift": 15,
        "bgcolor": "white",
        "font": {"size": 11.5},
    }
    notes = [
        label | {"x": x, "xanchor": side, "y": place, "text": text}
        for place, (name, figure) in enumerate(zip(names, texts, strict=True))
        for x, side, text in ((0, "left", plain(name, 44)), (1, "right", f"<b>{plain(figure)}</b>"))
    ]
    x = axis("Effect on the total, %", zeroline=True, zerolinecolor=QUIET, showgrid=False)
    y = {"visible": False, "range": [len(names) - 0.6, -0.75], "fixedrange": True}
    margin = {"l": 4, "r": 4, "t": 22, "b": 40}
    look = {"barmode": "overlay", "showlegend": True, "margin": margin}
    return figure(traces, x | {"fixedrange": True}, y, annotations=notes, **look)


def bars(values: Mapping[str, float], title: str) -> Figure:
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": list(values.values()),
        "y": [plain(name) for name in values],
        "marker": {"color": ACCENT},
    }
    return figure([trace], axis(title), axis("Edit", autorange="reversed"))
