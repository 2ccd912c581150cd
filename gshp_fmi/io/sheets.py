"""Rows of cells from a workbook: xlsx, xls, xlsb or ods."""

import datetime
import io
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.io.cells import Kind, Typed, kind_of
from gshp_fmi.io.extent import check_extent
from gshp_fmi.io.layout import HEAD, Row

UNPACKED_LIMIT = 2_000_000_000


def is_workbook(content: bytes) -> bool:
    """Whether a file is packed as workbooks are. Its name may say otherwise."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def choose_sheet(path: Path, names: Sequence[str], wanted: str | int | None, noun: str = "sheet") -> int:
    """The index of the sheet with a name or a number from 1, or of the only one."""
    folded = [name.strip().casefold() for name in names]
    if wanted is None:
        if len(names) == 1:
            return 0
        raise InputError(f"{path} has several {noun}s: {', '.join(map(repr, names))}. Name one in `sheet`.")
    key = str(wanted).strip().casefold()
    if key in folded:
        return folded.index(key)
    if key.isdecimal() and 1 <= int(key) <= len(names):
        return int(key) - 1
    raise InputError(f"{path} has no {noun} {wanted!r}. {suggestion(str(wanted), names)}")


def sheet_rows(path: Path, content: bytes, sheet: str | int | None) -> list[Row]:
    """The rows of one sheet, each under the number that a spreadsheet shows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_LIMIT:
                    raise InputError(
                        f"{path} unpacks to more than {UNPACKED_LIMIT / 1e6:,g} MB. Save the sheet as CSV."
                    )
                check_extent(path, archive, sheet)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        if sheet is None:
            names = [
                name for name in names if _has_data(workbook.get_sheet_by_name(name).to_python())
            ] or names
        chosen = workbook.get_sheet_by_name(names[choose_sheet(path, names, sheet)])
        first_line = (chosen.start or (0, 0))[0] + 1
        rows = chosen.to_python()
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is no readable workbook ({error}). Unpack it, or save it again as xlsx, ods or CSV."
        ) from None
    return [(line, list(_texts(row))) for line, row in enumerate(rows, first_line)]


def _has_data(rows: Sequence[Sequence[object]]) -> bool:
    """Whether a sheet is more than a page of notes."""
    return sum(any(kind_of(cell.strip()) is Kind.VALUE for cell in _texts(row)) for row in rows[:HEAD]) > 1


def _texts(row: Sequence[object]) -> Iterator[str]:
    for value in row:
        if isinstance(value, bool):
            yield str(value)
        elif isinstance(value, int | float):
            yield Typed(repr(value).removesuffix(".0"))
        elif isinstance(value, datetime.datetime):
            # A date is stored in days, so that a whole second may come back a millisecond short.
            nearest = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
            yield (nearest if abs((nearest - value).total_seconds()) < 0.005 else value).isoformat(" ")
        elif isinstance(value, datetime.timedelta):
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            yield f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
        else:
            yield str(value)
