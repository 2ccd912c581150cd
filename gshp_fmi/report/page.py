"""A self-contained HTML report: tables and plots, with no script and no outside file."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from gshp_fmi.version import __version__

_STYLE = """
body {font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 62em; margin: 2em auto; padding: 0 1em}
h2 {font-size: 1.15em; margin: 1.8em 0 .5em} img {max-width: 100%} p.note, footer {color: #666}
.wide {overflow-x: auto} table {border-collapse: collapse} table:has(td:nth-child(7)) {font-size: .85em}
table:has(td:nth-child(7)) td + td {white-space: nowrap}
td, th {padding: .25em 1.2em .25em 0; text-align: left}
tr {border-bottom: 1px solid #e4e4e4}
ul.warnings {background: #fff4dc; border-left: 4px solid #e0a100; padding: .7em 2em} pre {white-space: pre-wrap}
"""
COLOURS = ("#0b6fa4", "#d1495b", "#2e933c", "#e0a100", "#7b4fa3", "#555555")


@dataclass(frozen=True)
class Table:
    """Rows of text. Without a `header` the first column labels the rows."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """`draw` fills an empty matplotlib figure when the report is written. `height` is in inches."""

    title: str
    draw: Callable[[Any], None]
    note: str = ""
    height: float = 3.2


Section = Table | Plot


def legend_above(axes: Any, columns: int, markerscale: float = 1.0) -> None:
    """Where it hides no data."""
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0, markerscale=markerscale
    )


def render(title: str, warnings: Sequence[str], sections: Sequence[Section], case_text: str) -> str:
    """The page. All text is escaped."""
    parts = [f"<h1>{escape(title)}</h1>"]
    if warnings:
        parts.append(f'<ul class="warnings">{"".join(f"<li>{escape(each)}</li>" for each in warnings)}</ul>')
    for section in sections:
        parts += [
            f"<h2>{escape(section.title)}</h2>",
            _table(section) if isinstance(section, Table) else _image(section),
        ]
        if section.note:
            parts.append(f'<p class="note">{escape(section.note)}</p>')
    parts.append(f"<details><summary>The case as it ran</summary><pre>{escape(case_text)}</pre></details>")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f'<meta name="viewport" content="width=device-width"><title>{escape(title)}</title><style>{_STYLE}</style>'
        "</head><body>\n"
        + "\n".join(parts)
        + f"\n<footer><p>gshp-fmi {__version__}</p></footer></body></html>\n"
    )


def _table(table: Table) -> str:
    rows = [("th", table.header)] * bool(table.header) + [("td", row) for row in table.rows]
    lines = (
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>" for tag, row in rows
    )
    return '<div class="wide"><table>' + "\n".join(lines) + "</table></div>"


def _image(plot: Plot) -> str:
    import matplotlib as mpl
    from cycler import cycler
    from matplotlib.figure import Figure

    style: Any = {
        "axes.prop_cycle": cycler(linestyle=("-", "--", ":")) * cycler(color=COLOURS),
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e8e8e8",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.2,
        "font.size": 9.5,
        "text.parse_math": False,  # a user's name may hold a dollar sign
    }
    buffer = io.BytesIO()
    with mpl.rc_context(style):
        figure = Figure(figsize=(9.5, plot.height), dpi=110, layout="constrained")
        plot.draw(figure)
        figure.savefig(buffer, format="png")
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(plot.title)}" src="data:image/png;base64,{encoded}">'
