import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from openpyxl import Workbook
from openpyxl.styles import Font

from gshp_fmi.errors import InputError
from gshp_fmi.io.tables import TableOptions, read_table


def test_a_stray_far_cell_of_an_xlsx_is_named(tmp_path):
    book = Workbook()
    for sheet in (book.active, book.create_sheet("Tidy")):
        for row in (["time", "Q"], [0, 1], [60, 2]):
            sheet.append(row)
        sheet["XFD1048576"].font = Font(bold=True)
    book.active["XFC1000000"] = "x"
    book.save(path := tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="sheet 'Sheet'.*row 1,000,000 and column XFC"):
        read_table(path)
    assert read_table(path, TableOptions(sheet="tidy")).numbers("Q").tolist() == [1, 2]


@pytest.mark.parametrize("stray", [False, True])
def test_a_stray_far_cell_of_an_ods_is_named(tmp_path, stray):
    book, sheet = OpenDocumentSpreadsheet(), Table(name="Log")
    for repeats, blank, value in [(3, 0, 5), (1_000_000, 16_000, None), (1, 16_000, 1 if stray else None)]:
        sheet.addElement(row := TableRow(numberrowsrepeated=repeats))
        if blank:
            row.addElement(TableCell(numbercolumnsrepeated=blank))
        if value:
            row.addElement(TableCell(valuetype="float", value=value))
    book.spreadsheet.addElement(sheet)
    book.save(path := tmp_path / "log.ods")
    if stray:
        with pytest.raises(InputError, match="sheet 'Log'.*row 1,000,004 and column WQK"):
            read_table(path)
    else:
        assert read_table(path).numbers("1").tolist() == [5, 5, 5]
