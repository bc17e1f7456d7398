"""What each replacement superseded, so that it can be undone; and exclusions that have a twin."""

from datetime import timedelta

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_REPLACED, _ADDED = "Replaced by a delivery", "Imported a delivery"
_ONE_IMPORT = timedelta(seconds=1)


def upgrade() -> None:
    op.add_column("cases", sa.Column("has_twin", sa.Boolean(), server_default="0", nullable=False))
    op.add_column("deliveries", sa.Column("replacement", sa.Integer()))
    op.add_column("month_files", sa.Column("superseded_by", sa.Integer()))
    _trace_replacements()


def _trace_replacements() -> None:
    """Each delivery left one event that says whether it replaced. An import wrote all at once."""
    bind, schema = op.get_bind(), sa.MetaData()
    schema.reflect(bind, only=["deliveries", "events", "month_files"])
    deliveries, events, files = (schema.tables[n] for n in ("deliveries", "events", "month_files"))
    numbers = bind.scalars(sa.select(deliveries.c.id).order_by(deliveries.c.id)).all()
    told = sa.select(events).where(events.c.what.in_([_REPLACED, _ADDED])).order_by(events.c.id)
    first = last_at = None
    for number, event in zip(numbers, bind.execute(told).all(), strict=False):
        if event.what != _REPLACED:
            first = None
            continue
        if first is None or event.at - last_at > _ONE_IMPORT:
            first = number
        last_at = event.at
        op.execute(deliveries.update().where(deliveries.c.id == number).values(replacement=first))
        months = bind.scalars(sa.select(files.c.period).where(files.c.delivery_id == number)).all()
        earlier = (files.c.period.in_(months), files.c.delivery_id < first)
        untraced = (files.c.state == "superseded", files.c.superseded_by.is_(None))
        op.execute(files.update().where(*earlier, *untraced).values(superseded_by=first))
