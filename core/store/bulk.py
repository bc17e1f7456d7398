"""Many rows in one statement. Clerks wait while it runs, so it goes straight to the driver."""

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
    values = [_plain(rows[column.name], isinstance(column.type, JSON)) for column in columns]
    target = f"{table.name} ({', '.join(quote(column.name) for column in columns)})"
    changes = ", ".join(f"{quote(name)} = excluded.{quote(name)}" for name in update)
    conflict = f"ON CONFLICT ({', '.join(map(quote, key))}) DO " + (
        f"UPDATE SET {changes}" if update else "NOTHING"
    )
    if connection.dialect.name == "sqlite":
        statement = f"INSERT INTO {target} VALUES ({', '.join('?' * len(columns))}) {conflict}"
        connection.exec_driver_sql(statement, list(zip(*values, strict=True)))
    else:
        arrays = ", ".join(f"%b::{column.type.compile(connection.dialect)}[]" for column in columns)
        statement = f"INSERT INTO {target} SELECT * FROM unnest({arrays}) {conflict}"
        connection.exec_driver_sql(statement, tuple(values))


def _plain(column: pd.Series, is_json: bool) -> list[Any]:
    cells = column.astype(object).where(column.notna(), None).tolist()
    return [None if cell is None else to_json(cell) for cell in cells] if is_json else cells
