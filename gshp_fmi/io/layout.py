"""Where the names, the units and the data are among the first rows of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gshp_fmi.io.cells import Kind, kind_of
from gshp_fmi.io.units import is_unit

HEAD = 400  # the rows, other than empty ones, within which the data must start

# A spreadsheet's error values, such as #N/A and #DIV/0!, are cells and no comments.
COMMENT = re.compile(r"[ \t]*(?:#(?!N/A\b|NV\b|[A-Z/0]+[!?])|//|[%!](?![ \t]*[,;\t]))")
_RULE = re.compile(r"(?=.*[-=_*]{4})[-=_*+|: ]+")
_BRACKETED = re.compile(r"\[.*\]|\(.*\)")

Row = tuple[int, list[str]]  # a line number and the cells


@dataclass(frozen=True)
class Layout:
    """The head of a table. `names` and `units` are empty where the table has none."""

    names: list[str]
    units: list[str]
    first_line: int
    width: int  # of the usual data row, to its last filled cell
    skipped: int  # titles and other rows above the data


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index].strip()), 0)


def find_layout(head: Sequence[Row], header_row: int | None) -> Layout | None:
    """The layout of a table that starts with the rows `head`, or None if they hold no data."""
    stripped = [(line, [cell.strip() for cell in cells]) for line, cells in head if filled_width(cells)]
    below = [row for row in stripped if row[0] > (header_row or 0) and not _RULE.fullmatch(" ".join(row[1]))]
    rows = _Head([row for row in below if not COMMENT.match(row[1][0])])
    if not rows.valued:
        return None
    first = rows.first_clean_row()
    header = rows.header_above(first) if header_row is None else None
    if header is not None:
        names = rows.cells[header]
    elif header_row is not None:
        names = next((cells for line, cells in stripped if line == header_row), [])
    else:
        comments = [cells for line, cells in below if line < rows.lines[first] and COMMENT.match(cells[0])]
        names = _commented_names(comments, (rows.width, len(rows.cells[first])))

    # Below the names every row that may be data counts as data, so that a faulty one is reported.
    between = range(0 if header is None else header + 1, first)
    if header is None and header_row is None:
        first = next((index for index in between if rows.is_faulty_data(index)), first)
    else:
        first = next((index for index in between if not rows.is_label(index)), first)
    units = next((rows.cells[i] for i in between if i < first and names and _is_unit_row(rows.cells[i])), [])
    skipped = first - (header is not None) - bool(units)
    return Layout(names[: filled_width(names)], units, rows.lines[first], rows.width, skipped)


class _Head:
    """The first rows of a table, with the kind of each cell."""

    def __init__(self, rows: list[Row]) -> None:
        self.lines = [line for line, _ in rows]
        self.cells = [cells for _, cells in rows]
        self.kinds = [[kind_of(cell) for cell in cells] for cells in self.cells]
        self.valued = [index for index, kinds in enumerate(self.kinds) if Kind.VALUE in kinds]
        # The later rows show what data look like: a logger's preamble has numbers too.
        later = self.valued[len(self.valued) // 2 :]
        counts = Counter(pair for index in later for pair in enumerate(self.kinds[index]))
        numeric = {c for c, kind in counts if kind is Kind.VALUE and counts[c, kind] >= counts[c, Kind.WORDS]}
        widths = Counter(filled_width(self.cells[index]) for index in later)
        self.width = max(widths, key=lambda width: (widths[width], width), default=0)
        self.columns = len(numeric)
        self.words = [  # in the columns that hold values
            sum(kind is Kind.WORDS and column in numeric for column, kind in enumerate(kinds))
            for kinds in self.kinds
        ]

    def is_label(self, index: int) -> bool:
        """Whether a row holds names or units, and no data."""
        kinds, cells = self.kinds[index], self.cells[index]
        if Kind.WORDS not in kinds:
            return False
        return Kind.VALUE not in kinds or _is_unit_row(cells)

    def is_faulty_data(self, index: int) -> bool:
        """Whether a row with words in it starts, and is as wide, as a row of data."""
        kinds = self.kinds[index]
        return len(kinds) >= self.width and kinds[0] is not Kind.WORDS and self.words[index] > 0

    def first_clean_row(self) -> int:
        """The first row with values, and no words, where the data have values."""
        full = [i for i in range(len(self.cells)) if self.is_label(i) and self.words[i] == self.columns > 1]
        names = full[0] if full and full[0] < self.valued[len(self.valued) // 2] else 0
        for index in self.valued:
            cells = self.cells[index]
            filled = sum(map(bool, cells))
            # A date under a title, or the size of the table, may stand above the names.
            is_size = index == 0 and "".join(cells).isdecimal()
            is_title = index < names and (filled == 1 or (is_size and names == 1))
            is_count = is_size and filled_width(cells) == 1 < self.width
            if not (self.words[index] or len(cells) < self.width or is_title or is_count):
                return index
        return self.valued[0]

    def header_above(self, first: int) -> int | None:
        """The last of the rows that label most columns, unless that one holds their units."""
        wide = [i for i in range(first) if self.is_label(i) and self.words[i] > self.columns // 3]
        wide = [i for i in wide if self.words[i] > 1 or self.columns == 1 or len(self.cells[i]) >= self.width]
        most = max((self.words[index] for index in wide), default=0)
        named = [
            i
            for i in wide
            if not _is_unit_row(self.cells[i]) and self.words[i] >= max(most - 1, min(most, 2))
        ]
        numeric = [
            i for i in range(first) if not self.is_label(i) and _has_numeric_names(self.kinds[i], self.width)
        ]
        if numeric and most < min(2, self.columns):
            return numeric[-1]
        return max(named or wide, key=lambda index: (self.words[index], index), default=None)


def _has_numeric_names(kinds: list[Kind], width: int) -> bool:
    """Whether a row is like "time, 0.5, 1.0", which names sensors by their depth."""
    return len(kinds) >= width > 2 and kinds[0] is Kind.WORDS and kinds[width - 1] is not Kind.BLANK


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in ("", "-", "1")]
    known = sum(bool(_BRACKETED.fullmatch(cell)) or is_unit(cell) for cell in filled)
    return known > 0 and 3 * known >= len(filled) and all(kind_of(cell) is not Kind.VALUE for cell in filled)


def _commented_names(comments: list[list[str]], widths: tuple[int, int]) -> list[str]:
    """Names from the last comment above the data, as numpy writes them, or a logger whose first column is "#".

    `widths` are those of a row of data, without and with its empty last cells.
    """
    if comments:
        first, *rest = comments[-1]
        first = first.lstrip("#/%! ")
        for names in ([first, *rest], rest) if not first else ([first, *rest],):
            names = names[: filled_width(names)]
            if len(names) in widths and all(kind_of(name) is not Kind.VALUE for name in names):
                return names
    return []
