"""What only the reports ask of the store."""

from wellwatt.store.connection import Connection


def column_meanings(connection: Connection) -> dict[tuple[str, str], str]:
    """The comment of each table's column. A view's column has that of a table's of its name."""
    rows = connection.execute(
        "SELECT table_name, column_name, coalesce(comment, first(comment IGNORE NULLS) OVER ("
        "  PARTITION BY column_name ORDER BY table_name DESC"
        "  ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING))"
        " FROM duckdb_columns() WHERE NOT internal"
    ).fetchall()
    return {(table, column): meaning for table, column, meaning in rows if meaning}
