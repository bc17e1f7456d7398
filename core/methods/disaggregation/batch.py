"""Model choice over many series, with the summary of table 3."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from core.errors import InputError, raise_problems
from core.methods.disaggregation.choice import Choice, Contest
from core.methods.disaggregation.inputs import Indicators
from core.parallel import Progress, map_pieces


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """`choices` and `errors` are by series; between them they hold every one."""

    choices: dict[Hashable, Choice]
    errors: dict[Hashable, str]

    def __repr__(self) -> str:
        return f"<Batch: {len(self.choices)} series compared, {len(self.errors)} unusable>"

    @property
    def table(self) -> pd.DataFrame:
        """Every series' comparison, indexed by series and model."""
        if not self.choices:
            raise InputError("\n".join(["No series could be used.", *self.errors.values()]))
        tables = [choice.table for choice in self.choices.values()]
        names = pd.Index(list(self.choices), tupleize_cols=False, name="series")
        table = pd.concat(tables)
        index = [names.repeat([len(one) for one in tables]), table.index]
        return table.set_axis(pd.MultiIndex.from_arrays(index))

    @property
    def best(self) -> pd.DataFrame:
        """A row a series: its best model, or a note that says why it has none."""
        rows = {}
        for name, choice in self.choices.items():
            top = choice.table.iloc[0]
            rows[name] = (None, None, None, "Every model is rejected.")
            if top["admissible"]:
                rows[name] = (top.name, top["mae"], top["correlation"], top["warnings"])
        rows |= {name: (None, None, None, error) for name, error in self.errors.items()}
        names = pd.Index(list(rows), tupleize_cols=False, name="series")
        table = pd.DataFrame(list(rows.values()), names, ["model", "mae", "correlation", "note"])
        return table.astype({"mae": float, "correlation": float})

    def summary(self, groups: pd.DataFrame | pd.Series | Mapping | None = None) -> pd.DataFrame:
        """Table 3: the per cent of fits that are admissible, by class of model.

        The columns are levels, logs and all. `groups` labels the series, in one or several ways,
        and adds a column for each label: raw and adjusted, say, or current prices and volumes.
        """
        table = self.table
        subsets = {}
        if groups is not None:
            labels = groups if isinstance(groups, pd.DataFrame) else pd.Series(groups).to_frame()
            raise_problems(
                f"groups has {count} rows for {name}. Give it exactly one."
                for name in self.choices
                if (count := list(labels.index).count(name)) != 1
            )
            for way, column in labels.items():
                by_fit = table.index.get_level_values("series").map(column.to_dict().get)
                for label in column.dropna().unique():
                    plain = labels.shape[1] == 1 and label not in ("levels", "logs", "all")
                    subsets[str(label) if plain else f"{way}: {label}"] = by_fit == label
        subsets |= {"levels": ~table["log"], "logs": table["log"], "all": slice(None)}
        shares = {}
        for name, subset in subsets.items():
            fits = table.loc[subset]
            by_family = fits.groupby("family")["admissible"].mean()
            shares[name] = {"All models": fits["admissible"].mean(), **by_family}
        families = sorted(set(table["family"]), key=lambda f: ("ADL" in f, "differences" in f, f))
        return 100 * pd.DataFrame(shares).reindex(["All models", *families])


def _choose(contest: Contest, piece: tuple[pd.Series, Indicators]) -> Choice | str:
    try:
        return contest.run(*piece)
    except InputError as error:
        return str(error)


def choose_disaggregations(
    lows: pd.DataFrame | Mapping[Any, pd.Series],
    indicators: Indicators | Mapping[Any, Indicators] = None,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Batch:
    """Run `choose_disaggregation` on many series. One that cannot be used does not stop the rest.

    Args:
        lows: The totals, as columns or as a mapping from names to series.
        indicators: Under the same names, each one's indicator; in a mapping, also a DataFrame
            of several, or None. One Series serves them all.
        workers: How many series to work on at once; by default, one a core.
        progress: Called with the share done, from 0 to 1.
        options: As for `choose_disaggregation`.

    Returns:
        A batch with `best`, `table`, `summary()`, and `choices` and `errors` by name.
    """
    contest = Contest.of(**options)
    totals = _by_name("lows", lows)
    shared = indicators is None or isinstance(indicators, pd.Series)
    related = dict.fromkeys(totals, indicators) if shared else _by_name("indicators", indicators)
    pieces = {
        name: (low.rename(str(name)) if isinstance(low, pd.Series) else low, related[name])
        for name, low in totals.items()
        if name in related
    }
    done = map_pieces(
        partial(_choose, contest), pieces.values(), workers=workers, progress=progress
    )
    outcomes = dict(zip(pieces, done, strict=True))
    missing = "{} has no indicator of the same name. Add one, or None to do without."
    outcomes = {name: outcomes.get(name, missing.format(name)) for name in totals}
    return Batch(
        {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Choice)},
        {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)},
    )


def _by_name(argument: str, series: object) -> dict[Any, Any]:
    if not isinstance(series, pd.DataFrame | Mapping) or not len(series):
        raise InputError(
            f"{argument} is empty or not a set of named series ({type(series).__name__}). "
            "Give a DataFrame, or a mapping from names to series."
        )
    if isinstance(series, pd.DataFrame) and series.columns.has_duplicates:
        repeated = series.columns[series.columns.duplicated()][0]
        raise InputError(f"{argument} has several columns called {repeated}. Rename them.")
    return dict(series.items())
