"""ODS files whose repeat counts, errors or damage the parser would not survive or report."""

import pytest

from core.errors import InputError
from core.files import limits
from core.files.reader import read_table
from tests.core.files.forms import zipped

ONE = '<table:table-cell office:value-type="float" office:value="1"/>'


def text(content):
    return (
        '<table:table-cell office:value-type="string">'
        f"<text:p>{content}</text:p></table:table-cell>"
    )


def blanks(count):
    return f'<table:table-cell table:number-columns-repeated="{count}"/>'


def row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


HEAD = row(text("a"), text("b"))


@pytest.fixture
def read(tmp_path):
    def read_sheets(*sheets, cut=None, manifest="<manifest/>"):
        tables = "".join(
            f'<table:table table:name="S{n}">{rows}</table:table>' for n, rows in enumerate(sheets)
        )
        parts = {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content>{tables}</office:document-content>"[:cut],
            "META-INF/manifest.xml": manifest,
        }
        (tmp_path / "book.ods").write_bytes(zipped(**parts))
        return read_table(tmp_path / "book.ods")

    return read_sheets


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (row(blanks(9), times=1_048_570) + row(blanks(16_383), ONE), "cells; the limit"),
        (row(ONE, ONE, times=10**9), "cells; the limit"),
        (row(blanks(10**9), ONE), "columns; the limit"),
        (row(ONE, text('<text:s text:c="2000000000"/>')), "row 2 holds a cell of more than"),
    ],
    ids=["far corner", "repeated row", "far column", "repeated space"],
)
def test_a_sheet_too_large_to_lay_out_is_refused(read, rows, complaint):
    with pytest.raises(InputError, match=complaint):
        read(HEAD + rows)


def test_the_sheets_count_together(read, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 30)
    sheet = HEAD + row(ONE, ONE, times=9)
    assert len(read(sheet)) == 9
    with pytest.raises(InputError, match="cells; the limit"):
        read(sheet, sheet)


def test_blanks_that_run_to_the_edge_of_the_sheet_do_not_count(read):
    table = read(HEAD + row(ONE, ONE, blanks(16_382), times=3) + row(blanks(16_384), times=10**6))
    assert (table.headers, len(table)) == (["a", "b"], 3)


def test_an_error_cell_is_no_missing_figure(read):
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" '
        'office:string-value="" calcext:value-type="error"><text:p>#DIV/0!</text:p>'
        "</table:table-cell>"
    )
    table = read(HEAD + row(ONE, ONE, times=2) + row(ONE, error) + row(ONE, ONE))
    with pytest.raises(InputError, match="row 4, column 'b': '=1/0' is a spreadsheet error"):
        table.raise_problems()


def test_a_damaged_or_locked_workbook_says_so(read):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(HEAD + row(ONE, ONE), cut=-len("</table:table></office:document-content>"))
    with pytest.raises(InputError, match="has a password"):
        read(HEAD, manifest="<manifest:encryption-data/>")
