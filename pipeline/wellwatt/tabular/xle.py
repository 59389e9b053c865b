"""Reads XLE files, which are the XML files of Solinst level loggers."""

from functools import partial
from xml.etree import ElementTree

from wellwatt.errors import InputError
from wellwatt.tabular.table import Row, Table, chunks_of_rows
from wellwatt.tabular.text import TextFile

# The root element comes straight after the XML declaration.
_ROOT_SEARCH_CHARACTERS = 1000


def is_xle(file: TextFile) -> bool:
    """Tell whether the file starts with the root element of an XLE file."""
    return "<Body_xle" in file.head.text[:_ROOT_SEARCH_CHARACTERS]


def xle_table(file: TextFile, place: str) -> Table:
    """Return an XLE file as a table, with the columns of the maker's CSV export.

    Messages give a reading's number in the log as its line.
    """
    root = _parse(file, place)
    fields = {"Date": "Date", "Time": "Time", "ms": "ms"}
    preamble = []
    while (channel := root.find(f"Ch{len(fields) - 2}_data_header")) is not None:
        name = channel.findtext("Identification", "").strip()
        fields[f"ch{len(fields) - 2}"] = name
        preamble += [[name], [f"UNIT: {channel.findtext('Unit', '')}"]]
    rows: list[Row] = [
        (number, [log.findtext(tag) for tag in fields])
        for number, log in enumerate(root.iterfind("Data/Log"), 1)
    ]
    chunks = partial(chunks_of_rows, rows)
    return Table(place, list(fields.values()), "Solinst XLE", chunks, preamble=preamble)


def _parse(file: TextFile, place: str) -> ElementTree.Element:
    fix = "Download it from the logger again."
    if "<!DOCTYPE" in file.head.text:
        raise InputError(place, "The file declares a document type, which no logger does.", fix)
    try:
        return ElementTree.fromstring(file.whole_text().lstrip())
    except ElementTree.ParseError as error:
        line = error.position[0]
        raise InputError(f"{place}, line {line}", "The XML is damaged or cut short.", fix) from None
