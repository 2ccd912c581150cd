"""Time series from a table: in SI units, in the order of time, with short gaps filled."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from gshp_fmi.errors import InputError
from gshp_fmi.io.body import counted
from gshp_fmi.io.columns import Column, unit_of
from gshp_fmi.io.tables import Table
from gshp_fmi.io.timeline import Timeline, even_timeline, read_timeline
from gshp_fmi.io.units import convert, is_energy

__all__ = ["Column", "Series", "read_series"]

_LONGEST_GAP = 3 * 3600.0
_LONGEST_GAP_ROWS = 3


@dataclass(frozen=True)
class Series:
    """Values against strictly rising `time` (s). A row holds from its time to the next row's.

    `origin` is the date of the first row, if the table gives dates. `notes` include the table's.
    """

    time: np.ndarray
    origin: datetime | None
    values: dict[str, np.ndarray]
    notes: list[str]


def read_series(
    table: Table,
    columns: Mapping[str, tuple[Column, str]],
    *,
    time: str | Column | None,
    interval: float | None,
    density: float | None = None,
    keep_gaps: Collection[str] = (),
) -> Series:
    """Read `columns`, which maps each name to its column and target unit.

    Times come from the column `time`, or else from `interval` (s). The names in `keep_gaps` keep NaN
    where a value is missing. `density` (kg/m3) converts volume flows.
    """
    if interval is not None and not interval > 0:
        raise InputError(f"{table.path}: `interval` is {interval:g} s. It must be more than 0.")
    if time is not None:
        timeline = read_timeline(table, Column(column=time) if isinstance(time, str) else time)
    elif interval is not None:
        timeline = even_timeline(table, interval)
    else:
        raise InputError(f"{table.path}: name the time column in `time`, or give the rows' `interval`.")
    notes = table.notes + timeline.notes
    starts = np.flatnonzero(np.diff(timeline.time, prepend=-np.inf) > 0)
    times, rows = timeline.time[starts], timeline.rows[starts]
    if repeats := len(timeline.time) - len(times):
        notes.append(f"merged {counted(repeats, 'row')} with the time of the row before")

    steps = np.diff(times)
    usual = float(np.median(steps)) if len(steps) else interval or 0.0
    longest = table.options.longest_gap
    if longest is None:
        longest = max(_LONGEST_GAP, _LONGEST_GAP_ROWS * usual)
    holes = _holes(steps, usual)
    if len(holes):
        worst = holes[steps[holes].argmax()]
        if steps[worst] - usual > longest and set(columns) - set(keep_gaps):
            raise _long_gap(table, rows[worst], "rows are missing", steps[worst] - usual, longest)
        notes.append(
            f"{counted(len(holes), 'gap')} in time, over which the row before holds; the longest is "
            f"{_span(steps[worst] - usual)}, after line {table.line(rows[worst])}"
        )
    # The energy of a row before a hole is that of one usual step.
    durations = np.append(steps, steps[-1] if len(steps) else usual)
    durations[holes] = usual
    if len(holes) and holes[-1] == len(steps) - 1:
        durations[-1] = usual

    values = {}
    for key, (column, target) in columns.items():
        names = [name for name in (column.column, column.minus) if name is not None]
        units = [unit_of(table, name, column.unit, target) for name in names]
        parts = []
        for name, own in zip(names, units, strict=True):
            unit = own or next(filter(None, units), target)
            raw = _merged(table, name, timeline, starts)
            if time is None and _ends_with_total(raw):
                raise table.refusal(name, rows[-1], "is the sum of the rows above. Remove this row of totals")
            try:
                part = convert(
                    raw, unit, target, density=density, interval=interval or (durations if usual else None)
                )
            except InputError as error:
                raise InputError(f"{table.path}, column {name!r}: {error}") from None
            _check(table, name, part, target, rows, paired=len(names) > 1)
            if is_energy(unit) and not is_energy(target) and _is_meter(raw):
                notes.append(f"{name!r} only rises, as a meter does, but is read as energy per interval")
            if (gaps := np.isnan(part)).any():
                done = "left out" if key in keep_gaps else "filled"
                notes.append(f"{done} {counted(int(gaps.sum()), 'missing value')} of {name!r}")
                if key not in keep_gaps:
                    _fill(table, name, part, times, rows, usual, longest)
            parts.append(part)
        values[key] = (parts[0] - parts[1] if len(parts) > 1 else parts[0]) * column.scale
    return Series(times, timeline.origin, values, list(dict.fromkeys(notes)))


def _holes(steps: np.ndarray, usual: float) -> np.ndarray:
    """The steps in which a logger missed rows. A schedule, whose steps are uneven by design, has none."""
    if len(steps) < 10 or np.mean(np.abs(steps - usual) <= 0.25 * usual) < 0.8:
        return np.array([], dtype=int)
    return np.flatnonzero(steps > 1.5 * usual)


def _merged(table: Table, name: str, timeline: Timeline, starts: np.ndarray) -> np.ndarray:
    """A column with one value for each distinct time."""
    values = np.append(table.numbers(name), np.nan)[timeline.rows]
    if len(starts) == len(values):
        return values
    rule, known = table.options.duplicates, ~np.isnan(values)
    if rule == "mean":
        counts = np.add.reduceat(known.astype(int), starts)
        return np.add.reduceat(np.nan_to_num(values), starts) / np.where(counts, counts, np.nan)
    if rule:
        positions = np.where(known, np.arange(len(values)), np.nan)
        chosen = (np.fmin if rule == "first" else np.fmax).reduceat(positions, starts)
        return values[np.where(np.isnan(chosen), starts, chosen).astype(int)]
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    if (differ := low < high).any():
        first, second = timeline.rows[starts[differ.argmax()] :][:2]
        raise InputError(
            f"{table.path}, line {table.line(second)}: the time of line {table.line(first)} comes again, "
            f'with another value of {name!r}. Set `duplicates` to "first", "last" or "mean".'
        )
    return low


def _check(table: Table, name: str, values: np.ndarray, target: str, rows: np.ndarray, paired: bool) -> None:
    if np.isnan(values).all():
        raise InputError(f"{table.path}: the column {name!r} has no values. Name another.")
    if target == "degC" and (cold := values < -273.15).any():
        reason = "is below absolute zero. Correct it, or list it under `missing`"
        raise table.refusal(name, rows[cold.argmax()], reason)
    if paired and target == "W" and np.nanmax(values) <= 0 and (negative := values < 0).any():
        reason = "is negative, as is the whole column, but `minus` takes two positive ones. Change its sign"
        raise table.refusal(name, rows[negative.argmax()], reason)


def _ends_with_total(values: np.ndarray) -> bool:
    above = values[:-1][~np.isnan(values[:-1])]
    if np.count_nonzero(above) < 10 or not abs(values[-1]) > 2 * np.abs(above).max():
        return False
    return bool(np.isclose(values[-1], above.sum(), rtol=1e-4))


def _is_meter(values: np.ndarray) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= 10)


def _fill(
    table: Table,
    name: str,
    values: np.ndarray,
    times: np.ndarray,
    rows: np.ndarray,
    usual: float,
    longest: float,
) -> None:
    """Interpolate over gaps, in place; at either end the nearest value holds."""
    gaps = np.isnan(values)
    firsts, ends = np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2).T
    lengths = np.append(times, times[-1] + usual)[ends] - times[firsts]
    if lengths.max() > longest * (1 + 1e-9):
        first = firsts[lengths.argmax()]
        row = rows[first] if rows[first] >= 0 else rows[first - 1]
        raise _long_gap(table, row, f"{name!r} is missing", lengths.max(), longest)
    values[gaps] = np.interp(times[gaps], times[~gaps], values[~gaps])


def _long_gap(table: Table, row: int, what: str, length: float, longest: float) -> InputError:
    return InputError(
        f"{table.path}, from line {table.line(row)}: {what} for {_span(length)}, and only {_span(longest)} "
        "are filled. Supply the values, or raise `longest_gap`."
    )


def _span(seconds: float) -> str:
    size, unit = next(
        (pair for pair in ((86400, "d"), (3600, "h"), (60, "min")) if seconds >= pair[0]), (1, "s")
    )
    return f"{seconds / size:.4g} {unit}"
