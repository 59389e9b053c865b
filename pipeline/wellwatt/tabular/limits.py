"""Sizes past which a file is refused. Each is far above what real logs need."""

from wellwatt.errors import InputError

LINE_BYTES = 1_000_000
COLUMNS = 20_000
UNPACKED_BYTES = 8_000_000_000
# Logs pack 5 to 50 times. The ratio is held against an archive only past the lenient size.
PACKING_RATIO = 200
LENIENT_BYTES = 100_000_000
ARCHIVE_MEMBERS = 20_000
# Workbooks are held in memory whole. So are XML and JSON arrays, up to the lenient size.
DOCUMENT_BYTES = 500_000_000
SHEET_CELLS = 30_000_000


def check_columns(count: int, place: str) -> None:
    if count > COLUMNS:
        problem = f"There are {count:,} columns, and the limit is {COLUMNS:,}."
        raise InputError(place, problem, "Export fewer tags to a file.")


def check_unpacked(size: int, packed_size: int, place: str, most: int = UNPACKED_BYTES) -> None:
    limit = min(most, max(LENIENT_BYTES, PACKING_RATIO * packed_size))
    if size > limit:
        problem = f"Its unpacked size is over the limit of {limit / 1e6:,.0f} MB for this file."
        raise InputError(place, problem, "If it is a log, export it as CSV, or in smaller parts.")
