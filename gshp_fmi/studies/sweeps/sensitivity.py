"""How much of an output's variance each swept key accounts for. A failed run's output is NaN."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gshp_fmi.component import Array

Indices = dict[str, dict[str, float]]
"""By the index's name, then by key."""


def main_effects(inputs: Mapping[str, Sequence[Any]], output: Array) -> Indices:
    """First-order indices on a full grid: the variance of the means at a key's levels, over the whole."""
    if np.isnan(output).any():  # the gaps would tie the keys to each other
        return {}
    shares = {}
    for key, values in inputs.items():
        level = _levels(values)
        means = np.bincount(level, output) / np.bincount(level)
        shares[key] = float(means[level].var() / output.var())
    return {"first_order": shares}


def regression_shares(inputs: Mapping[str, Sequence[Any]], output: Array) -> Indices:
    """First-order indices from any sample, by a fit that adds a cubic (or a mean a level) for each key.

    What the shares lack of 1 is interaction, or a shape that the fit cannot follow.
    """
    done = ~np.isnan(output)
    terms = {}
    for key, values in inputs.items():
        if all(isinstance(value, float | int) for value in values):
            scaled = (np.array(values, float) - np.mean(values)) / (np.ptp(np.array(values, float)) or 1.0)
            columns = scaled[:, None] ** np.arange(1, 4 if done.sum() >= 8 * len(inputs) else 2)
        else:
            columns = np.eye(_levels(values).max() + 1)[_levels(values)]
        terms[key] = columns[done] - columns[done].mean(axis=0)
    basis = np.hstack(list(terms.values()))
    if done.sum() < 2 * basis.shape[1]:
        return {}
    weights = np.linalg.lstsq(basis, output[done] - output[done].mean(), rcond=1e-9)[0]
    parts = np.split(weights, np.cumsum([each.shape[1] for each in terms.values()])[:-1])
    variances = {key: float((terms[key] @ part).var()) for key, part in zip(terms, parts, strict=True)}
    # The sample's own variance also holds the chance correlation of its keys, which is large in a small one.
    whole = sum(variances.values()) + float((output[done] - basis @ weights).var())
    return {"first_order": {key: variance / whole for key, variance in variances.items()}}


def sobol_indices(inputs: Mapping[str, Sequence[Any]], output: Array) -> Indices:
    """First-order (Saltelli et al., 2010) and total (Jansen, 1999) indices from Saltelli's design."""
    blocks = output.reshape(len(inputs) + 2, -1)
    blocks = blocks[:, ~np.isnan(blocks).any(axis=0)]
    if blocks.shape[1] < 2 or not (variance := blocks[:2].var()):
        return {}
    first, second, *mixed = blocks - blocks[:2].mean()
    pairs = list(zip(inputs, mixed, strict=True))
    return {
        "first_order": {key: float(np.mean(second * (each - first)) / variance) for key, each in pairs},
        "total": {key: float(np.mean((each - first) ** 2) / (2 * variance)) for key, each in pairs},
    }


def _levels(values: Sequence[Any]) -> Array:
    return np.unique([repr(value) for value in values], return_inverse=True)[1]
