"""The user's own SQL, run where it can change nothing."""

from pathlib import Path

import duckdb
import pyarrow as pa

from wellwatt.errors import InputError
from wellwatt.store.connection import reading

_PLACE = "The query"
_ONLY_READS = "A query may only read the store's own tables."


def run_query(path: Path, sql: str) -> pa.Table:
    """The result of one statement that only reads."""
    with reading(path) as connection:
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1:
                problem = f"It holds {len(statements)} statements."
                raise InputError(_PLACE, problem, "Give one, such as: SELECT * FROM readings")
            if statements[0].type.name not in ("SELECT", "EXPLAIN"):
                raise InputError(_PLACE, _ONLY_READS, "Write a SELECT.")
            return connection.sql(sql).to_arrow_table()
        except duckdb.PermissionException:
            raise InputError(_PLACE, _ONLY_READS, "SHOW TABLES lists them.") from None
        except (duckdb.Error, OSError) as error:  # Arrow reports a late SQL error as OSError
            fix = "SHOW TABLES lists the tables, and DESCRIBE gives a table's columns."
            raise InputError(_PLACE, f"{str(error).strip()}\n", fix) from None
