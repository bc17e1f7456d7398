"""What `vaglio disaggregate` prints."""

from types import SimpleNamespace

import pandas as pd

from app.cli.common import say, show_table, tell
from core.methods.disaggregation import report
from core.workflow.disaggregation.fits import Fits
from core.workflow.disaggregation.saved import label_of

_MODEL_COLUMNS = {
    "rank_mae": "MAE rank",
    "rank_correlation": "Correlation rank",
    "mae": "MAE",
    "correlation": "Correlation",
    "rho": "rho",
    "loglik": "Log-likelihood",
    "reasons": "Rejected because",
}


def show(fits: Fits, summary: pd.DataFrame | None, flags: SimpleNamespace, several: bool) -> None:
    for name, result in fits.results.items():
        tell(*result.warnings, prefix=f"Warning, {name}: " if several else "Warning: ")
    if several:
        _each_series(fits)
        if summary is not None:
            title = "Table 3. Per cent of fits that are admissible"
            summary = summary.dropna(axis="columns", how="all")
            show_table(["Class", *summary.columns], list(summary.itertuples(name=None)), title)
    else:
        if fits.batch:
            _each_model(next(iter(fits.batch.choices.values())).table)
        if fits.results and not flags.report:
            say(fits.report("text"))
    if fits.results and not flags.out and not (several and fits.batch):
        estimates = fits.estimates(flags.level).set_index("series")
        notes = [f"The band is at {100 * flags.level:g}%."]
        say("", report.render([[report.section("Estimates", notes, estimates)]], "text"))


def _each_model(table: pd.DataFrame) -> None:
    shown = table[list(_MODEL_COLUMNS)].astype(object)
    rows = list(shown.where(shown.notna(), None).itertuples(name=None))
    title = f"{table['admissible'].sum()} of {len(table)} models are admissible"
    show_table(["Model", *_MODEL_COLUMNS.values()], rows, title)
    say("MAE is that of forecast growth rates, in percentage points.", "")


def _each_series(fits: Fits) -> None:
    rows: list[list[object]] = []
    for name in fits.subjects:
        if name in fits.errors:
            continue
        if not (result := fits.results.get(name)):
            rows.append([name, "all rejected", None, None, None, None])
            continue
        found = result.diagnostics
        mae = fits.batch.choices[name].table["mae"].iloc[0] if fits.batch else found["mae_growth"]
        revised = fits.revisions(name)["percent"].abs().max() if fits.earlier else None
        label = label_of(result.specification)
        rows.append([name, label, result.rho, mae, found["correlation"], revised])
    headers = ["Series", "Model", "rho", "MAE", "Correlation", "Largest revision, %"]
    if rows:
        width = len(headers) - (not fits.earlier)
        show_table(headers[:width], [row[:width] for row in rows])
