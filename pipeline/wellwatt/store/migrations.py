"""Brings a store's schema up to date: migrations, signal columns, views and descriptions."""

import hashlib
from functools import cache
from importlib.resources import files
from string import Template

from duckdb import DuckDBPyConnection

from wellwatt.errors import InputError
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.signals import BAROMETER, QUALITY_BITS, SIGNALS
from wellwatt.schema.tables import TABLES
from wellwatt.schema.tables.base import columns_of, description_of
from wellwatt.schema.tables.internal import LoggedRow

_VERSION_TABLES = """
CREATE TABLE IF NOT EXISTS schema_migrations (version INTEGER NOT NULL, name VARCHAR NOT NULL);
COMMENT ON COLUMN schema_migrations.version IS 'Number of a migration that has been applied';
COMMENT ON COLUMN schema_migrations.name IS 'Its file';
CREATE TABLE IF NOT EXISTS schema_views (sha256 VARCHAR NOT NULL);
COMMENT ON COLUMN schema_views.sha256 IS 'Checksum of the scripts that the views were built from';
"""
_STORED_DESCRIPTIONS = """
SELECT 'COLUMN', table_name || '."' || column_name || '"', comment FROM duckdb_columns()
WHERE NOT internal
UNION ALL SELECT 'TABLE', table_name, comment FROM duckdb_tables()
UNION ALL SELECT 'VIEW', view_name, comment FROM duckdb_views() WHERE NOT internal
"""


@cache
def scripts(folder: str) -> dict[str, str]:
    """Return the SQL files in a folder of `wellwatt_sql`, in the order of their names."""
    found = sorted((files("wellwatt_sql") / folder).iterdir(), key=lambda file: file.name)
    return {file.name: file.read_text("utf-8") for file in found if file.name.endswith(".sql")}


def is_up_to_date(connection: DuckDBPyConnection, place: str) -> bool:
    """Tell whether the store needs no change. One from a later release raises InputError."""
    if _pending_migrations(connection, place):
        return False
    # The checksum covers the signals too, so their columns are checked only when it differs.
    if connection.execute("SELECT sha256 FROM schema_views").fetchall() == [(_checksum(),)]:
        return True
    _missing_signals(connection, place)
    return False


def coming_change(connection: DuckDBPyConnection, place: str) -> str | None:
    """Name the next change to the store's tables, for the backup that is taken before it."""
    if pending := _pending_migrations(connection, place):
        return f"migration-{_version(pending[0])}"
    if not is_up_to_date(connection, place) and (missing := _missing_signals(connection, place)):
        return f"signal-{missing[0]}"
    return None


def bring_up_to_date(connection: DuckDBPyConnection, place: str) -> None:
    """Apply the migrations, signal columns, views and descriptions that the store lacks.

    A step that fails is rolled back when the connection closes.
    """
    if is_up_to_date(connection, place):
        return
    for name in _pending_migrations(connection, place):
        connection.begin()
        connection.execute(_VERSION_TABLES)
        connection.execute(scripts("migrations")[name])
        connection.execute("INSERT INTO schema_migrations VALUES (?, ?)", [_version(name), name])
        connection.execute("DELETE FROM schema_views")
        connection.commit()
    connection.begin()
    for signal in _missing_signals(connection, place):
        connection.execute(f'ALTER TABLE logged_rows ADD COLUMN "{signal}" DOUBLE')
    for script in _view_scripts():
        connection.execute(script)
    _renew_descriptions(connection)
    connection.execute("DELETE FROM schema_views")
    connection.execute("INSERT INTO schema_views VALUES (?)", [_checksum()])
    connection.commit()


def _pending_migrations(connection: DuckDBPyConnection, place: str) -> list[str]:
    is_versioned = connection.execute(
        "SELECT 1 FROM duckdb_tables() WHERE table_name = 'schema_migrations'"
    ).fetchall()
    rows = connection.execute("FROM schema_migrations").fetchall() if is_versioned else []
    applied = {version for version, _ in rows}
    known = {_version(name): name for name in scripts("migrations")}
    if applied - known.keys():
        raise _from_later_release(place)
    return [name for version, name in known.items() if version not in applied]


def _missing_signals(connection: DuckDBPyConnection, place: str) -> list[str]:
    """List the signals that have no column yet.

    A column of an unknown signal raises InputError: this release would lose its values.
    """
    stored = set(connection.table("logged_rows").columns)
    if stored - SIGNALS.keys() - columns_of(LoggedRow).keys():
        raise _from_later_release(place)
    return [signal for signal in SIGNALS if signal not in stored]


def _from_later_release(place: str) -> InputError:
    problem = "This store was written by a later release of Wellwatt."
    return InputError(place, problem, "Upgrade Wellwatt.")


def _version(name: str) -> int:
    return int(name.partition("_")[0])


def _view_scripts() -> list[str]:
    """Return the scripts of the views, with the figures that are defined in Python filled in."""
    lowest_air_kpa, highest_air_kpa = SIGNALS["barometric_pressure"].possible
    figures = {
        "lowest_air_kpa": lowest_air_kpa,
        "highest_air_kpa": highest_air_kpa,
        "air_quality_bit": QUALITY_BITS["barometric_pressure"],
        "barometer": BAROMETER,
        "kpa_per_m": KPA_PER_M,
    }
    return [Template(script).substitute(figures) for script in scripts("views").values()]


def _descriptions() -> dict[str, str]:
    """Return the registry's description of each table and column, by its name in SQL."""
    descriptions = {}
    for table in TABLES:
        descriptions[table.name] = description_of(table.row_type)
        descriptions |= {f'{table.name}."{c}"': text for c, text in table.descriptions.items()}
    return descriptions


def _renew_descriptions(connection: DuckDBPyConnection) -> None:
    wanted, statements = _descriptions(), []
    for kind, name, stored in connection.execute(_STORED_DESCRIPTIONS).fetchall():
        if (text := wanted.get(name, stored)) != stored:
            quoted = text.replace("'", "''")
            statements.append(f"COMMENT ON {kind} {name} IS '{quoted}';")
    connection.execute("\n".join(statements))


def _checksum() -> str:
    return hashlib.sha256(repr((_view_scripts(), _descriptions())).encode()).hexdigest()
