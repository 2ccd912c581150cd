"""The running totals of energy meters."""

import numpy as np


def dropouts(total: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Where a meter reads next to nothing for a while, and then leaps back to its total."""
    dropped, known = np.full(len(total), False), np.flatnonzero(~np.isnan(total))
    readings = total[known]
    rises = np.diff(readings) / np.diff(times[known])
    if np.count_nonzero(rises > 0) < 5:
        return dropped
    changes = np.flatnonzero(rises)
    leaps = (np.abs(readings[:-1]) < 0.01 * readings[1:]) & (rises > 20 * np.median(rises[rises > 0]))
    for place in np.flatnonzero(leaps[changes]):
        last, first = changes[place], changes[place - 1] + 1 if place else 0
        # A meter that was reset and counts on does not come back to its earlier total at one go.
        if first:
            dropped[known[first : last + 1]] = 0.5 < readings[first - 1] / readings[last + 1] <= 1
        else:
            dropped[known[: last + 1]] = rises[last] > 10 * rises[~leaps].max()
    return dropped


def meter_rates(total: np.ndarray, times: np.ndarray, at_end: bool) -> np.ndarray:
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


def is_meter(values: np.ndarray) -> bool:
    """Whether the values only rise."""
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= 10)
