"""Many rows in one statement. Clerks wait while it runs, so the rows can be sent beforehand."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import JSON
from sqlalchemy.orm import Session

from core.store.database import to_json
from core.store.models import Base

_ROWS_A_STATEMENT = 200


def stage(session: Session, model: type[Base], rows: pd.DataFrame) -> None:
    """Send rows to a temporary table, for `upsert`. This needs no turn among the writers."""
    if rows.empty:
        return
    connection = session.connection()
    quote = connection.dialect.identifier_preparer.quote
    # Only the model's own column names reach a statement.
    columns = [model.__table__.c[name] for name in rows.columns]
    names = ", ".join(quote(column.name) for column in columns)
    on_sqlite = connection.dialect.name == "sqlite"
    values = [_plain(rows[c.name], isinstance(c.type, JSON), on_sqlite) for c in columns]
    connection.exec_driver_sql(f"DROP TABLE IF EXISTS {'temp' if on_sqlite else 'pg_temp'}.staged")
    if on_sqlite:
        connection.exec_driver_sql(f"CREATE TEMPORARY TABLE staged ({names})")
        cells, row = np.column_stack(values), f"({', '.join('?' * len(columns))})"
        for start in range(0, len(cells), _ROWS_A_STATEMENT):
            some = cells[start : start + _ROWS_A_STATEMENT]
            statement = f"INSERT INTO staged VALUES {', '.join([row] * len(some))}"
            connection.exec_driver_sql(statement, tuple(some.ravel().tolist()))
    else:
        arrays = ", ".join(f"%b::{column.type.compile(connection.dialect)}[]" for column in columns)
        lists = tuple(column.tolist() for column in values)
        table = f"CREATE TEMPORARY TABLE staged ({names}) ON COMMIT DROP"
        connection.exec_driver_sql(f"{table} AS SELECT * FROM unnest({arrays})", lists)
    session.info["staged"] = rows


def upsert(
    session: Session,
    model: type[Base],
    rows: pd.DataFrame,
    key: Sequence[str],
    update: Sequence[str],
    fixed: Mapping[str, Any] | None = None,
) -> None:
    """Insert rows, each with the `fixed` values. Where `key` is there, change only `update`."""
    if rows.empty:
        return
    if session.info.get("staged") is not rows:
        stage(session, model, rows)
    del session.info["staged"]
    connection, fixed = session.connection(), fixed or {}
    quote = connection.dialect.identifier_preparer.quote
    table: Any = model.__table__
    names = ", ".join(quote(table.c[name].name) for name in (*rows.columns, *fixed))
    marks = (", ?" if connection.dialect.name == "sqlite" else ", %s") * len(fixed)
    changes = ", ".join(f"{quote(name)} = excluded.{quote(name)}" for name in update)
    connection.exec_driver_sql(
        # Without a WHERE, SQLite would take ON for the start of a join.
        f"INSERT INTO {table.name} ({names}) SELECT *{marks} FROM staged WHERE true "
        f"ON CONFLICT ({', '.join(map(quote, key))}) DO "
        + (f"UPDATE SET {changes}" if update else "NOTHING"),
        tuple(fixed.values()),
    )


def _plain(column: pd.Series, is_json: bool, on_sqlite: bool) -> NDArray[np.object_]:
    # SQLite's driver is slow to bind None and booleans. It stores NaN as NULL.
    if on_sqlite and column.dtype == bool:
        return column.to_numpy(int).astype(object)
    if is_json:
        column = column.map(to_json, na_action="ignore")
    cells = column.to_numpy(object, copy=True)
    cells[column.isna().to_numpy()] = math.nan if on_sqlite else None
    return cells
