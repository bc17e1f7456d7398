"""A pass over a workbook's XML before it is parsed.

The parser lays a sheet out in full, so one far-off cell could exhaust the memory. It also gives a
cell that holds an error as a blank, which would pass for a missing figure.
"""

import io
import re
import zipfile
from typing import NamedTuple
from xml.parsers import expat

from core.errors import InputError
from core.files import limits
from core.files.cells import cell_too_long, check_shape

_CELL_COLUMN = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)\d')
_ROW_NUMBER = re.compile(rb'<(?:\w+:)?row r="(\d+)"')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f.*?)?<v>([^<]*)</v>')
_ODS_CELLS = ("table:table-cell", "table:covered-table-cell")
_ODS_CONTENT = frozenset(("office:value-type", "office:value", "table:formula"))


class ErrorCell(NamedTuple):
    sheet: int  # from 0
    row: int  # from 1, as is the column
    column: int
    text: str


def scan_workbook(data: bytes) -> list[ErrorCell]:
    """Refuse an XLSX or ODS file that is too large to lay out, and return its error cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than {limits.WORKBOOK_UNPACKED_BYTES >> 30} GB, the limit. "
                "Split it, or save it as CSV."
            )
        return sorted({*_scan_xlsx(archive), *_scan_ods(archive)})


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _scan_xlsx(archive: zipfile.ZipFile) -> list[ErrorCell]:
    errors = []
    for sheet, path in enumerate(_sheet_paths(archive)):
        rows = columns = 0
        with archive.open(path) as stream:
            tail = b""
            while block := stream.read(1 << 22):
                text = tail + block
                rows = max([rows, *map(int, _ROW_NUMBER.findall(text))])
                columns = max([columns, *map(_column_number, set(_CELL_COLUMN.findall(text)))])
                check_shape(rows, columns)
                if b' t="e"' in text:
                    errors += [
                        ErrorCell(sheet, int(row), _column_number(letters), value.decode("latin-1"))
                        for letters, row, value in _ERROR_CELL.findall(text)
                    ]
                tail = text[-512:]
    return errors


def _sheet_paths(archive: zipfile.ZipFile) -> list[str]:
    """The XML parts of an XLSX file's sheets, in the workbook's order."""
    if "xl/workbook.xml" not in archive.namelist():
        return []
    targets = {}
    for tag in re.findall(
        r"<Relationship [^>]*>", archive.read("xl/_rels/workbook.xml.rels").decode()
    ):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        targets[attributes["Id"]] = "xl/" + attributes["Target"].removeprefix("/xl/")
    keys = re.findall(
        r'<(?:\w+:)?sheet [^>]*:id="([^"]*)"', archive.read("xl/workbook.xml").decode()
    )
    return [targets[key] for key in keys]


def _scan_ods(archive: zipfile.ZipFile) -> list[ErrorCell]:
    if "content.xml" not in archive.namelist():
        return []
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError("the workbook has a password. Save it without one.")
    walk, parser = _OdsWalk(), expat.ParserCreate()
    parser.StartElementHandler = walk.enter
    with archive.open("content.xml") as stream:
        while block := stream.read(1 << 20):
            parser.Parse(block)
    parser.Parse(b"", True)
    return walk.errors


class _OdsWalk:
    """ODS cells have no addresses: a place is the sum of the repeat counts before it.

    Blank rows and cells often run on to the sheet's edge, and cost nothing unless a cell follows.
    """

    def __init__(self) -> None:
        self.errors: list[ErrorCell] = []
        self.sheet = -1
        self.row = self.column = self.height = self.width = 0
        self.earlier_cells = 0  # all the sheets are held at once

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _ODS_CELLS:
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if not _ODS_CONTENT.isdisjoint(attributes):
                self._filled(attributes)
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag == "table:table":
            self.earlier_cells += self.height * self.width
            self.sheet += 1
            self.row = self.height = self.width = 0
        elif tag == "text:s" and int(attributes.get("text:c", 1)) > limits.CELL_CHARACTERS:
            raise cell_too_long(f"row {self.row}")

    def _filled(self, attributes: dict[str, str]) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = self.row, max(self.width, self.column)
            check_shape(self.height, self.width)
            check_shape(self.earlier_cells + self.height * self.width, 1)
        if attributes.get("calcext:value-type") == "error":
            formula = attributes.get("table:formula", "").removeprefix("of:")
            self.errors.append(ErrorCell(self.sheet, self.row, self.column, formula))
