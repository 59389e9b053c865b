"""Keeps users' text from running as a formula when a spreadsheet opens a CSV file."""

# Excel and LibreOffice take a cell that begins with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> as_csv_text("=1+1"), as_csv_text("W1")
    ("'=1+1", 'W1')
    """
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
