"""Many rows in one statement. Clerks wait while it runs, so it goes straight to the driver."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from sqlalchemy import JSON
from sqlalchemy.orm import Session

from core.store.database import to_json
from core.store.models import Base


def upsert(
    session: Session,
    model: type[Base],
    rows: pd.DataFrame,
    key: Sequence[str],
    update: Sequence[str],
) -> None:
    """Insert rows. Where `key` is already there, change only the columns in `update`."""
    if rows.empty:
        return
    connection = session.connection()
    quote = connection.dialect.identifier_preparer.quote
    table: Any = model.__table__
    # Only the model's own column names reach the statement.
    columns = [table.c[name] for name in rows.columns]
    on_sqlite = connection.dialect.name == "sqlite"
    values = [_plain(rows[c.name], isinstance(c.type, JSON), on_sqlite) for c in columns]
    target = f"{table.name} ({', '.join(quote(column.name) for column in columns)})"
    changes = ", ".join(f"{quote(name)} = excluded.{quote(name)}" for name in update)
    conflict = f"ON CONFLICT ({', '.join(map(quote, key))}) DO " + (
        f"UPDATE SET {changes}" if update else "NOTHING"
    )
    if on_sqlite:
        statement = f"INSERT INTO {target} VALUES ({', '.join('?' * len(columns))}) {conflict}"
        connection.exec_driver_sql(statement, list(zip(*values, strict=True)))
    else:
        arrays = ", ".join(f"%b::{column.type.compile(connection.dialect)}[]" for column in columns)
        statement = f"INSERT INTO {target} SELECT * FROM unnest({arrays}) {conflict}"
        connection.exec_driver_sql(statement, tuple(values))


def _plain(column: pd.Series, is_json: bool, on_sqlite: bool) -> list[Any]:
    # SQLite's driver is slow to bind None and booleans. It stores NaN as NULL.
    if on_sqlite and column.dtype == bool:
        return column.to_numpy(int).tolist()
    if is_json:
        column = column.map(to_json, na_action="ignore")
    cells = column.to_numpy(object, copy=True)
    cells[column.isna().to_numpy()] = math.nan if on_sqlite else None
    return cells.tolist()
