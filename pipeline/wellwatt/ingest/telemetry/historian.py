"""Reads a table of a SQL historian through SQLAlchemy, from a given time on."""

import datetime as dt
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import sqlalchemy as sql
from sqlalchemy.exc import OperationalError, SQLAlchemyError

from wellwatt.errors import InputError, TemporaryError
from wellwatt.site.sources import Source
from wellwatt.tabular.names import find_column
from wellwatt.tabular.table import Chunk, Table, chunks_of_rows

# Rows are fetched this many at a time, so that a large table is never all in memory.
FETCH_ROWS = 10_000
# As seconds of Unix time, these bounds are in 1979 and 2103. They show the unit of a time column.
_LEAST_UNIX_TIME_S, _MOST_UNIX_TIME_S = 3e8, 4.2e9
# Without these, a server that vanishes from the network would hold the run for hours. With them, it
# is given up after about a minute.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}
# Drivers raise the same type of error for a server that refuses us and for one that is down. Only
# the message tells them apart.
_REFUSAL = re.compile(
    "authenticat|password|login failed|denied|pg_hba|not exist|unknown database|unable to open",
    re.IGNORECASE,
)


def historian_tables(source: Source, root: Path, since: dt.datetime | None) -> Iterator[Table]:
    """Yield the source's one table. `since` must be in the zone of the table's times."""
    with _connected(source, root) as connection:
        origin = _origin(source)
        probe: sql.Select[Any] = sql.select(sql.text("*")).select_from(origin).where(sql.false())
        header = list(connection.execute(probe).keys())
    chunks = partial(_chunks, source, root, since, header)
    yield Table(source.title, header, "SQL database", chunks)


def _origin(source: Source) -> sql.FromClause:
    if source.query is not None:
        # SQLAlchemy would take the colon of a time or a cast for the start of a parameter.
        text = source.query.rstrip("; \n").replace(":", r"\:")
        return sql.text(f"{text}\n").columns().subquery("history")
    schema, _, name = str(source.table).rpartition(".")
    return sql.table(name, schema=schema or None)


def _chunks(
    source: Source,
    root: Path,
    since: dt.datetime | None,
    header: list[str],
    positions: Collection[int],
) -> Iterator[Chunk]:
    origin = _origin(source)
    time: sql.ColumnClause[Any] = sql.column(
        header[find_column(header, source.time[0], source.title)]
    )
    columns = [
        sql.column(name) if at in positions else sql.null() for at, name in enumerate(header)
    ]
    select = sql.select(*columns[: max(positions) + 1]).select_from(origin).order_by(time)
    with _connected(source, root) as connection:
        if since is not None:
            example = connection.scalar(sql.select(sql.func.max(time)).select_from(origin))
            if (bound := _written_like(example, since)) is not None:
                select = select.where(time >= sql.bindparam("since", bound))
        rows = connection.execution_options(yield_per=FETCH_ROWS).execute(select)
        yield from chunks_of_rows(enumerate(rows, 1), positions)


def _written_like(example: object, moment: dt.datetime) -> object:
    """Return a time at or before `moment`, in the same form as `example` from the time column.

    The result is None if that form does not sort by time, and the whole table is then read.
    """
    match example:
        case dt.datetime():
            return moment if example.tzinfo else moment.replace(tzinfo=None)
        case dt.date():
            return moment.date()
        case str() if example[:4].isdigit() and example[4:5] == "-":
            return (moment.date() - dt.timedelta(days=1)).isoformat()
        case int() | float() | Decimal():
            scales = (
                scale
                for scale in (1, 10**3, 10**6, 10**9)
                if _LEAST_UNIX_TIME_S < example / scale < _MOST_UNIX_TIME_S
            )
            return next((int(moment.timestamp()) * scale for scale in scales), None)
    return None


@contextmanager
def _connected(source: Source, root: Path) -> Iterator[sql.Connection]:
    """Open a connection that is never committed, and whose errors never show the password."""
    password = _password(source)
    try:
        engine = _engine(str(source.database), password, root)
    except ImportError as error:
        fix = 'Install it with pip. For PostgreSQL: pip install "psycopg[binary]"'
        problem = f"The database driver {error.name or ''} is not installed."
        raise InputError(source.title, problem, fix) from None
    except (SQLAlchemyError, ValueError):
        fix = 'Write it as "postgresql://user@host:5432/name".'
        raise InputError(source.title, "This is not a database address.", fix) from None
    connection = None
    try:
        with engine.connect() as connection:
            yield connection
    except SQLAlchemyError as error:
        cause = str(getattr(error, "orig", None) or error)
        for secret in (password, quote(password, safe="")) if password else ():
            cause = cause.replace(secret, "***")
        fault = TemporaryError if _is_outage(error, connection is not None) else InputError
        raise fault(
            source.title,
            f"The database cannot be read ({cause.strip().partition(chr(10))[0].rstrip('.')}).",
            "Check the server, the address and the account. The next run goes on from the last "
            "stored row.",
        ) from None


def _is_outage(error: SQLAlchemyError, was_connected: bool) -> bool:
    """Tell whether an error is temporary, such as a lost connection or a locked database."""
    if getattr(error, "connection_invalidated", False):
        return True
    if not isinstance(error, OperationalError):
        return False
    cause = str(error.orig)
    return "database is locked" in cause if was_connected else not _REFUSAL.search(cause)


def _password(source: Source) -> str | None:
    if source.password_env is None:
        return None
    if source.password_env not in os.environ:
        # The name is not shown: a user may have written the password itself there.
        problem = "The environment variable that `password_env` names is not set."
        raise InputError(source.title, problem, "Set it to the password.")
    return os.environ[source.password_env]


def _engine(address: str, password: str | None, root: Path) -> sql.Engine:
    url = sql.make_url(address).set(password=password)
    arguments = {}
    if url.get_backend_name() == "sqlite":
        file = (root / (url.database or "")).absolute().as_uri()
        url = url.set(database=file, query={"mode": "ro", "uri": "true"})
    elif url.get_driver_name().startswith("psycopg"):
        arguments = {k: v for k, v in _POSTGRESQL_TIMEOUTS.items() if k not in url.query}
    return sql.create_engine(url, poolclass=sql.NullPool, connect_args=arguments)
