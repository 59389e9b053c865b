"""`wellwatt query`: read-only SQL on the store."""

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

MOST_TABLE_ROWS = 10_000
_BATCH_ROWS = 10_000


class RowFormat(StrEnum):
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
    # DuckDB can go minutes without heeding Python's Ctrl-C, and a query has nothing to save.
    with on_ctrl_c(signal.SIG_DFL):
        result = run_query(store_path, sql, warn)
    names = _distinct(result.column_names)
    match output:
        case RowFormat.TABLE:
            _print_table(names, list(islice(_rows(result), MOST_TABLE_ROWS)), result.num_rows)
        case RowFormat.CSV:
            _prepare_for_csv()
            write_csv(names, _rows(result), sys.stdout)
        case RowFormat.JSON:
            write_json(names, _rows(result), sys.stdout, is_ascii=not is_utf8(sys.stdout))


def _distinct(names: Sequence[str]) -> list[str]:
    """Number the repeats that a join gives, which one JSON object could not hold.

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
    """CSV is UTF-8. Where the system's encoding is another, a byte-order mark tells Excel so."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            encoding="utf-8" if is_utf8(sys.stdout) else "utf-8-sig", errors="replace", newline=""
        )
