"""Defines `wellwatt query`, which runs read-only SQL on the store."""

import io
import signal
import sys
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from wellwatt.cli.tables import Row, aligned_lines, record_lines, write_csv, write_json
from wellwatt.cli.terminal import SiteArgument, is_utf8, on_ctrl_c, stdout, warn
from wellwatt.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

# A table is aligned in memory and is meant for reading, so a longer one is cut short.
MAX_TABLE_ROWS = 10_000
# Rows become Python values this many at a time, to limit the memory that a large result takes.
_BATCH_ROWS = 10_000


class RowFormat(StrEnum):
    """The output formats of a query's rows."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def query(
    site: SiteArgument,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A query, in double quotes.")],
    output: Annotated[
        RowFormat, typer.Option("--format", help="How to print the result.")
    ] = RowFormat.TABLE,
) -> None:
    """Run read-only SQL on the store.

    For example: wellwatt query demo "SELECT well, avg(efficiency_pct) FROM well_indicators GROUP
    BY well"
    """
    from wellwatt.site.folder import store_path_of
    from wellwatt.store.query import run_query

    store_path = store_path_of(site)
    # DuckDB can ignore Python's Ctrl-C handler for minutes. A query has nothing to save, so Ctrl-C
    # may end the process at once.
    with on_ctrl_c(signal.SIG_DFL):
        result = run_query(store_path, sql, warn)
    names = _distinct(result.column_names)
    match output:
        case RowFormat.TABLE:
            _print_table(names, list(islice(_rows(result), MAX_TABLE_ROWS)), result.num_rows)
        case RowFormat.CSV:
            _prepare_for_csv()
            write_csv(names, _rows(result), sys.stdout)
        case RowFormat.JSON:
            write_json(names, _rows(result), sys.stdout, is_ascii=not is_utf8(sys.stdout))


def _distinct(names: Sequence[str]) -> list[str]:
    """Number repeated column names, as from a join, because the keys of JSON must be distinct.

    >>> _distinct(["well", "well", "well"])
    ['well', 'well_2', 'well_3']
    """
    distinct: list[str] = []
    for name in names:
        candidate, number = name, 1
        while candidate in distinct:
            number += 1
            candidate = f"{name}_{number}"
        distinct.append(candidate)
    return distinct


def _rows(result: "pa.Table") -> Iterator[Row]:
    for batch in result.to_batches(_BATCH_ROWS):
        try:
            columns = [column.to_pylist() for column in batch.columns]
        except OverflowError:
            problem = "It gives a time outside the years 1 to 9999."
            raise InputError("The query", problem, "Cast that column to VARCHAR.") from None
        yield from zip(*columns, strict=True)


def _print_table(names: Sequence[str], rows: Sequence[Row], total: int) -> None:
    lines = aligned_lines(names, rows)
    has_paragraphs = any("\n" in value for row in rows for value in row if isinstance(value, str))
    if has_paragraphs or (rows and max(map(len, lines)) > stdout.width):
        lines = record_lines(names, rows)
    print(*lines, sep="\n")
    if total > len(rows):
        warn(f"These are the first {len(rows):,} of {total:,} rows. For all, add --format csv.")


def _prepare_for_csv() -> None:
    """Switch the output to UTF-8, with a byte-order mark if it had another encoding.

    Excel needs the mark to recognise UTF-8.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            encoding="utf-8" if is_utf8(sys.stdout) else "utf-8-sig", errors="replace", newline=""
        )
