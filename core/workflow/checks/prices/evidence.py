"""A transaction against its commodity's prices, as declared or as it would be corrected."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import bindparam, func, select

from core.cases import PRICE
from core.errors import InputError
from core.files.cells import from_columns
from core.files.options import ReadOptions
from core.files.transactions import read_fields
from core.messages import joined
from core.methods.micro import scores
from core.methods.micro.intervals import Domain, domain_of
from core.methods.micro.parameters import Parameters
from core.records import FIELDS, FINGERPRINT, ROLES, ROW
from core.refusals import Cause, Refusal
from core.store.models import Case, Delivery, MonthFile, Run
from core.store.month_files import find_record
from core.store.workspace import Workspace
from core.workflow.checks.prices.setting import parameters_in
from core.workflow.checks.prices.windows import PriceWindow, price_window
from core.workflow.office.settings import Office
from core.workflow.records.declared import current_files, history_of, lineage_in

_LATEST_RUN = select(func.max(Run.id)).filter_by(check=PRICE, period=bindparam("period"))
_DELIVERED = (
    select(MonthFile.path, Delivery.name)
    .join(Delivery)
    .where(MonthFile.period == bindparam("period"), MonthFile.state == "current")
    .order_by(MonthFile.id)
)


@dataclass(frozen=True)
class ReferencePrices:
    """The window and parameters of a month's latest run, or today's if it has none."""

    parameters: Parameters
    window: PriceWindow
    scores_path: Path | None = None
    run_id: int | None = None
    inputs: Mapping[str, Any] = field(default_factory=dict)  # the run's
    workspace: Workspace | None = None


@dataclass(frozen=True)
class Assessment:
    price: float | None
    prices: pd.DataFrame  # of its flow and commodity
    cutoffs: tuple[float, float, float]
    domain: Domain | None = None
    lower: float = np.nan
    upper: float = np.nan
    suspicion: float = np.nan
    potential_error: float = np.nan

    @property
    def plausible(self) -> bool:
        return self.price is not None and self.lower <= self.price <= self.upper


def reference_prices(workspace: Workspace, period: str) -> ReferencePrices:
    if run_id := workspace.fetch(_LATEST_RUN, period=period)[0][0]:
        return reference_of_run(workspace, run_id)
    with workspace.read() as session:
        parameters = parameters_in(session)
    return ReferencePrices(parameters, current_window(workspace, period, parameters.window))


@lru_cache(maxsize=3)
def reference_of_run(workspace: Workspace, run_id: int) -> ReferencePrices:
    with workspace.read() as session:
        run = session.get(Run, run_id)
        if run is None or run.check != PRICE:
            raise InputError(Refusal(Cause.OUT_OF_DATE))
        used = select(MonthFile).where(MonthFile.id.in_(run.inputs["window"]))
        files = session.scalars(used.order_by(MonthFile.period, MonthFile.id)).all()
    window = price_window(
        history_of(workspace, files, run.period), run.period, run.inputs["lineage"]
    )
    parameters, path = Parameters.from_json(run.parameters), workspace.root / str(run.path)
    return ReferencePrices(parameters, window, path, run_id, run.inputs, workspace)


def current_window(workspace: Workspace, period: str, months: int) -> PriceWindow:
    with workspace.read() as session:
        files, lineage = current_files(session, period, months), lineage_in(session, period, months)
    return price_window(history_of(workspace, files, period), period, lineage)


def assess(reference: ReferencePrices, record: Mapping[str, Any]) -> Assessment:
    parameters = reference.parameters
    prices = reference.window.prices(record["commodity"], record["flow"])
    value, mass = record["value"] or 0.0, record["net_mass"] or 0.0
    price = value / mass if value > 0 and mass > 0 else None
    cutoffs = parameters.cutoffs_for(record["flow"], record["commodity"][:2])
    domain = domain_of(prices, record["trader"], record["country"], parameters)
    if domain is None:
        return Assessment(price, prices, cutoffs)
    lower, upper = scores.bounds(domain.q1, domain.q3, cutoffs[0], parameters.iqr_floor)
    suspicion = scores.suspicion(price or np.nan, domain.q1, domain.q3, parameters.iqr_floor)
    error = scores.potential_error(value, mass, domain.median)
    return Assessment(price, prices, cutoffs, domain, *map(float, (lower, upper, suspicion, error)))


def read_typed(office: Office, typed: Mapping[str, str]) -> dict[str, Any]:
    """Fields as a clerk typed them, in the office's number style. Blank ones are None."""
    names = [name for name in typed if name in FIELDS]
    table = from_columns("", names, [[str(typed[name] or "")] for name in names], [1])
    table.options = ReadOptions(decimal=office.decimal_mark)
    columns = read_fields(table, {name: name for name in names}, lambda role: ())
    if problems := table.problems:
        unreadable = (
            Refusal(Cause.UNREADABLE, field=p.column, typed=p.cell, fault=p.kind.value)
            for p in problems
        )
        raise InputError(joined(unreadable), field=problems[0].column)
    return {name: column[0].as_py() for name, column in columns.items()}


def delivered(workspace: Workspace, case: Case) -> tuple[dict[str, str], tuple[str, int] | None]:
    """The record's columns that have no role, and the file and row in which it came."""
    for path, delivery in workspace.fetch(_DELIVERED, period=case.period):
        if record := find_record(workspace.root / path, str(case.commodity), case.key):
            others = {k: v for k, v in record.items() if k not in (*ROLES, ROW, FINGERPRINT) and v}
            return others, (delivery, record[ROW])
    return {}, None
