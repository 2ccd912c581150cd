import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gshp_fmi.errors import InputError
from gshp_fmi.io.series import Column, read_series
from gshp_fmi.io.tables import TableOptions, read_table

LOAD = Column(column="load")


@pytest.fixture
def read(tmp_path):
    def read(text, column=LOAD, target="W", time="t", interval=None, keep_gaps=(), **options):
        path = tmp_path / "log.csv"
        path.write_text(text, encoding="utf-8")
        table = read_table(path, TableOptions.parse(options))
        columns = {"x": (column, target)}
        return read_series(table, columns, time=time, interval=interval, density=1000, keep_gaps=keep_gaps)

    return read


def log(times, loads=None, head="t;load"):
    loads = range(len(times)) if loads is None else loads
    return head + "\n" + "".join(f"{time};{load}\n" for time, load in zip(times, loads, strict=True))


@pytest.mark.parametrize(
    "times",
    [
        ("2024-01-12 23:30", "2024-01-13 00:00", "2024-01-13 12:00"),
        ("2024-01-12T23:30:00.000", "2024-01-13", "2024/1/13 12:00"),
        ("12.01.2024 23:30", "12.01.2024 24:00", "13.01.2024 12:00"),
        ("12/01/2024 23:30", "13/01/2024 0:00", "13/01/2024 12:00"),
        ("1/12/24 11:30 PM", "1/13/24 12:00 AM", "1/13/24 12:00:00 p.m."),
        ("12-Jan-24 23:30", "Sat, 13 January 2024 00:00", "Jan 13, 2024 12:00 PM"),
        ("45303.9791666667", "45304", "45304.5"),
    ],
)
def test_forms_of_dates(read, times):
    series = read(log(times))
    assert_array_equal(series.time, [0, 1800, 45_000])
    assert series.origin == datetime(2024, 1, 12, 23, 30)


@pytest.mark.parametrize(
    ("text", "arguments", "expected"),
    [
        (log([600, 660]), {}, [600, 660]),
        (log([1, 2], head="t [h];load"), {}, [3600, 7200]),
        (log([1, 2]), {"time": Column(column="t", unit="d")}, [86_400, 172_800]),
        (log([1, 2], head="time_min;load"), {"time": "time_min"}, [60, 120]),
        (log([1, 2], head="Hour of year;load"), {"time": "Hour of year"}, [3600, 7200]),
        (log([1e9, 1e9 + 5]), {"time": Column(column="t", unit="unix")}, [0, 5]),
        (log(["23:50", "00:10"]), {}, [0, 1200]),
        (log(["10:00:00", "25:00:00"], head="t [hh:mm:ss];load"), {}, [36_000, 90_000]),
        (log([" 12/31  24:00:00", " 01/01  01:00:00"]), {}, [0, 3600]),
        (log(["01/02/2024", "02/02/2024"]), {"day_first": True}, [0, 86_400]),
        (log(["01/02/2024", "02/02/2024"]), {"day_first": False}, [0, 31 * 86_400]),
        (log(["240112 2300", "240113 0000"]), {"time_format": "%y%m%d %H%M"}, [0, 3600]),
        (log(["2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"]), {}, [0, 3600]),
        ("Date,t,load\n2024-01-12,23:00,1\n2024-01-14,0:00,2\n", {}, [0, 90_000]),
        ("t,Clock,load\n2024-01-12,23:00,1\n2024-01-13,0:00,2\n", {}, [0, 3600]),
        ("t load\n2024-01-12 23:00 1\n2024-01-13 00:00 2\n", {}, [0, 3600]),
        ("t clock load\n2024-01-12 23:00 1\n2024-01-13 00:00 2\n", {}, [0, 3600]),
        ("load\n1\n2\n", {"time": None, "interval": 900}, [0, 900]),
    ],
)
def test_times(read, text, arguments, expected):
    assert_array_equal(read(text, **arguments).time, expected)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("zone", "day"),
    [("Europe/Berlin", (3, 30)), ("Europe/Berlin", (10, 26)), ("America/Toronto", (11, 2))],
)
def test_clock_changes(read, zone, day, minutes):
    start = datetime(2024, *day, 12, tzinfo=UTC)
    stamps = [(start + timedelta(minutes=minutes * row)).astimezone(ZoneInfo(zone)) for row in range(100)]
    text = log([f"{stamp:%Y-%m-%d %H:%M}" for stamp in stamps])
    series = read(text, timezone=zone)
    assert_array_equal(series.time, np.arange(100) * 60 * minutes)
    assert_array_equal(series.values["x"], np.arange(100))
    assert series.origin == start
    with pytest.raises(InputError, match="clock change.*`timezone`"):
        read(text)


@pytest.mark.parametrize(
    ("text", "arguments", "expected"),
    [
        (log([0, 1], [1, 2], "t;load [kW]"), {}, [1000, 2000]),
        (
            log([0, 1], [1, 2], "t;load [kW]"),
            {"column": Column(column="load", unit="KW", scale=-1)},
            [-1e3, -2e3],
        ),
        (log([0, 1], [1, 2], "t;load_kW"), {"column": Column(column="load_kW")}, [1000, 2000]),
        (log([0, 1], [32, 50], "t;load (°F)"), {"target": "degC"}, [0, 10]),
        (
            log([0, 1], [3, 5], "t;T (in)"),
            {"column": Column(column="T (in)", unit="C"), "target": "degC"},
            [3, 5],
        ),
        (log([0, 1], [60, 30], "t;load [l/min]"), {"target": "kg/s"}, [1, 0.5]),
        (log([0, 900, 2700], [1, 1, 1], "t;load [Wh]"), {}, [4, 2, 2]),
        ("t;a [kW];b [W]\n0;1;0\n1;0;500\n", {"column": Column(column="a", minus="b")}, [1000, -500]),
        (log([2, 1, 0]), {}, [2, 1, 0]),
        ("0;5\n1;6\n", {"column": Column.parse({"column": 2}), "time": "1"}, [5, 6]),
        (log([0, 2, 1, 3]), {"sort": True}, [0, 2, 1, 3]),
        (log([0, 1, 1, 2], [5, 6, 6, 7]), {}, [5, 6, 7]),
        (log([0, 1, 1, 1], [5, 6, 8, ""]), {"duplicates": "first"}, [5, 6]),
        (log([0, 1, 1, 1], [5, 6, 8, ""]), {"duplicates": "last"}, [5, 8]),
        (log([0, 1, 1, 1], [5, 6, 8, ""]), {"duplicates": "mean"}, [5, 7]),
        (log([0, 1, 2, 5, 6], ["", 2, "-", 6, ""]), {}, [2, 2, 3, 6, 6]),
        (log([0, 1, 2], [1, "", 3]), {"keep_gaps": ["x"]}, [1, np.nan, 3]),
        (log([0, "", 2]), {}, [0, 2]),
        (log([0, 60, 1e7]), {}, [0, 1, 2]),
        ("load\n1\n\n3\n", {"time": None, "interval": 60, "empty_rows": "gap"}, [1, 2, 3]),
        ("load\n1\n\n3\n", {"time": None, "interval": 60, "empty_rows": "skip"}, [1, 3]),
        ("a;load\n-;-\n1;3\n", {"time": None, "interval": 60, "empty_rows": "skip"}, [3]),
    ],
)
def test_values(read, text, arguments, expected):
    assert_allclose(read(text, **arguments).values["x"], expected, atol=1e-12)


HOLE = [*range(0, 9000, 900), *range(90_000, 99_000, 900)]
EVEN = {"time": None, "interval": 60}


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (log(["01/02/2024", "02/02/2024"]), {}, "line 2.*`day_first"),
        (log(["13/02/2024", "02/14/2024"]), {}, "line 3.*no date in the calendar"),
        (log(["24-01-14", "24-01-15"]), {}, "`time_format`"),
        (log(["2024-01-14 10:00", "soon", "2024-01-14 12:00"]), {}, "line 3.*'soon'"),
        (log(["2024-01-14 10:00Z", "2024-01-14 12:00"]), {}, "line 3.*no UTC offset"),
        (log(["2024-03-31 01:00", "2024-03-31 02:00"]), {"timezone": "Europe/Berlin"}, "line 3.*not exist"),
        (log([20240112, 20240113]), {}, "`time_format`"),
        (log(["00:30", "01:00"], head="t [mm:ss];load"), {}, "%M:%S"),
        (log([1e15, 2e15]), {"time": Column(column="t", unit="excel")}, "no spreadsheet date"),
        (log([45303, 45304]), {}, '"excel"'),
        (log(range(8760)), {}, "`unit`"),
        (log([0, 2, 1, 3]), {}, "line 4.*line 3.*`sort"),
        (log([0, 1, 1, 2]), {}, "line 4.*line 3.*`duplicates`"),
        (log(HOLE), {}, "line 11.*22.5 h.*`longest_gap`"),
        (log(range(0, 21_600, 3600), [1, "", "", "", "", 1]), {}, "line 3.*4 h.*`longest_gap`"),
        (log([0, 1], head="t;load [kW]"), {"column": Column(column="load", unit="W")}, "'kW'.*'W'"),
        (log([0, 1], head="t;load (horses)"), {}, "'horses' is unknown"),
        (log([0, 1], head="t;temp_f"), {"column": Column(column="temp_f"), "target": "degC"}, "`unit`"),
        (log([0, 1], [5, -300]), {"target": "degC"}, "line 3.*absolute zero.*`missing`"),
        (log([0, 1], ["", ""]), {}, "no values"),
        ("t;a;b\n0;1;0\n1;0;-5\n", {"column": Column(column="a", minus="b")}, "line 3.*two positive"),
        ("load\n1\n\n3\n", EVEN, "line 3.*`empty_rows"),
        ("a;load\n-;-\n1;3\n", EVEN, "line 2.*`empty_rows"),
        ("load\n" + "2\n" * 12 + "24\n", EVEN, "line 14.*totals"),
        (log([0, 1]), {"time": None}, "`time`.*`interval`"),
    ],
)
def test_refusals(read, text, arguments, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read(text, **arguments)


def test_energy_before_missing_rows_is_not_spread_over_them(read):
    series = read(log(HOLE, [1] * len(HOLE), "t;load [kWh]"), longest_gap="1 d")
    assert_allclose(series.values["x"], 4000)
    assert "1 gap in time" in series.notes[0]


def test_measurements_may_have_long_gaps(read):
    assert_array_equal(read(log(HOLE), keep_gaps=["x"]).time, HOLE)


def test_repairs_are_counted(read):
    notes = "; ".join(read(log([0, 1, 1, "", 2, 3, 4], [1, 2, 2, 9, "", -9999, 5])).notes)
    for part in ("dropped 1 row", "merged 1 row", "filled 2 missing values of 'load'"):
        assert part in notes


def test_a_damaged_file_gives_a_sound_series_or_a_message(read):
    generator = random.Random(2)
    clean = "Site\n" + log([f"13.01.2024 {hour}:00" for hour in range(6)], ["1,5"] * 6, "t;load [kW]")
    refused = 0
    for _ in range(400):
        text = list(clean)
        for _ in range(generator.randint(1, 4)):
            text[generator.randrange(len(text))] = generator.choice(["", *'\n\t ;,.:"#-/019e[('])
        try:
            series = read("".join(text))
        except InputError:
            refused += 1
        else:
            assert (np.diff(series.time) > 0).all()
            assert np.isfinite(series.values["x"]).all()
    assert 0 < refused < 400


def test_workbook_dates_and_clock_times(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Stamp", "load", "Date", "Time"])
    for row in range(200):
        stamp = datetime(2024, 1, 2, 23) + timedelta(seconds=61 * row)
        book.active.append([stamp, row, stamp.date(), stamp.time()])
    book.save(tmp_path / "log.xlsx")
    for name in ("Stamp", "Date", "Time"):
        series = read_series(read_table(tmp_path / "log.xlsx"), {"x": (LOAD, "W")}, time=name, interval=None)
        assert_array_equal(series.time, 61 * np.arange(200))
        assert series.origin == datetime(2024, 1, 2, 23)


def test_response_test_keeps_its_late_start(data):
    series = read_series(
        read_table(data / "trt/Linz.csv"), {"x": (Column(column="P"), "W")}, time="t", interval=None
    )
    assert (series.time[0], series.origin, series.values["x"][0]) == (35_820, None, 7188.890709)


def test_metered_energy_is_conserved(data):
    table = read_table(data / "gew/probe_heat_input_GEW_2014_15min_Wh.prf")
    series = read_series(table, {"x": (Column(column="2", unit="Wh"), "W")}, time="1", interval=None)
    assert series.values["x"].sum() * 900 == pytest.approx(table.numbers("2").sum() * 3600)


def test_a_year_of_day_first_hours(data):
    series = read_series(
        read_table(data / "gew/comare_results_mean_fluid_temp.csv"), {}, time="Date", interval=None
    )
    assert_array_equal(series.time, 3600 * np.arange(8760))
    assert series.origin == datetime(2014, 1, 1)


@pytest.mark.parametrize(
    ("header", "target", "factor"),
    [
        ("PowerkW", "W", 1e3),
        ("Power-kW", "W", 1e3),
        ("Power..kW.", "W", 1e3),
        ("Q [kW_th]", "W", 1e3),
        ("Q (ground)", "W", 1),
        ("flow_m3h", "kg/s", 1 / 3.6),
        ("flow_lmin", "kg/s", 1 / 60),
        ("V [dm³/s]", "kg/s", 1),
        ("T [Grad C]", "degC", 1),
        ("T [Â°C]", "degC", 1),
        ("T (in)", "degC", 1),
        ("T (0.5 m)", "degC", 1),
        ("T_f", "degC", 1),
    ],
)
def test_headers_as_loggers_and_scripts_write_them(read, header, target, factor):
    series = read(log([0, 60], [2, 3], f"t;{header}"), Column(column=header), target)
    assert_allclose(series.values["x"], [2 * factor, 3 * factor])


def test_letter_case_tells_time_from_temperature(read):
    assert_array_equal(
        read(log([0, 1], [5, 6], "t [h];T [°C]"), Column(column="T"), "degC").values["x"], [5, 6]
    )


@pytest.mark.parametrize(
    ("name", "times", "first"),
    [
        ("t", ("0 days 23:00:00", "1 days 01:00:00"), 82800),
        ("t", ("23:00:00", "1 day, 1:00:00"), 82800),
        ("t", ("23:00:00", "1.01:00:00"), 82800),
        ("Stunden", (23, 25), 82800),
        ("t", ("202401122300", "202401130100"), 0),
        ("timestamp", (1705100400, 1705107600), 0),
    ],
)
def test_further_forms_of_time(read, name, times, first):
    series = read(log(times, head=f"{name};load"), time=name)
    assert_array_equal(series.time, [first, first + 7200])
    assert first or series.origin.replace(tzinfo=None) == datetime(2024, 1, 12, 23)


def test_a_logger_whose_first_column_is_a_hash_and_whose_last_is_empty(read):
    name = "Temp, °F (LGR S/N: 12)"
    text = (
        f'"Plot Title: 12"\n"#","t","{name}","Event"\n1,0,+ 50,\n2,60,- 4,\n3,120,#DIV/0!,\n4,180,32,Logged\n'
    )
    assert_allclose(read(text, Column(column=name), "degC").values["x"], [10, -20, -10, 0])


@pytest.mark.parametrize(
    ("usual", "code", "target", "is_fault"),
    [(7000, -999, "W", True), (10, -127, "degC", True), (7000, 65535, "W", True), (990, 999, "W", False)],
)
def test_a_fault_code_is_missing_only_far_from_the_readings(read, usual, code, target, is_fault):
    loads = usual + np.arange(20.0)
    series = read(log(range(0, 1200, 60), [*loads[:9], code, *loads[10:]]), target=target)
    assert_allclose(series.values["x"], loads)
    assert any(f"took {code}" in note for note in series.notes) == is_fault


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_a_meters_running_total(read, stamps):
    hours = [*range(12), *range(20, 32)]  # the logger is out for a night, and the meter goes on
    totals = [500 + 2 * hour + 16 * (hour > 11) for hour in hours]
    totals[3], totals[-3:] = "", [1, 3, 5]  # one reading is lost, and the meter is replaced
    meter = Column(column="load", unit="kWh", running_total=True)
    series = read(log(hours, totals, "t [h];load"), meter, stamps=stamps)
    during = (series.edges[:-1] >= 11 * 3600) & (series.edges[1:] <= 20 * 3600)
    assert_allclose(series.values["x"], np.where(during, 34e3 / 9, 2e3))
    with pytest.raises(InputError, match="turns an energy into a power"):
        read(log(hours, totals, "t [h];load"), Column(column="load", running_total=True))


@pytest.mark.parametrize(
    ("name", "target", "value"),
    [
        *(
            (name, "W", 1e3)
            for name in ("LoadKW", "QkW", "Qkw", "LoadkWth", "Q (net) kW", "Q <kW>", "PowerkWAvg")
        ),
        *((name, "W", 1.0) for name in ("PeakW", "TankW", "HeatPump", "GeoThermLoad")),
        *((name, "W", 6e4) for name in ("Energy_kWH", "Load kWh Year 1", "E_kWh_A_Total", "E_kWh_S_zone")),
        ("Power_kW_M1", "W", 1e3),
        ("Flow_LpS", "kg/s", 1.0),
        ("Q_BTUHR", "W", 0.29307),
        ("Q_Btu_hr_avg", "W", 0.29307),
        ("FlowGPM", "kg/s", 0.06309),
        ("Flow_L_min_Avg", "kg/s", 1 / 60),
        ("Flow_m3_per_h", "kg/s", 1 / 3.6),
        ("TinDegF", "degC", -17.222),
        ("Temp Deg F avg", "degC", -17.222),
        ("T_degF", "degC", -17.222),
    ],
)
def test_a_unit_is_found_within_a_name(read, name, target, value):
    series = read(log([0, 60], [1, 1], f"t;{name}"), Column(column=name), target)
    assert series.values["x"][0] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("name", ["q_W_m", "q_W_per_m"])
def test_a_load_per_metre_is_not_taken_for_the_whole(read, name):
    with pytest.raises(InputError, match="'W/m' cannot be converted"):
        read(log([0, 60], [1, 1], f"t;{name}"), Column(column=name))


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("steps", [[60] * 200 + [600] * 30, [600] * 200 + [60] * 30 + [600] * 10])
def test_a_logger_that_changes_its_rate_has_no_gaps(read, steps, stamps):
    times = np.cumsum([0, *steps])
    text = log(times[1:] if stamps == "end" else times[:-1], [step / 60 for step in steps])
    series = read(text, Column(column="load", unit="kJ", fill=0), stamps=stamps)
    assert_allclose(series.values["x"], 1e3 / 60)
    assert_array_equal(series.edges, times)
    assert not series.notes


def test_a_gap_is_still_found_where_the_logger_is_slow(read):
    times = np.cumsum([0] + [60] * 200 + [600] * 15 + [7200] + [600] * 15)
    series = read(log(times, [5] * len(times)), Column(column="load", fill=0))
    assert series.values["x"] @ np.diff(series.edges) == 5 * (times[-1] + 600 - 6600)


@pytest.mark.parametrize("first", ["2023-01", "2023-07", "2024-01"])
def test_twelve_months_make_a_year_and_keep_their_energy(read, first):
    months = np.datetime64(first) + np.arange(13)
    series = read(log([f"{month}-01" for month in months[:12]], [1] * 12), Column(column="load", unit="kWh"))
    assert_array_equal(np.diff(series.edges), np.diff(months.astype("datetime64[s]")).astype(float))
    assert series.values["x"] @ np.diff(series.edges) == pytest.approx(12 * 3.6e6)


@pytest.mark.parametrize("blank", ["", "-"])
def test_blanks_in_two_loads_are_not_guessed(read, blank):
    text = "t;in;out\n" + "".join(
        f"{3600 * k};{10 if k % 2 else blank};{blank if k % 2 else 30}\n" for k in range(24)
    )
    with pytest.raises(InputError, match='50% of its cells.*blank = "zero"'):
        read(text, Column(column="in", minus="out"))
    assert_array_equal(read(text, Column(column="in", minus="out", blank="zero")).values["x"], [-30, 10] * 12)
    assert_array_equal(read(text, Column(column="in", minus="out", blank="missing")).values["x"], -20)


@pytest.mark.parametrize("dropped", [[0], [7], [7, 8], [3, 20]])
def test_a_meter_that_drops_out_adds_no_heat(read, dropped):
    totals = 1200.0 + 5 * np.arange(30)
    totals[dropped] = 0
    series = read(log(3600 * np.arange(30), totals), Column(column="load", unit="kWh", running_total=True))
    assert_allclose(series.values["x"], 5e3)
    assert "dropped out" in series.notes[0]


def test_a_new_meter_with_a_gap_has_not_dropped_out(read):
    hours = np.array([0, *range(30, 60)])
    series = read(log(3600 * hours, hours), Column(column="load", unit="kWh", running_total=True))
    assert_allclose(series.values["x"], 1e3)


@pytest.mark.parametrize("hours", [730, 672])
def test_equal_steps_are_no_calendar_months(read, hours):
    assert_array_equal(np.diff(read(log(3600 * hours * np.arange(12))).edges), 3600 * hours)
