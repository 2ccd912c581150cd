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
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in head if filled_width(cells)]
    stated = next((cells for line, cells in rows if line == header_row), [])
    rows = [(line, cells) for line, cells in rows if line > (header_row or 0)]
    comments = [(line, cells) for line, cells in rows if COMMENT.match(cells[0])]
    rows = [(line, cells) for line, cells in rows if not COMMENT.match(cells[0])]
    kinds = [[kind_of(cell) for cell in cells] for _, cells in rows]
    valued = [index for index, row in enumerate(kinds) if Kind.VALUE in row]
    if not valued:
        return None

    # The later rows show what data look like: a logger's preamble has numbers too.
    later = valued[len(valued) // 2 :]
    counts = Counter((column, kind) for index in later for column, kind in enumerate(kinds[index]))
    columns = [c for c, kind in counts if kind is Kind.VALUE and counts[c, kind] >= counts[c, Kind.WORDS]]
    width = Counter(filled_width(rows[index][1]) for index in later).most_common(1)[0][0]

    def words(index: int) -> int:
        return sum(column < len(kinds[index]) and kinds[index][column] is Kind.WORDS for column in columns)

    def is_data(index: int) -> bool:
        cells = rows[index][1]
        is_count = index == 0 and len(rows) > 1 and width > 1 and "".join(cells).isdecimal()
        is_count = is_count and (filled_width(cells) == 1 or set(kinds[1]) == {Kind.WORDS})
        return not words(index) and len(cells) >= width and not is_count

    first = next(filter(is_data, valued), valued[0])
    labels = [i for i in range(first) if Kind.VALUE not in kinds[i] or _is_unit_row(rows[i][1])]
    header = None
    if header_row is None:
        # The names are the last of the rows that label most columns; a row of units comes below them.
        wide = [index for index in labels if words(index) > len(columns) // 3]
        most = max(map(words, wide), default=0)
        named = [index for index in wide if not _is_unit_row(rows[index][1]) and words(index) >= most - 1]
        named = [index for index in named if words(index) > min(1, most - 1)]
        header = max(named or wide, key=lambda index: (words(index), index), default=None)
        numeric = first > 0 and first - 1 not in labels and _has_numeric_names(kinds[first - 1], width)
        if header is None and numeric:
            header = first - 1
    names = stated if header is None else rows[header][1]
    if not names and header_row is None:
        names = _commented_names([cells for line, cells in comments if line < rows[first][0]], width)

    below = 0 if header is None else header + 1
    units = next((rows[i][1] for i in labels if i >= below and names and _is_unit_row(rows[i][1])), [])
    if header is not None or header_row is not None:
        # Below the names every row with a value is data, so that a faulty one is reported, not lost.
        first = next(i for i in range(below, first + 1) if i == first or not _is_label(i in labels, kinds[i]))
    else:
        first = next(
            i
            for i in valued
            if i == first or (len(rows[i][1]) >= width and words(i) and kinds[i][0] is Kind.VALUE)
        )
    return Layout(
        names=names[: filled_width(names)],
        units=units,
        first_line=rows[first][0],
        width=width,
        skipped=first - (header is not None) - bool(units),
    )


def _is_label(has_no_value: bool, kinds: list[Kind]) -> bool:
    return has_no_value and Kind.WORDS in kinds


def _has_numeric_names(kinds: list[Kind], width: int) -> bool:
    """Whether a row is like "time, 0.5, 1.0", which names sensors by their depth."""
    return len(kinds) >= width > 2 and kinds[0] is Kind.WORDS and kinds[width - 1] is not Kind.BLANK


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in ("", "-", "1")]
    known = sum(bool(_BRACKETED.fullmatch(cell)) or is_unit(cell) for cell in filled)
    return known > 0 and 3 * known >= len(filled) and all(kind_of(cell) is not Kind.VALUE for cell in filled)


def _commented_names(comments: list[list[str]], width: int) -> list[str]:
    """Names from the last comment above the data, as numpy and gnuplot write them."""
    if comments:
        first, *rest = comments[-1]
        first = first.lstrip("#/%! ")
        for names in ([first, *rest], rest) if not first else ([first, *rest],):
            names = names[: filled_width(names)]
            if len(names) == width and all(kind_of(name) is not Kind.VALUE for name in names):
                return names
    return []
