"""Refuses a workbook with a stray cell far from its data, before the reader fills memory up to that cell."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from gshp_fmi.errors import InputError

_ANY_SHEET = 2_000_000
"""Cells up to the farthest one that are read however empty they are."""
_SPARSEST = 30
"""Beyond that, at least one cell in so many has a value."""
_LARGEST = 100_000_000

_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(?!</)""")


@dataclass
class _Extent:
    """The last row and column of a sheet that hold a value, and how many cells do."""

    name: str
    rows: int = 0
    columns: int = 0
    filled: int = 0


def check_extent(path: Path, archive: zipfile.ZipFile, sheet: str | int | None) -> None:
    """Look at the sheets that reading `sheet` would load. A damaged file is left to the reader to refuse."""
    with suppress(KeyError, ElementTree.ParseError, expat.ExpatError):
        is_ods = "content.xml" in archive.namelist()
        for extent in _of_ods(archive) if is_ods else _of_xlsx(archive, sheet):
            where, area = f"{path}, sheet {extent.name!r}", extent.rows * extent.columns
            if area > max(_ANY_SHEET, _SPARSEST * extent.filled):
                raise InputError(
                    f"{where}: its {extent.filled:,} values reach to row {extent.rows:,} and column "
                    f"{_letters(extent.columns)}. Delete the stray cells there (Ctrl+End leads to them)."
                )
            if area > _LARGEST:
                raise InputError(f"{where} has more than {_LARGEST:,} cells. Save the columns in use as CSV.")


def _of_xlsx(archive: zipfile.ZipFile, wanted: str | int | None) -> Iterator[_Extent]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    for number, sheet in enumerate(sheets, 1):
        extent = _Extent(sheet.get("name", ""))
        if wanted is None or str(wanted).strip().casefold() in (extent.name.strip().casefold(), str(number)):
            target = targets[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
            with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
                for cells in filter(None, map(_XLSX_CELL.findall, _pieces(file))):
                    letters, rows = zip(*cells, strict=True)
                    extent.rows = max(extent.rows, *map(int, set(rows)))
                    extent.columns = max(extent.columns, *map(_number, set(letters)))
                    extent.filled += len(cells)
            yield extent


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """The XML of a sheet, cut between rows."""
    rest = b""
    while block := file.read(2**22):
        piece, _, rest = (rest + block).rpartition(b"row>")
        yield piece
    yield rest


def _of_ods(archive: zipfile.ZipFile) -> list[_Extent]:
    """Every sheet, since all are loaded together. Rows and cells may stand for many repeats."""
    extents = [_Extent("")]
    row = column = repeats = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, repeats
        if tag == "table:table":
            extents.append(_Extent(attributes.get("table:name", "")))
            row = 0
        elif tag == "table:table-row":
            repeats = _count(attributes.get("table:number-rows-repeated", ""))
            row, column = row + repeats, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += (wide := _count(attributes.get("table:number-columns-repeated", "")))
            if "office:value-type" in attributes:
                extent = extents[-1]
                extent.rows, extent.columns = row, max(extent.columns, column)
                extent.filled += wide * repeats

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    return extents


def _count(text: str) -> int:
    return int(text[:18]) if text.isdecimal() else 1


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _letters(number: int) -> str:
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
