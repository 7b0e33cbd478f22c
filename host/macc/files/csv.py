"""Tables as spreadsheets save them: any usual separator, title rows, and decimal commas."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import dropwhile
from typing import NamedTuple

from macc.errors import InputError
from macc.files.schema import show

MAX_LINES = 5000  # a speed table has up to 127
MAX_LINE_LENGTH = 2000

_SEPARATORS = ";\t,|"
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
_MAYBE_THOUSANDS = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_NO_VALUE = ("", "-", "\u2013", "\u2014", "n/a", "na", "#n/a")


class Row(NamedTuple):
    line: int
    cells: list[str]
    separator: str


def rows_from(text: str, where: str, is_header: Callable[[list[str]], bool]) -> list[Row]:
    """The header, of two cells or more, and the rows below it. Empty if there is no header."""
    lines = text.rstrip().split("\n")
    if len(lines) > MAX_LINES or max(map(len, lines)) > MAX_LINE_LENGTH:
        why = f"a table has at most {MAX_LINES:,} lines, of up to {MAX_LINE_LENGTH:,} characters"
        raise InputError(where, why, "Check that this is the file you meant.")
    for separator in _SEPARATORS:
        rows = _split(text, separator)
        table = dropwhile(lambda row: len(row.cells) < 2 or not is_header(row.cells), rows)
        try:
            found = list(table)
        except csv.Error:  # a cell beyond the reader's own limit
            raise _open_quote(where) from None
        if found and "\n" in found[-1].cells[-1] and text.count('"') % 2:
            raise _open_quote(where)  # it has swallowed the rows below it
        if found:
            return found
    return []


def _open_quote(where: str) -> InputError:
    return InputError(where, "a quote is never closed", "Remove or close it.")


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for record in reader:
        cells = [cell.strip() for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("#"):
            yield Row(reader.line_num, cells, separator)


def numbers_in(
    rows: list[Row], header: Row, columns: list[int], where: str
) -> list[tuple[Row, list[float | None]]]:
    """Each row with the numbers in these columns. None stands for an empty cell."""
    texts = [[row.cells[i] if i < len(row.cells) else "" for i in columns] for row in rows]
    marks = _decimal_marks([text for cells in texts for text in cells], header.separator)
    table = []
    for row, cells in zip(rows, texts, strict=True):
        place = f"{where}, line {row.line}"
        if len(row.cells) > len(header.cells):
            why = f"this row has {len(row.cells)} cells, and the header {len(header.cells)}"
            remedy = "Head every column. Between commas, write decimals with a point."
            raise InputError(place, why, remedy)
        table.append((row, [_number(text, marks, place) for text in cells]))
    return table


def _decimal_marks(texts: list[str], separator: str) -> set[str]:
    """The marks that this table shows to be decimal."""
    plain = (text for text in texts if not _MAYBE_THOUSANDS.fullmatch(text))
    marks = {mark for text in plain for mark in ".," if mark in text}
    return marks or ({"."} if separator == "," else set())


def _number(text: str, decimal_marks: set[str], place: str) -> float | None:
    text = text.replace("\u2212", "-")
    if text.lower() in _NO_VALUE:
        return None
    if not _NUMBER.fullmatch(text):
        remedy = "Write it without a unit or a thousands separator, or remove the row."
        raise InputError(place, f"{show(text)} is not a plain number", remedy)
    if (grouped := _MAYBE_THOUSANDS.fullmatch(text)) and decimal_marks != {grouped[1]}:
        why = f"the mark in {text} may be for decimals or for thousands"
        raise InputError(place, why, "Write it with two decimals, and no thousands separator.")
    return float(text.replace(",", "."))
