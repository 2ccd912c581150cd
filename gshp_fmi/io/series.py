"""Time series from a table: in SI units, in the order of time, with short gaps filled."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from gshp_fmi.durations import DAY
from gshp_fmi.errors import InputError
from gshp_fmi.io.body import counted
from gshp_fmi.io.columns import Column, unit_of
from gshp_fmi.io.tables import Table
from gshp_fmi.io.timeline import Timeline, even_timeline, read_timeline
from gshp_fmi.io.units import convert, is_energy

__all__ = ["Column", "Series", "read_series", "span_text"]

_LONGEST_GAP = 3 * 3600.0
_LONGEST_GAP_ROWS = 3
# fmt: off
_FAULT_CODES = (
    -99, -99.9, -127, -888.88, -999, -999.9, -999.99, -3276.8, -6999, -7999, -9999.9, -32768, -99999,
    999, 999.9, 3276.7, 6999, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999,
)
# fmt: on


@dataclass(frozen=True)
class Series:
    """Values against strictly rising `time` (s). Row k holds from `edges[k]` to `edges[k + 1]`.

    `origin` is the date of time 0, if the table gives dates. `gaps` are the spans that were filled with a
    guess and are longer than the default `longest_gap`. `notes` include the table's.
    """

    time: np.ndarray
    edges: np.ndarray
    origin: datetime | None
    values: dict[str, np.ndarray]
    gaps: list[tuple[float, float]]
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
    usual = interval or (float(np.median(steps)) if len(steps) else 0.0)
    origin, at_end = timeline.origin, table.options.stamps == "end"
    if at_end and (origin or time is None):
        times, origin = times + usual, origin and origin - timedelta(seconds=usual)
    clock = _Clock(times, usual, at_end)
    longest = clock.short_gap if table.options.longest_gap is None else table.options.longest_gap
    guessed = [key for key, (column, _) in columns.items() if key not in keep_gaps and column.fill is None]
    holes = _holes(steps, usual)
    if len(holes):
        worst = holes[steps[holes].argmax()]
        unknown = [key for key in guessed if not columns[key][0].running_total]
        if steps[worst] - usual > longest * (1 + 1e-9) and unknown:
            raise _long_gap(table, rows[worst], "rows are missing", steps[worst] - usual, longest)
        notes.append(
            f"{counted(len(holes), 'gap')} in time; the longest is "
            f"{span_text(steps[worst] - usual)}, after line {table.line(rows[worst])}"
        )
    # The energy of a row beside a hole is that of one usual step.
    durations = steps.copy()
    durations[holes] = usual
    durations = (
        np.append(usual, durations) if at_end else np.append(durations, durations[-1:] if len(steps) else 0)
    )

    values, missing = {}, {}
    for key, (column, target) in columns.items():
        terms = [(column.column, 1), (column.minus, -1), (column.plus, 1)]
        signs = [(name, sign) for name, sign in terms if name is not None]
        units = [unit_of(table, name, column.unit, target) for name, _ in signs]
        values[key], missing[key] = np.zeros(len(times)), np.full(len(times), False)
        for (name, sign), own in zip(signs, units, strict=True):
            unit = own or next(filter(None, units), target)
            raw = _merged(table, name, timeline, starts)
            if (faulty := _fault_codes(raw, target)).any():
                codes = " and ".join(f"{code:g}" for code in np.unique(raw[faulty]))
                notes.append(f"took {codes} in {name!r} for a logger's mark of a missing value")
                raw[faulty] = np.nan
            if column.running_total:
                if not is_energy(unit) or is_energy(target):
                    raise InputError(
                        f"{table.path}, column {name!r}: `running_total` turns an energy into a power, not "
                        f'{unit} into {target}. Give a `unit` such as "kWh", or remove it.'
                    )
                raw = _meter_rates(raw, times, at_end) * (interval or durations)
            if time is None and _ends_with_total(raw):
                raise table.refusal(name, rows[-1], "is the sum of the rows above. Remove this row of totals")
            try:
                part = convert(
                    raw, unit, target, density=density, interval=interval or (durations if usual else None)
                )
            except InputError as error:
                raise InputError(f"{table.path}, column {name!r}: {error}") from None
            _check(table, name, part, target, rows, paired=column.minus is not None)
            if is_energy(unit) and not is_energy(target) and not column.running_total and _is_meter(raw):
                notes.append(
                    f"{name!r} only rises, as a meter does, but is read as energy per interval; if it is one, "
                    "give the column `running_total = true`"
                )
            if (gaps := np.isnan(part)).any():
                done = "left out" if key in keep_gaps else "filled"
                notes.append(f"{done} {counted(int(gaps.sum()), 'missing value')} of {name!r}")
                if key not in keep_gaps:
                    _fill(table, name, part, clock, rows, longest if key in guessed else np.inf)
                    missing[key] |= gaps
            values[key] += sign * column.scale * part

    # A long hole becomes a row of its own, which can then be given a value.
    holes = holes[steps[holes] - usual > _LONGEST_GAP_ROWS * usual]
    if len(holes) and set(columns) - set(keep_gaps):
        stamps = times[holes + 1] - usual if at_end else times[holes] + usual
        clock = _Clock(np.insert(times, holes + 1, stamps), usual, at_end)
        for key, series in values.items():
            values[key] = np.insert(series, holes + 1, np.nan if key in keep_gaps else series[holes + at_end])
            missing[key] = np.insert(missing[key], holes + 1, not columns[key][0].running_total)
    spans = set()
    for key, (column, _) in columns.items():
        if key not in keep_gaps and missing[key].any():
            spans |= _fill_long(values[key], missing[key], clock, column.fill)
    return Series(clock.time, clock.edges, origin, values, sorted(spans), list(dict.fromkeys(notes)))


@dataclass(frozen=True)
class _Clock:
    """The rows' times, the usual step between them, and whether each ends its row's interval."""

    time: np.ndarray
    usual: float
    at_end: bool

    @property
    def edges(self) -> np.ndarray:
        if not self.at_end:
            return np.append(self.time, self.time[-1] + self.usual)
        # A row at time 0 gives the state at the start, and has no interval.
        first = self.time[0] - self.usual
        return np.append(max(first, 0.0) if self.time[0] >= 0 else first, self.time)

    @property
    def short_gap(self) -> float:
        return max(_LONGEST_GAP, _LONGEST_GAP_ROWS * self.usual)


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


def _fault_codes(values: np.ndarray, target: str) -> np.ndarray:
    """Where a value is a logger's usual code for a fault, and is impossible or far from all the true readings."""
    coded = np.isin(values, _FAULT_CODES)
    if not coded.any():
        return coded
    readings = np.unique(values[~coded & ~np.isnan(values)])
    faulty = (values < -460) & (target == "degC")  # below absolute zero on every scale
    if len(readings) >= 10:
        margin = 0.1 * np.ptp(readings)
        faulty |= (values < readings[0] - margin) | (values > readings[-1] + margin)
    return coded & faulty


def _meter_rates(total: np.ndarray, times: np.ndarray, at_end: bool) -> np.ndarray:
    """A meter's rise a second in each row's interval. It is spread over missing readings, and NaN at a reset."""
    known = np.flatnonzero(~np.isnan(total))
    if len(known) < 2:
        return np.full(len(total), np.nan)
    rises = np.diff(total[known])
    # A net meter falls too, but not by most of its reading and far more than it usually moves.
    rises[rises < -np.maximum(0.9 * np.abs(total[known[:-1]]), 3 * np.quantile(np.abs(rises), 0.75))] = np.nan
    rates = np.full(len(total) - 1, np.nan)
    rates[known[0] : known[-1]] = np.repeat(rises / np.diff(times[known]), np.diff(known))
    return np.append(rates[0], rates) if at_end else np.append(rates, rates[-1])


def _ends_with_total(values: np.ndarray) -> bool:
    above = values[:-1][~np.isnan(values[:-1])]
    if np.count_nonzero(above) < 10 or not abs(values[-1]) > 2 * np.abs(above).max():
        return False
    return bool(np.isclose(values[-1], above.sum(), rtol=1e-4))


def _is_meter(values: np.ndarray) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= 10)


def _runs(mask: np.ndarray) -> np.ndarray:
    """A row for each run of true values: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _fill(
    table: Table, name: str, values: np.ndarray, clock: _Clock, rows: np.ndarray, longest: float
) -> None:
    """Interpolate over gaps, in place; at either end the nearest value holds."""
    gaps = np.isnan(values)
    runs = _runs(gaps)
    lengths = np.diff(clock.edges[runs]).ravel()
    if lengths.max() > longest * (1 + 1e-9):
        first = runs[lengths.argmax(), 0]
        row = rows[first] if rows[first] >= 0 else rows[first - 1]
        raise _long_gap(table, row, f"{name!r} is missing", lengths.max(), longest)
    values[gaps] = np.interp(clock.time[gaps], clock.time[~gaps], values[~gaps])


def _fill_long(
    values: np.ndarray, missing: np.ndarray, clock: _Clock, fill: float | None
) -> set[tuple[float, float]]:
    """Put `fill` in gaps of more than three rows, in place. Returns the long spans that hold a guess.

    With no `fill`, a gap of more than a day takes the mean of as long a time on either side, since the
    single rows beside it may be anywhere in a daily cycle.
    """
    edges, runs, spans = clock.edges, _runs(missing), set()
    for first, after in runs[np.diff(edges[runs]).ravel() > _LONGEST_GAP_ROWS * clock.usual * (1 + 1e-9)]:
        start, end = edges[[first, after]].tolist()
        if fill is not None:
            values[first:after] = fill
        elif end - start > clock.short_gap * (1 + 1e-9):
            spans.add((start, end))
            around = np.arange(*np.searchsorted(edges[:-1], [2 * start - end, 2 * end - start]))
            around = around[~missing[around]]
            if end - start > DAY and len(around):
                values[first:after] = np.average(
                    values[around], weights=edges[around + 1] - edges[around] + 1e-9
                )
    return spans


def _long_gap(table: Table, row: int, what: str, length: float, longest: float) -> InputError:
    return InputError(
        f"{table.path}, from line {table.line(row)}: {what} for {span_text(length)}, and only {span_text(longest)} "
        "are filled. Supply the values, raise `longest_gap`, or give the column a `fill`."
    )


def span_text(seconds: float) -> str:
    """A length of time in the unit that suits it."""
    size, unit = next(
        (pair for pair in ((86400, "d"), (3600, "h"), (60, "min")) if seconds >= pair[0]), (1, "s")
    )
    return f"{seconds / size:.4g} {unit}"
