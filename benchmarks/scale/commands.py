"""The commands, as whole processes."""

import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from timeit import repeat

import numpy as np
import pandas as pd

from benchmarks.scale.data import MONTHS
from benchmarks.scale.measure import cost_of, median_of, medians_in_turn, report, vaglio
from core.store.workspace import Workspace
from core.workflow.checks.registry import CHECKS
from core.workflow.office.access import operator
from core.workflow.office.settings import change_office
from vaglio import validate

PLAIN = Path(__file__).with_name("plain_pandas.py")


def start_up(_nation):
    loop = "sum(n * n for n in range(5_000_000))"  # a yardstick for the machine
    report(
        "python, summing five million squares",
        median_of(lambda: cost_of(sys.executable, "-c", loop)),
    )
    report("python, doing nothing", median_of(lambda: cost_of(sys.executable, "-c", "")))
    report("import vaglio", median_of(lambda: cost_of(sys.executable, "-c", "import vaglio")))
    report("vaglio --help", median_of(lambda: vaglio("--help")))


def importing(nation):
    files = nation.deliveries(6, "csv")

    def into_new_workspace(*arguments):
        with tempfile.TemporaryDirectory(dir=nation.home) as folder:
            return vaglio("import", *arguments, "-w", folder)

    script = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    plain = median_of(lambda: cost_of(sys.executable, "-c", script, files[0]), 5)
    report("pandas.read_csv, one month", plain)
    for work, arguments in (("one month", []), ("one month without ids", ["--column", "id="])):
        ours = median_of(lambda more=arguments: into_new_workspace(files[0], *more), 5)
        report(
            f"vaglio import, {work}", f"{ours}: {ours.seconds / plain.seconds:.1f} times as long"
        )
    for count in (3, 6):
        report(f"vaglio import, {count} files", into_new_workspace(*files[:count]))


def _score(nation, *arguments):
    with nation.workspace() as folder:
        return vaglio("score", "-w", folder, *arguments, cold=folder)


def _plain_pandas(nation):
    files, selection = nation.deliveries(24), nation.home / "selection.npy"
    return cost_of(sys.executable, PLAIN, selection, *files, cold=files[0].parent)


def _against_pandas(nation, label="", turns=3):
    rules = ("hyperbola", "risk")
    plain, *costs = medians_in_turn(
        partial(_plain_pandas, nation),
        *(partial(_score, nation, "--rule", rule) for rule in rules),
        turns=turns,
    )
    report(f"plain pandas{label}", plain)
    for rule, ours in zip(rules, costs, strict=True):
        report(
            f"vaglio score, {rule}{label}",
            f"{ours}: {plain.seconds / ours.seconds:.1f} times as fast",
        )
    _score(nation, "--out", nation.home / "scores.parquet")
    selected = pd.read_parquet(nation.home / "scores.parquet")["selected"].to_numpy()
    assert np.array_equal(selected, np.load(nation.home / "selection.npy"))
    report("records selected, the same ones by both", f"{selected.sum():,}")


def scoring(nation):
    _against_pandas(nation, turns=5)


def learning(nation):
    """The risk rule with automatic correction, after a year in which 1% of records were decided."""
    with nation.workspace() as folder:
        for path in nation.deliveries(13)[:-1]:
            month = pd.read_parquet(path, columns=["period", "id", "value"])[::100].dropna()
            wrong = np.arange(len(month)) % 2 == 0
            decisions = month.assign(
                action=np.where(wrong, "correct", "confirm"),
                reason="other",
                value=(month["value"] * 10).where(wrong),
            )
            decisions.to_parquet(folder / "decisions.parquet", index=False)
            vaglio("decide", folder / "decisions.parquet", "-w", folder)
        scoring = ("score", "--rule", "risk", "--automatic", "-w")

        def first_run():
            with nation.copy_of(folder) as copy:
                return vaglio(*scoring, copy, cold=copy)

        plain, ours = medians_in_turn(partial(_plain_pandas, nation), first_run, turns=5)
    report("plain pandas", plain)
    report(
        f"vaglio score, risk, automatic, {12 * len(decisions):,} decisions",
        f"{ours}: {plain.seconds / ours.seconds:.2f} times as fast",
    )


def checking(nation):
    """Each is the first run of its workspace."""
    vaglio("doctor", "--compile")
    for label, checks in (("the standard checks", None), ("every check", tuple(CHECKS))):
        with nation.workspace(MONTHS) as folder:
            with closing(Workspace(folder)) as office:
                change_office(office, operator(), checks=checks)
            report(f"vaglio check, {label}", vaglio("check", "-w", folder, cold=folder))


def growth(nation):
    for divisor in (10, 3, 1):
        smaller = replace(nation, records=nation.records // divisor)
        report(f"vaglio score, {smaller.records:,} a month", median_of(lambda n=smaller: _score(n)))
    _against_pandas(replace(nation, giant_share=1 / 3), ", a third in one commodity")


def forecasting(nation):
    with nation.workspace(MONTHS) as folder:
        out = folder / "forecasts.parquet"
        cost = vaglio("forecast", "-w", folder, "--budget", 2000, "--out", out, cold=folder)
        report(f"vaglio forecast, {len(pd.read_parquet(out)):,} series", cost)


def releasing(nation):
    """A month with a decision on every case, which is then replaced by a slightly different one."""
    with nation.workspace() as folder:
        out, at = folder / "out.parquet", ("-w", folder)
        vaglio("score", "--out", out, *at)
        cases = pd.read_parquet(out).query("selected")[["period", "id", "value"]]
        wrong = np.arange(len(cases)) % 4 == 0
        cases["action"] = np.where(wrong, "correct", "confirm")
        cases["value"] = (cases["value"].abs().fillna(0) + 1).where(wrong)
        cases.assign(reason="other").to_parquet(folder / "decisions.parquet", index=False)
        vaglio("decide", folder / "decisions.parquet", *at)
        plain = vaglio("export", "data", "--out", out, *at)
        report(f"vaglio export data, {len(cases):,} decisions", plain)

        def against_export(work, *arguments):
            cost = vaglio(*arguments, *at)
            report(work, f"{cost}: {cost.seconds / plain.seconds:.1f} times as long")

        against_export("vaglio period close", "period", "close")
        month = pd.read_parquet(nation.deliveries(1)[0])
        month.loc[::100, "value"] += 1
        late = month[::20].assign(id=lambda records: "late-" + records["id"].astype(str))
        pd.concat([month, late]).astype({"id": str}).to_parquet(out, index=False)
        vaglio("import", out, "--replace", "--reopen", "Late", *at)
        vaglio("score", *at)
        against_export("vaglio period close, a revision", "period", "close", "--why", "Revised")
        against_export("vaglio export revisions", "export", "revisions", "--out", out)


def completeness(nation):
    """Each run is the first of its workspace, and reads the 36 earlier months from cold files."""

    def check():
        with nation.workspace(37) as folder:
            return vaglio("completeness", "-w", folder, cold=folder)

    report("vaglio completeness", median_of(check))
    with nation.workspace(37) as folder:
        rows, source = folder / "rows.parquet", folder / "source.parquet"
        vaglio("completeness", "-w", folder, "--out", rows)
        table = pd.read_parquet(rows)
        report("  traders' flows, and flagged", f"{len(table):,} and {table['flagged'].sum():,}")
        report(
            "vaglio export estimates", vaglio("export", "estimates", "-w", folder, "--out", rows)
        )
        keys = ["period", "flow", "trader"]
        months = (pd.read_parquet(path, columns=[*keys, "value"]) for path in nation.deliveries(13))
        totals = pd.concat(month.groupby(keys, observed=True)["value"].sum() for month in months)
        totals *= np.random.default_rng(0).lognormal(0.2, 0.1, len(totals))
        totals.reset_index().to_parquet(source)
        cost = vaglio("completeness", "-w", folder, "--against", source, cold=folder)
        report(f"vaglio completeness --against, {len(totals):,} rows", cost)


def _thirty_rules():
    """Limits, text, totals over groups and lists, in the shares that an office might have."""
    conditions = [
        *(f"commodity NOT LIKE '{n:02}%' OR value / net_mass < 1e5" for n in range(1, 17)),
        *(f"value < {n}e8 OR net_mass > {n}" for n in range(1, 5)),
        "length(commodity) = 8",
        "upper(country) = country",
        "trader IS NOT NULL",
        "units = round(units)",
        "flow IN ('import', 'export')",
        "net_mass > 0 OR value < 1e6",
        "value < 0.99 * sum(value) OVER (PARTITION BY trader, flow) OR value < 1e7",
        "value < 0.99 * sum(value) OVER (PARTITION BY commodity, flow) OR value < 1e7",
        "count(*) OVER (PARTITION BY trader) < 1e6",
        "country IN (SELECT country FROM records WHERE value > 1000)",
    ]
    return pd.DataFrame({"name": [f"rule_{n}" for n in range(30)], "condition": conditions})


def validating(nation):
    (month,), rules = nation.deliveries(1), nation.home / "rules.csv"
    _thirty_rules().to_csv(rules, index=False)
    script = "import sys, pandas; pandas.read_parquet(sys.argv[1])"
    report("pandas.read_parquet", median_of(lambda: cost_of(sys.executable, "-c", script, month)))
    frame, table = pd.read_parquet(month), _thirty_rules()
    seconds = repeat(lambda: validate(frame, table), number=1, repeat=3)
    report("vaglio.validate, on a frame in memory", f"{np.median(seconds):.2f} s")
    report("vaglio validate FILE", median_of(lambda: vaglio("validate", month, "--rules", rules)))

    def with_cases():
        with nation.workspace() as folder:
            return vaglio("validate", "--rules", rules, "-w", folder, cold=folder)

    report("vaglio validate, with the standard rules and cases", median_of(with_cases))
