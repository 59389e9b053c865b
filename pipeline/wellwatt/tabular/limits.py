"""Sizes above which a file is refused, so that a wrong file cannot use up the memory.

Each is far above what real logs need. docs/sources.md lists them for users.
"""

from wellwatt.errors import InputError

LINE_BYTES = 1_000_000
COLUMNS = 20_000
UNPACKED_BYTES = 8_000_000_000
# Logs unpack to between 5 and 50 times their packed size. The limit on this ratio applies only to
# an archive that unpacks to more than ALWAYS_ALLOWED_BYTES.
PACKING_RATIO = 200
ALWAYS_ALLOWED_BYTES = 100_000_000
ARCHIVE_MEMBERS = 20_000
# The next two limits are for workbooks, which are held in memory whole. XML files and JSON arrays
# are held whole too, and their limit is ALWAYS_ALLOWED_BYTES.
DOCUMENT_BYTES = 500_000_000
SHEET_CELLS = 30_000_000


def check_columns(count: int, place: str) -> None:
    """Raise InputError if a table has too many columns."""
    if count > COLUMNS:
        problem = f"There are {count:,} columns, and the limit is {COLUMNS:,}."
        raise InputError(place, problem, "Export fewer tags to a file.")


def check_unpacked(size: int, packed_size: int, place: str, most: int = UNPACKED_BYTES) -> None:
    """Raise InputError if a file unpacks to too many bytes, in all or for its packed size."""
    limit = min(most, max(ALWAYS_ALLOWED_BYTES, PACKING_RATIO * packed_size))
    if size > limit:
        problem = f"Its unpacked size is over the limit of {limit / 1e6:,.0f} MB for this file."
        raise InputError(place, problem, "If it is a log, export it as CSV, or in smaller parts.")
