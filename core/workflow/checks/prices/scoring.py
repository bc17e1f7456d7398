"""A scoring run: read the window, score the month, store the scores, raise the cases."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy import select
from sqlalchemy.orm import Session

from core.cases import PRICE, Kind
from core.errors import Conflict, InputError
from core.methods.micro.intervals import QUARTILES
from core.methods.micro.lineage import Lineage
from core.methods.micro.month import PieceScorer, score_month
from core.methods.micro.parameters import Parameters
from core.methods.micro.selection import RISK_COLUMNS, expected_error, queue_order
from core.methods.micro.tables import paper_tables
from core.months import month_name
from core.parallel import Progress
from core.records import CODES, FINGERPRINT, ROLES
from core.scopes import RECORDS
from core.store.models import Event, Run
from core.store.month_files import arrival_order, read_month, read_prices, shard_of
from core.store.workspace import Workspace
from core.workflow.checks.prices.automatic import carry_out, plan_for, wanted_corrections
from core.workflow.checks.prices.difference import difference_of
from core.workflow.checks.prices.error_rates import learnt_rates
from core.workflow.checks.prices.lessons import last_lesson, lessons_from, verdicts_of
from core.workflow.checks.prices.released import passed_before
from core.workflow.office.access import Actor, Permission, require
from core.workflow.office.periods import month_in
from core.workflow.records.declared import current_files, history_of, lineage_in, paths_of
from core.workflow.review.cases import subject_columns
from core.workflow.review.findings import latest_run, record_run, stage_findings

if TYPE_CHECKING:
    from core.methods.micro.risk.model import RiskModel

_NAMING = ["key", "fingerprint"]
# Columns of scores that would shrink too little to repay the time.
_VARIED = {"value", "net_mass", FINGERPRINT, "count", *QUARTILES, "lower", "upper"}
_VARIED |= {"suspicion", "potential_error"}


@dataclass(frozen=True)
class Scored:
    """A scored month that has changed nothing yet."""

    period: str
    parameters: Parameters
    scores: pd.DataFrame
    inputs: dict[str, Any]
    corrections: pd.DataFrame  # see `automatic.wanted_corrections`

    @cached_property
    def summary(self) -> dict[str, Any]:
        tables = paper_tables(self.scores, self.scores["reason"].cat.codes.to_numpy())
        return {
            "records": len(self.scores),
            "selected": int(self.scores["selected"].sum()),
            "automatic": len(self.corrections),
            "tables": [asdict(table) for table in tables],
        }


def score(
    workspace: Workspace,
    actor: Actor,
    period: str | None,
    parameters: Parameters,
    progress: Progress | None = None,
    *,
    with_risk: bool = False,
) -> Scored:
    require(actor, Permission.MANAGE_DATA)
    with_risk |= parameters.rule == "risk"
    with workspace.read() as session:
        period = month_in(session, period)
        files = current_files(session, period, parameters.window)
        lineage = lineage_in(session, period, parameters.window)
        last_entry = last_lesson(session, period, parameters.window) if with_risk else None
    month = [file for file in files if file.period == period]
    history = history_of(workspace, [file for file in files if file.period < period], period)
    paths, pieces = paths_of(workspace, month), history_of(workspace, files, period).pieces
    inputs: dict[str, Any] = {
        "month": [file.id for file in month],
        "window": [file.id for file in files],
        "window_rows": sum(file.rows for file in files),
        "lineage": lineage,
        "error_rates": None,
        "last_entry": last_entry,
    }
    whole = cache(partial(read_month, paths, [*ROLES, FINGERPRINT], ordered=False, encoded=True))
    scorer = PieceScorer(period, parameters, history, lineage, inputs["window_rows"])
    with history.read_ahead(only_prices=not with_risk):
        if last_entry is None:
            records, model = read_prices(paths), None
        else:
            with ThreadPoolExecutor(1) as meanwhile:
                reading = meanwhile.submit(whole)
                verdicts = verdicts_of(workspace, period, parameters.window, last_entry)
                rates = meanwhile.submit(learnt_rates, workspace, period, verdicts)
                records = reading.result()
                model = risk_model(period, parameters, lineage, verdicts, records)
            inputs["error_rates"] = rates.result()
            model = replace(model, rates=inputs["error_rates"])
        found = score_month(
            records,
            scorer,
            lambda code: shard_of(code) % pieces,
            model,
            progress,
            lambda: (whole(), arrival_order(paths)),
        )
    inputs["pattern"] = found.pattern and found.pattern.to_json()
    corrections = wanted_corrections(workspace, period, found.scores, parameters)
    return Scored(period, parameters, found.scores, inputs, corrections)


def risk_model(
    period: str,
    parameters: Parameters,
    lineage: Lineage,
    verdicts: pd.DataFrame | None,
    records: pa.Table,
) -> "RiskModel":
    """That of a month with these records, but at the default rates of error."""
    from core.methods.micro.risk.model import RiskModel

    window, borrow = parameters.window, parameters.sparse == "score"
    lessons = None if verdicts is None else lessons_from(verdicts, period, window, lineage)
    return RiskModel.for_month(records, lessons, borrow)


def write_run(workspace: Workspace, actor: Actor, scored: Scored, check: str) -> Run:
    """Write the scores to a file, which counts once the run is added to the database."""
    run = Run(
        check=check, scope=RECORDS, period=scored.period, inputs=scored.inputs, who=actor.name
    )
    run.parameters, run.summary = scored.parameters.to_json(), scored.summary
    run.path = workspace.store_file("runs", ".parquet", partial(_write_scores, scored.scores))
    return run


def _cases_of(scored: Scored, also: Sequence[str] = ()) -> pd.DataFrame:
    """The selected records, and `also` these plain errors, which are left to a person."""
    chosen = scored.scores[scored.scores["selected"]]
    if also:
        plain = scored.corrections[scored.corrections["id"].isin(also)][chosen.columns]
        plain = plain.assign(priority=expected_error(plain), selected=True)
        chosen = pd.concat([chosen, plain.fillna({"reason": PRICE})])
    stake, priority = queue_order(chosen, scored.parameters)
    cases = subject_columns(chosen).assign(stake=stake, priority=priority, evidence=None)
    cases[["reason", "level"]] = chosen[["reason", "level"]]
    if scored.parameters.rule == "risk":
        cases["evidence"] = chosen[list(RISK_COLUMNS)].to_dict("records")
    return cases


def store_run(
    workspace: Workspace,
    actor: Actor,
    scored: Scored,
    also: Callable[[Session], object] = lambda session: None,
    *,
    all_records: bool = False,
) -> Run:
    """Make the scores the month's queue. `also` does its work in the same transaction.

    Records that a release has let pass get no new case and no automatic correction, unless
    `all_records` is set.
    """
    require(actor, Permission.MANAGE_DATA)
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write_run, workspace, actor, scored, PRICE)
        cases = selected = _cases_of(scored)
        passed: list[str] = []
        if not all_records:
            setting, window = scored.parameters, scored.inputs["window"]
            named = pd.concat([cases[_NAMING], subject_columns(scored.corrections)[_NAMING]])
            let_pass = passed_before(workspace, scored.period, setting, window, named)
            passed = named["key"][let_pass].tolist()
            cases = cases[~cases["key"].isin(passed)]
        change = difference_of(workspace, scored.period, cases)

        def prepare(session: Session) -> None:
            stage_findings(session, scored.period, PRICE, change.cases)
            writing.result()

        with workspace.write(prepare) as session:
            run = writing.result()
            run.summary = run.summary | {"passed_before": len(selected) - len(cases)}
            if [file.id for file in current_files(session, run.period)] != run.inputs["month"]:
                raise Conflict(
                    f"The records of {month_name(run.period)} changed meanwhile. Score it again."
                )
            also(session)
            latest = latest_run(session, run.period)
            plan = plan_for(session, run.period, scored.corrections, passed)
            run.summary |= {"corrected": len(plan.new), "withdrawn_corrections": len(plan.outdated)}
            if plan.for_people:  # or an undo would let them leave the queue uncorrected
                cases = _cases_of(scored, plan.for_people)
                cases = cases[~cases["key"].isin(passed)]
            if (latest and latest.id) == change.after_run and not plan.for_people:
                record_run(session, run, Kind.TRANSACTION, change.cases, cleared=change.cleared)
            else:
                record_run(session, run, Kind.TRANSACTION, cases)
            carry_out(session, run.period, plan, scored.parameters)
            detail = f"Run {run.id}: {len(cases):,} of {len(scored.scores):,} records selected"
            detail += f", {len(plan.new):,} corrected automatically" if len(plan.new) else ""
            session.add(
                Event(who=run.who, period=run.period, what="Scored the month", detail=detail)
            )
    return run


def _write_scores(scores: pd.DataFrame, path: Path) -> None:
    # Scores keep their NaN, since a column with gaps takes three times as long to write.
    columns = {name: pa.array(c, from_pandas=c.dtype != float) for name, c in scores.items()}
    schema = pa.schema(pa.field(name, c.type, c.null_count > 0) for name, c in columns.items())
    repetitive = ["period", *CODES, "level", "reason", "likely_error"]
    packed = {name: "none" if name in _VARIED else "snappy" for name in scores}
    settings = {"write_statistics": False, "write_batch_size": 1 << 16}
    table = pa.table(columns, schema)
    pq.write_table(table, path, use_dictionary=repetitive, compression=packed, **settings)


@lru_cache(maxsize=2)
def read_scores(path: Path) -> pd.DataFrame:
    """A stored run's scores. Callers share the frame, and must not alter it."""
    try:
        return pq.ParquetFile(path).read().to_pandas(split_blocks=True)
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is missing or damaged. Score the month again.") from error


def list_runs(workspace: Workspace, actor: Actor, most: int = 200) -> list[Run]:
    require(actor, Permission.MANAGE_DATA)
    with workspace.read() as session:
        runs = select(Run).filter_by(check=PRICE).order_by(Run.id.desc()).limit(most)
        return list(session.scalars(runs))
