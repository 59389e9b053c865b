"""Applies the numbered migrations of `wellwatt_sql`, and rebuilds its views."""

import hashlib
from functools import cache
from importlib.resources import files

from duckdb import DuckDBPyConnection

from wellwatt.errors import InputError

_LEDGER = """
CREATE TABLE IF NOT EXISTS schema_migrations (version INTEGER NOT NULL, name VARCHAR NOT NULL);
COMMENT ON COLUMN schema_migrations.version IS 'Number of a migration that has been applied';
COMMENT ON COLUMN schema_migrations.name IS 'Its file';
CREATE TABLE IF NOT EXISTS schema_views (sha256 VARCHAR NOT NULL);
COMMENT ON COLUMN schema_views.sha256 IS 'Checksum of the scripts that the views were built from';
"""


@cache
def scripts(folder: str) -> dict[str, str]:
    """The SQL files in a folder of `wellwatt_sql`, in name order."""
    found = sorted((files("wellwatt_sql") / folder).iterdir(), key=lambda file: file.name)
    return {file.name: file.read_text("utf-8") for file in found if file.name.endswith(".sql")}


def is_up_to_date(connection: DuckDBPyConnection, place: str) -> bool:
    """Raises InputError for a store that a later release has migrated."""
    if _pending(connection, place):
        return False
    return connection.execute("SELECT sha256 FROM schema_views").fetchall() == [
        (_views_checksum(),)
    ]


def next_version(connection: DuckDBPyConnection, place: str) -> int | None:
    """The number of the first migration that the store lacks."""
    return min(map(_version, _pending(connection, place)), default=None)


def bring_up_to_date(connection: DuckDBPyConnection, place: str) -> None:
    """A step that fails is rolled back as the connection closes."""
    if is_up_to_date(connection, place):
        return
    for name in _pending(connection, place):
        connection.begin()
        connection.execute(_LEDGER)
        connection.execute(scripts("migrations")[name])
        connection.execute("INSERT INTO schema_migrations VALUES (?, ?)", [_version(name), name])
        connection.execute("DELETE FROM schema_views")
        connection.commit()
    connection.begin()
    for script in scripts("views").values():
        connection.execute(script)
    connection.execute("DELETE FROM schema_views")
    connection.execute("INSERT INTO schema_views VALUES (?)", [_views_checksum()])
    connection.commit()


def _pending(connection: DuckDBPyConnection, place: str) -> list[str]:
    has_ledger = connection.execute(
        "SELECT 1 FROM duckdb_tables() WHERE table_name = 'schema_migrations'"
    ).fetchall()
    rows = connection.execute("FROM schema_migrations").fetchall() if has_ledger else []
    applied = {version for version, _ in rows}
    known = {_version(name): name for name in scripts("migrations")}
    if applied - known.keys():
        raise InputError(
            place, "This store was written by a later release of Wellwatt.", "Upgrade Wellwatt."
        )
    return [name for version, name in known.items() if version not in applied]


def _version(name: str) -> int:
    return int(name.partition("_")[0])


def _views_checksum() -> str:
    return hashlib.sha256("".join(scripts("views").values()).encode()).hexdigest()
