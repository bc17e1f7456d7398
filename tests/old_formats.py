"""Databases in an earlier format, for the tests of migrations."""

import zipfile

import orjson
import sqlalchemy as sa

from core.store.workspace import SQLITE_FILE


def back_up_as_it_is(folder, path):
    """The backup that an SQLite workspace's own release would write, without migrating it."""
    engine = sa.create_engine(f"sqlite:///{folder / SQLITE_FILE}")
    schema, counts, files = sa.MetaData(), {}, set()
    schema.reflect(engine)
    with engine.connect() as connection, zipfile.ZipFile(path, "w") as archive:
        tables = dict(schema.tables)
        revision = connection.scalar(sa.select(tables.pop("alembic_version")))
        for name, table in tables.items():
            rows = [dict(row) for row in connection.execute(sa.select(table)).mappings()]
            lines = (orjson.dumps(row, option=orjson.OPT_NON_STR_KEYS) + b"\n" for row in rows)
            archive.writestr(f"tables/{name}.jsonl", b"".join(lines))
            counts[str(name)] = len(rows)
            files |= {row["path"] for row in rows if row.get("path")}
        for file in files:
            archive.write(folder / file, f"files/{file}")
        manifest = {"revision": revision, "rows": counts, "files": sorted(files)}
        archive.writestr("manifest.json", orjson.dumps(manifest))
    engine.dispose()
