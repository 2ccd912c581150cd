import random
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gshp_fmi.errors import InputError
from gshp_fmi.io import body, delimited, tables
from gshp_fmi.io.tables import TableOptions, read_table

CLEAN = "time,load\n0,1250.5\n60,-12.75\n120,3\n"
ROWS = CLEAN.removeprefix("time,load\n")
LOAD = [1250.5, -12.75, 3]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "log.csv"
        path.write_text(text, encoding="utf-8")
        return read_table(path, TableOptions.parse(options))

    return read


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        import openpyxl

        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return workbook


SPELLINGS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "  time [s]   load [W]\n--------  ------\n" + ROWS.replace(",", "     "),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal comma": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal comma": 'time,load\n0,"1250,5"\n60,"-12,75"\n120,"3"\n',
    "thousands": 'time,load\n0,"1,250.5"\n60,(12.75)\n120,+3e0\n',
    "thousands points": "time;load\n0;1.250,5\n60;12,75-\n120;3\n",
    "thousands spaces": "time;load\n0;1\u202f250,5\n60;\u221212,75\n120;3\n",
    "padding and case": " TIME , Load (W) \n" + ROWS.replace(",", " , "),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Site A, plant room\n\n" + CLEAN,
    "padded title and date": "Report,\n2024-05-01,\n,\n" + CLEAN,
    "preamble": "Serial,12345\nSite,North\nInterval,60\n" + CLEAN,
    "comments": '# 5" pipe, 1, 2\n' + CLEAN.replace("60,", "// restart\n60,"),
    "commented header": "# made by numpy\n# " + CLEAN,
    "unit row": "time,load\ns,W\n" + ROWS,
    "logger head": '"TOA5","CR1000",4711\n"time","load"\n"TS","W"\n"","Avg"\n' + ROWS,
    "line break in a name": 'time,"load\n[W]"\n' + ROWS,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "leading separator": "," + CLEAN.replace("\n", "\n,"),
    "empty rows": CLEAN.replace("60,", "\n,\n60,") + "\n\n",
    "joined files": CLEAN.replace("60,", "\ufefftime,load\n60,"),
    "footer": CLEAN + "Total,1240.75\nEnd of export\n",
    "cut last line": CLEAN + "18",
    "text column": 'time,note,load\n0,"a, b",1250.5\n60,,-12.75\n120,"two\nlines",3\n',
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_clean_result(read, spelling):
    table = read(SPELLINGS[spelling])
    assert_array_equal(table.numbers("time"), [0, 60, 120])
    assert_array_equal(table.numbers("load"), LOAD)


def test_what_is_skipped_is_counted(read):
    notes = "; ".join(read("Title\n" + CLEAN.replace("60,", "\n\n# x\n60,") + "Total,1\n").notes)
    for part in ("1 row above", "2 empty rows", "1 comment", "1 row of text or totals from line 9"):
        assert part in notes


def test_names_and_units(read):
    table = read("t [s];Inlet  Temperature (°C);flow\n;;L/s\n0;1,5;2\n")
    assert table.names == ["t [s]", "Inlet Temperature (°C)", "flow"]
    assert [table.unit(name) for name in table.names] == ["s", "°C", "L/s"]
    assert all(map(table.has, ["inlet_temperature", "Inlet temperature [degC]", "flow [l/s]", "2"]))
    assert not table.has("Inlet temperature [degF]")
    assert table.line(0) == 3
    with pytest.raises(InputError, match="no column 'flwo'. Did you mean 'flow'"):
        table.numbers("flwo")


def test_equal_names_must_be_told_apart(read):
    table = read("t,T,Q,Q\n0,1,2,3\n")
    assert [table.numbers(name)[0] for name in ("t", "T", "Q #1", "Q #2")] == [0, 1, 2, 3]
    with pytest.raises(InputError, match="'Q #1' or 'Q #2'"):
        table.numbers("Q")


def test_sensors_named_by_depth(read):
    table = read("Profile\nday,0.5,1\n1,4.5,6.5\n2,4.25,6.25\n")
    assert_array_equal(table.numbers("1"), [6.5, 6.25])
    assert not table.has("2")


def test_missing_marks(read):
    cells = ["1.5", "", "-", "NaN", "n/a", "#N/A", "-9999", "-9999.0", "ERR", "-999.0", "on"]
    table = read("load,t\n" + "".join(f"{cell},0\n" for cell in cells), missing=["err", -999])
    assert_array_equal(table.numbers("load"), [1.5, *[np.nan] * 9, 1])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("load\n1,5\n2\n", {}, [1.5, 2]),
        ("load\n1.234\n2.345\n", {}, [1.234, 2.345]),
        ("t;load\n0,5;1.234\n", {}, [1234]),
        ("t;load\n0.5;1.234\n", {}, [1.234]),
        ("t;load\n0;1.234\n", {"decimal": ","}, [1234]),
        ("t;load\n0;1,234\n", {"decimal": ","}, [1.234]),
        ("t,load\n0,100\n60,200\n", {}, [100, 200]),
        ("1,2\nt,load\n0,1\n", {"header_row": 2}, [1]),
        ("t:load\n0:15\n", {"separator": ":"}, [15]),
    ],
)
def test_evidence_or_an_option_settles_a_doubt(read, text, options, expected):
    assert_array_equal(read(text, **options).numbers("load"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,load\n", "no rows of numbers"),
        ('{"load": [1, 2]}', "JSON"),
        ("t;load\n0;1.234\n60;950\n", "line 2.*'1.234'.*`decimal"),
        ('t,load\n0,"1,234"\n', "line 2.*'1,234'.*`decimal"),
        ("t;load\n0;1,5\n60;2.5\n", "line 3.*'2.5'.*`decimal`"),
        ("0,100\n60,200\n", "`separator.*`decimal"),
        ("load, kW\n1,5\n2,5\n", "`separator.*`decimal"),
        ("t,load\n0,1,5\n60,2,5\n", "line 2: 3 cells"),
        (CLEAN.replace("1250.5", "fault"), "line 2, column 'load': 'fault'.*`missing`"),
        (CLEAN.replace("-12.75", "inf"), "line 3.*'inf'"),
        (CLEAN.replace("-12.75", "9.9E+37"), "line 3.*`missing`"),
        (CLEAN.replace("-12.75", "1_0"), "line 3.*'1_0'"),
        (CLEAN.replace("-12.75", '"-12.75'), "line 3.*quotation mark"),
        ("t x load\n0 1 2\n1 3\n2 3 4\n3 4 5\n", "line 3: fewer than 3"),
        ("#1\ndouble a(3,2)\n0 1\n1 2\n", "declares 3 rows and holds 2"),
        ("0.0,2\n3,4\n", "`separator.*`decimal"),
        ("1.5,2\n3.5,4\n", "No header.*`header_row`"),
    ],
)
def test_doubt_and_damage_are_refused(read, text, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read(text).numbers("load")


def test_a_faulty_first_row_without_a_header_is_not_a_title(read):
    with pytest.raises(InputError, match="line 1.*'fault'"):
        read("0;fault\n1;2\n2;3\n").numbers("2")


def test_modelica_file_with_two_tables(read):
    text = "#1\ndouble a(1,2) # first\n0 1\n\nfloat b(2,2)\n0, 5 # start\n1, 6\n"
    table = read(text, sheet="b")
    assert_array_equal(table.numbers("2"), [5, 6])
    assert table.line(1) == 7
    with pytest.raises(InputError, match="'a', 'b'.*`sheet`"):
        read(text)


def test_workbook_keeps_stored_numbers_beside_typed_ones(workbook):
    rows = [
        [],
        [None, "when", "load"],
        *([None, datetime(2024, 1, 2), cell] for cell in (1.234, "2,5", None)),
    ]
    table = read_table(workbook(Notes=[["Read me"]], Data=rows))
    assert_array_equal(table.numbers("load"), [1.234, 2.5, np.nan])
    assert table.line(0) == 3


def test_workbook_with_two_tables_needs_a_sheet(workbook):
    path = workbook(May=[["load"], [1], [2]], June=[["load"], [3], [4]])
    assert_array_equal(read_table(path, TableOptions(sheet="june")).numbers("load"), [3, 4])
    with pytest.raises(InputError, match="'May', 'June'.*`sheet`"):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'June'"):
        read_table(path, TableOptions(sheet="Juni"))
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="no readable workbook"):
        read_table(path)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(tables, "BYTE_LIMIT"), (tables, "LINE_LIMIT"), (body, "CELL_LIMIT"), (delimited, "COLUMN_LIMIT")],
)
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match="than"):
        read(CLEAN)


@pytest.mark.parametrize(
    "options", [{"separator": "ab"}, {"encoding": "x"}, {"timezone": "Mars"}, {"longest_gap": "soon"}]
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        TableOptions.parse(options)


def test_random_tables_come_back_exactly(read):
    generator = random.Random(1)
    for _ in range(200):
        separator, decimal = generator.choice([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."])
        width, digits = generator.randint(2, 5), generator.choice([1, 2, 4])
        values = [[round(generator.uniform(-2e3, 2e3), digits) for _ in range(width)] for _ in range(8)]
        lines = [[f"{value:.{digits}f}".replace(".", decimal) for value in row] for row in values]
        head = generator.choice([[], [[f"col{index}" for index in range(width)]]])
        table = read("\n".join(map(separator.join, head + lines)))
        assert_array_equal(np.transpose([table.numbers(name) for name in table.names]), values)


def test_rows_beyond_one_block(read):
    table = read(
        "t;load\n" + "".join(f"{row};1\n" for row in range(45_000)) + "45000;2,5\n45001;x\n", missing="x"
    )
    assert_array_equal(table.numbers("t"), np.arange(45_002))
    assert table.numbers("load")[-2] == 2.5
    assert table.line(45_001) == 45_003


@pytest.mark.parametrize(
    ("file", "rows", "column", "first", "last"),
    [
        ("sandbox/Beier_Smith_Spitler_2011_SandBox.txt", 2832, "2", 22.21111111, 39.32222222),
        ("ice_tank/charging.txt", 6038, "5", 0.0259, 0.971),
        ("ice_tank/discharging1.txt", 2000, "5", 0.909960304, 0.179683899),
        ("trt/Linz.csv", 4658, "Tf", 21.86363519, 25.63663705),
        ("gew/comare_results_mean_fluid_temp.csv", 8760, "Measurement", 9.6975, 7.29375),
        ("gew/probe_heat_output_GEW_2014_15min_Wh.prf", 35040, "2", 10570, 17990),
        ("sizing/test1a.csv", 8760, "Heating", 0.00001, 0.2380813886),
        ("sizing/test1b.csv", 8760, "Heating", 0, 0.1699),
        ("sizing/test2.csv", 8760, "Heating", 100.0026135006, 281.802),
        ("frozen_soil/mesres.txt", 757, "12", -4.712, -1.976),
        ("frozen_soil/bound.txt", 757, "2", 14.907, 1.597),
        ("frozen_soil/rsnow.txt", 757, "1", 1, 757),
        ("frozen_soil/snow.txt", 757, "2", 0, 0.008),
        ("frozen_soil/initial.txt", 13, "TEMP", 14.9, -4.71),
        ("frozen_soil/mineral.txt", 6, "8", 0.21, 8),
    ],
)
def test_public_tables(data, file, rows, column, first, last):
    values = read_table(data / file).numbers(column)
    assert (len(values), values[0], values[-1]) == (rows, first, last)
    assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("sheet", "rows", "first"), [("HeatingActualData", 53, 301.1), ("CoolingActualData", 73, 312.4)]
)
def test_catalogue_with_a_side_table(data, sheet, rows, first):
    table = read_table(data / "catalogue/wwhp.ods", TableOptions(sheet=sheet))
    capacity = table.numbers("Total Capacity")
    assert (len(capacity), capacity[0], table.unit("Total Capacity"), table.line(0)) == (
        rows,
        first,
        "MBTUH",
        10,
    )
