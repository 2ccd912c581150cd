"""The records of an EnergyPlus weather file, checked and in plain form."""

import csv
import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gshp_fmi.errors import InputError
from gshp_fmi.io.layout import Row, filled_width
from gshp_fmi.io.packed import unpacked
from gshp_fmi.io.text import decode, read_bytes

BYTE_LIMIT = 500_000_000

_KEYWORDS = (
    "LOCATION",
    "DESIGN CONDITIONS",
    "TYPICAL/EXTREME PERIODS",
    "GROUND TEMPERATURES",
    "HOLIDAYS/DAYLIGHT SAVINGS",
    "COMMENTS 1",
    "COMMENTS 2",
    "DATA PERIODS",
)
_FIELDS = 35
_FEWEST_FIELDS = 22  # to the wind speed; old files end before the last few
_FLAGS = 5  # the one field of a record that is text
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_NAMED_DAY = re.compile(r"(\d\d?)[-. ]+([a-z]{3})[a-z]*|([a-z]{3})[a-z]*[-. ]+(\d\d?)", re.I)

_Day = tuple[int | None, int, int]  # year, month and day


@dataclass(frozen=True)
class Epw:
    """A complete weather file. `numbers` has a row for each record, with NaN for an empty field."""

    header: dict[str, list[str]]
    records: list[str]
    lines: np.ndarray
    numbers: np.ndarray
    site: tuple[float, ...]  # latitude, longitude, time zone and elevation
    per_hour: int

    def text(self) -> str:
        """The file as plain comma-separated text."""
        header = [",".join([keyword, *fields]) for keyword, fields in self.header.items()]
        return "\n".join([*header, *self.records, ""])


def parse_epw(path: Path) -> Epw:
    """Read a weather file, and check that its records fill the period that it declares."""
    text = _text(path)
    plain = _plain_records(text)
    rows = _rows(path, text if plain is None else plain.head)
    header = _header(path, rows[: len(_KEYWORDS)])
    records = rows[len(_KEYWORDS) :]
    try:
        site = tuple(float(field) for field in header["LOCATION"][-4:])
        if not (abs(site[0]) <= 90 and abs(site[1]) <= 180 and abs(site[2]) <= 14 and abs(site[3]) < 1e4):
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(
            f"{path}, line {rows[0][0]}: LOCATION must end with the latitude, longitude, time zone and "
            f"elevation, not {', '.join(header['LOCATION'][-4:])!r}."
        ) from None
    per_hour, first, last = _period(path, rows[len(_KEYWORDS) - 1][0], header["DATA PERIODS"])
    if plain:
        texts, numbers = plain.records, plain.numbers
        lines = len(_KEYWORDS) + 1 + np.arange(len(texts))
    elif records:
        texts, numbers = [",".join(cells) for _, cells in records], _numbers(path, records)
        lines = np.array([line for line, _ in records])
    else:
        raise InputError(f"{path} is cut off: it has no weather records. Get the whole file.")
    _check_calendar(path, lines, numbers, per_hour, first, last)
    return Epw(header, texts, lines, numbers, site, per_hour)


class _Plain(NamedTuple):
    head: str
    records: list[str]
    numbers: np.ndarray


def _text(path: Path) -> str:
    content, _ = unpacked(path, read_bytes(path, BYTE_LIMIT), BYTE_LIMIT, (".epw",))
    return decode(content, path)[0].replace("\N{NO-BREAK SPACE}", " ")


def _plain_records(text: str) -> _Plain | None:
    """A file as it is published, which numpy reads ten times as fast. Any other goes cell by cell."""
    *head, body = text.rstrip("\n").split("\n", len(_KEYWORDS))
    is_plain = (
        len(head) == len(_KEYWORDS)
        and head[0].startswith("LOCATION,")
        and head[-1].startswith("DATA PERIODS,")
    )
    if not is_plain or any(mark in body for mark in ' \t"') or "\n\n" in text.rstrip("\n"):
        return None
    records = body.split("\n")
    width = records[0].count(",") + 1
    if not _FEWEST_FIELDS <= width <= _FIELDS or body.count(",") != (width - 1) * len(records):
        return None
    numbers, fields = (
        np.full((len(records), _FIELDS), np.nan),
        [each for each in range(width) if each != _FLAGS],
    )
    try:
        numbers[:, fields] = np.loadtxt(records, delimiter=",", usecols=fields, comments=None, ndmin=2)
    except ValueError:
        return None
    return _Plain("\n".join(head), records, numbers)


def _rows(path: Path, text: str) -> list[Row]:
    start = re.search(r'^[ \t,;"]*?LOCATION"? *([,;\t])', text[:10_000], re.I | re.M)
    if not start:
        raise InputError(f"{path} is not an EPW weather file: it does not start with LOCATION.")
    separator, rows = start[1], []
    first_line = text.count("\n", 0, start.start()) + 1
    for number, line in enumerate(text[start.start() :].split("\n"), first_line):
        if '"' in line and len(line) < 100_000:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
        cells = [cell.strip() for cell in cells[: filled_width(cells)]]
        if separator != "," or '"' in line:
            cells = [cell.replace(",", "." if _DECIMAL_COMMA.fullmatch(cell) else " ") for cell in cells]
        if cells and not cells[0].startswith(("#", "!")):
            rows.append((number, cells))
    return rows


def _header(path: Path, rows: list[Row]) -> dict[str, list[str]]:
    header = {}
    for keyword, (line, cells) in zip(_KEYWORDS, rows, strict=False):
        if cells[0].upper().rstrip("S") != keyword.rstrip("S"):
            raise InputError(
                f"{path}, line {line}: {keyword} is due here, not {cells[0][:40]!r}. Restore it."
            )
        is_comment = keyword.startswith("COMMENTS")
        fields = cells[1:] or ["" if is_comment else "0"]
        header[keyword] = fields if is_comment or keyword == "LOCATION" else list(map(_plain_day, fields))
    if len(header) < len(_KEYWORDS):
        raise InputError(f"{path} is cut off within its header. Get the whole file.")
    location = header["LOCATION"]
    if len(location) > 9:  # commas in the site's name
        location[:-8] = [" ".join(location[:-8])]
    return header


def _plain_day(field: str) -> str:
    """Undo a spreadsheet's turning 12/31 into 31-Dec."""
    match = _NAMED_DAY.fullmatch(field)
    if match and (month := (match[2] or match[3]).lower()) in _MONTHS:
        return f"{_MONTHS.index(month) + 1}/{int(match[1] or match[4])}"
    return field


def _period(path: Path, line: int, fields: list[str]) -> tuple[int, _Day, _Day]:
    """The records an hour, and the first and the last day."""
    try:
        periods, per_hour = int(fields[0]), int(fields[1])
        days: list[_Day] = []
        for field in (fields[4], fields[4 * periods + 1]):
            parts = [int(part) for part in re.split("[-/]", field)]
            month, day, *year = [*parts[1:], parts[0]] if parts[0] > 31 else parts
            date(year[0] if year else 2000, month, day)
            days.append((year[0] if year else None, month, day))
        if periods < 1 or per_hour < 1 or 60 % per_hour:
            raise ValueError
    except (ValueError, IndexError, OverflowError):
        raise InputError(
            f"{path}, line {line}: cannot read DATA PERIODS {','.join(fields)[:80]!r}. "
            "For a year of hours it is 1,1,Data,Sunday,1/1,12/31."
        ) from None
    return per_hour, days[0], days[1]


def _numbers(path: Path, records: list[Row]) -> np.ndarray:
    numbers = np.full((len(records), _FIELDS), np.nan)
    for row, (line, cells) in enumerate(records):
        is_cut = row == len(records) - 1 and len(cells) < min(
            len(each) for _, each in records[-25:-1] or records
        )
        if is_cut:
            raise InputError(f"{path} is cut off within line {line}. Get the whole file.")
        if not _FEWEST_FIELDS <= len(cells) <= _FIELDS:
            raise InputError(
                f"{path}, line {line}: {len(cells)} fields, where a record has {_FIELDS}. Correct it."
            )
        fields = [*cells[:_FLAGS], "", *cells[_FLAGS + 1 :]]
        try:
            numbers[row, : len(fields)] = [float(field) if field else np.nan for field in fields]
        except ValueError:
            index = next(i for i, field in enumerate(fields) if field and not _is_float(field))
            raise InputError(
                f"{path}, line {line}, field {index + 1}: {fields[index][:40]!r} is not a number. Correct it."
            ) from None
    return numbers


def _is_float(field: str) -> bool:
    try:
        float(field)
    except ValueError:
        return False
    return True


def _check_calendar(
    path: Path, lines: np.ndarray, numbers: np.ndarray, per_hour: int, first: _Day, last: _Day
) -> None:
    """Each record must be the next of the period, in which 29 February is optional."""
    per_day = 24 * per_hour
    month, day, hour = numbers[-1, 1:4]
    years = (last[0] - first[0]) if last[0] and first[0] else 0
    # A typical year may state the years of its first and last months, and runs from January to December.
    is_typical = len(set(numbers[:, 0].tolist())) > 2 and len(numbers) <= 366 * per_day
    too_few = not is_typical and len(numbers) < 365 * (years - (last[1:] < first[1:])) * per_day
    if (month, day, hour) != (*last[1:], 24) or too_few:
        declared = "/".join(str(part) for part in (*last[1:], last[0]) if part)
        raise InputError(
            f"{path} is cut off, or DATA PERIODS is wrong: the records end on line {lines[-1]} with "
            f"{month:g}/{day:g} hour {hour:g}, and the period on {declared}. Get the whole file."
        )
    hours = np.arange(per_day) // per_hour + 1
    today = date(2000, *first[1:])
    for start in range(0, len(numbers), per_day):
        block = numbers[start : start + per_day, 1:4]
        if (today.month, today.day) == (2, 29) and block[0, 0] == 3:
            today += timedelta(1)
        wrong = (
            (block[:, 0] != today.month) | (block[:, 1] != today.day) | (block[:, 2] != hours[: len(block)])
        )
        if wrong.any():
            at = int(wrong.argmax())
            month, day, hour = block[at]
            raise InputError(
                f"{path}, line {lines[start + at]}: {month:g}/{day:g} hour {hour:g} stands where "
                f"{today.month}/{today.day} hour {hours[at]} is due. Restore the missing or repeated "
                "records, or correct DATA PERIODS."
            )
        today = (today + timedelta(1)).replace(year=2000)
    if len(numbers) % per_day:
        raise InputError(f"{path} is cut off within its last hour. Get the whole file.")
