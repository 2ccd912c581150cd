"""Confidence intervals of a least-squares fit whose residuals are correlated in time and between outputs.

To first order the fit's error is A'e, with the influence A = J (J'J)^-1 and the errors e of the data. The
record is cut into blocks, and A into its block means and the rest:

- The rest meets only fast errors, of which the residuals hold many samples. Its variance is the mean square
  of A'r over all shifts of the residuals r.
- The block means meet slow errors, which the fit has partly absorbed, so the residuals understate them.
  They are taken as white noise plus noise with an exponential correlation in time. Its correlation time
  and share are weighted by their restricted likelihood (Patterson and Thompson, 1971), which allows for
  what the fit absorbs. For each pair, the error follows Student's t.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gshp_fmi.component import Array

LEVEL = 0.95

_BLOCKS = 48
_LENGTHS = np.geomspace(1 / 128, 1, 10)
"""The correlation times that are tried, over the length of the record."""
_SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999])
"""Of the correlated noise in a block's variance. White noise alone has as much prior weight as all these."""
_SINGULAR = 1e-5
"""A combination of parameters whose effect is less than this, relative to their own, has none."""


@dataclass(frozen=True)
class Intervals:
    """`half_width` is infinite for a parameter that the data leave open.

    `alone` is what it would be if all the other parameters were known, over what it is.
    """

    half_width: Array
    correlation: Array
    alone: Array


def intervals(
    jacobian: Array, residuals: Array, times: Sequence[Array], least_variance: Sequence[float]
) -> Intervals:
    """The rows are those of each output in turn, at its `times`. Its noise has at least `least_variance`."""
    from scipy.optimize import brentq
    from scipy.special import ndtri, stdtr

    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms <= 1e-9 * norms.max()] = np.inf
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    known = singular > _SINGULAR
    left_open = (np.abs(right[~known]) > 0.02).any(axis=0)
    influence = (left[:, known] / singular[known]) @ right[known] / norms

    every = np.unique(np.concatenate(times))
    edges = np.linspace(0, len(every), min(_BLOCKS, len(every)) + 1).round().astype(int)
    places = [np.searchsorted(every, each) for each in times]
    cuts = np.cumsum([len(each) for each in times])[:-1]
    outputs = list(
        zip(places, *(np.split(each, cuts) for each in (jacobian, residuals, influence)), strict=True)
    )
    fast = _fast_covariance(outputs, edges)
    weights, variances, freedom, slow = _slow_covariance(outputs, edges, every)

    half_width = np.full(len(norms), np.inf)
    for index in np.flatnonzero(~left_open):
        deviations = np.sqrt(variances[:, index] + fast[index, index]) + 1e-12
        half_width[index] = brentq(
            lambda half, deviations=deviations: weights @ stdtr(freedom, half / deviations) - (1 + LEVEL) / 2,
            deviations.min(),
            13 * deviations.max(),
            rtol=1e-4,
        )
    least = np.repeat(least_variance, [len(each) for each in times]) @ influence**2
    half_width = np.maximum(half_width, ndtri((1 + LEVEL) / 2) * np.sqrt(least))

    geometry = (right.T / np.maximum(singular, _SINGULAR) ** 2) @ right
    covariance = fast + slow
    if left_open.any() or not (covariance.diagonal() > 0).all():
        covariance = geometry
    deviation = np.sqrt(covariance.diagonal())
    return Intervals(half_width, covariance / np.outer(deviation, deviation), geometry.diagonal() ** -0.5)


_Output = tuple[Array, Array, Array, Array]
"""Each value's place among all times, and its rows of the Jacobian, the residuals and the influence."""


def _block_sums(place: Array, values: Array, edges: Array) -> tuple[Array, Array]:
    """For each block, the sum of the rows of `values` in it, and their number."""
    bounds = np.searchsorted(place, edges)
    totals = np.concatenate([np.zeros((1, values.shape[1])), np.cumsum(values, axis=0)])
    return np.diff(totals[bounds], axis=0), np.diff(bounds)


def _fast_covariance(outputs: Sequence[_Output], edges: Array) -> Array:
    """What the influence within blocks adds: by itself, and where it reinforces the block means."""
    spectra = np.zeros((2, edges[-1] // 2 + 1, outputs[0][3].shape[1]), complex)
    for place, _, residuals, influence in outputs:
        sums, counts = _block_sums(place, influence, edges)
        means = np.repeat(sums / np.maximum(counts, 1)[:, None], counts, axis=0)
        parts, noise = np.zeros((2, edges[-1], influence.shape[1])), np.zeros((edges[-1], 1))
        parts[:, place], noise[place, 0] = (means, influence - means), residuals / np.sqrt(len(place))
        spectra += np.fft.rfft(parts, axis=1) * np.fft.rfft(noise, axis=0).conj()
    of_means, of_rest = np.fft.irfft(spectra, edges[-1], axis=1)
    return of_rest.T @ of_rest + np.diag(np.maximum(2 * (of_means * of_rest).sum(axis=0), 0))


def _slow_covariance(
    outputs: Sequence[_Output], edges: Array, time: Array
) -> tuple[Array, Array, int, Array]:
    """Weights of noise models, each one's variance of every parameter, the t's freedom, and the mean covariance."""
    blocks = np.arange(len(edges) - 1)
    means, influences = [], []
    for place, jacobian, residuals, influence in outputs:
        sums, counts = _block_sums(place, np.column_stack([residuals, jacobian]), edges)
        filled = counts > 0
        means.append([np.interp(blocks, blocks[filled], each[filled] / counts[filled]) for each in sums.T])
        influences.append(_block_sums(place, influence, edges)[0])
    # Outputs share errors, so they are turned into combinations whose residuals are uncorrelated.
    stacked = np.array(means)
    turn = np.linalg.eigh(stacked[:, 0] @ stacked[:, 0].T)[1].T
    kernels = _kernels(time, edges)
    channels = [
        _noise_models(mean[0], mean[1:].T, influence, kernels)
        for mean, influence in zip(
            np.tensordot(turn, stacked, 1), np.tensordot(turn, influences, 1), strict=True
        )
    ]
    # Each channel's noise model is drawn independently, and the draws' variances add up.
    draws = np.random.default_rng(0)
    quantiles = (np.arange(400) + 0.5) / 400
    variances = sum(
        np.einsum("mii->mi", covariances)[draws.permutation(np.searchsorted(np.cumsum(weights), quantiles))]
        for weights, covariances, _ in channels
    )
    mean = sum(np.tensordot(weights, covariances, 1) for weights, covariances, _ in channels)
    freedom = min(channel[2] for channel in channels)
    return np.full(len(quantiles), 1 / len(quantiles)), np.asarray(variances), freedom, np.asarray(mean)


def _kernels(time: Array, edges: Array) -> list[Array]:
    """The correlation between block means, for each correlation time."""
    inside = edges[:-1, None] + (np.diff(edges)[:, None] * np.array([1, 3, 5]) // 6)
    samples, count = time[inside].ravel(), len(edges) - 1
    apart, span = np.abs(samples[:, None] - samples), float(np.ptp(time))
    kernels = [
        np.exp(-apart / scale).reshape(count, 3, count, 3).mean(axis=(1, 3)) for scale in span * _LENGTHS
    ]
    return [kernel / kernel.diagonal().mean() for kernel in kernels]


def _noise_models(
    residuals: Array, jacobian: Array, influence: Array, kernels: Sequence[Array]
) -> tuple[Array, Array, int]:
    """Each model's posterior weight and covariance of the parameters, and the residuals' degrees of freedom."""
    left, singular, _ = np.linalg.svd(jacobian / (np.linalg.norm(jacobian, axis=0) + 1e-300))
    rank = min(int(np.count_nonzero(singular > _SINGULAR)), len(residuals) - 1)
    contrasts, freedom = left[:, rank:], len(residuals) - rank
    white, shares = influence.T @ influence, np.append(0.0, _SHARES)
    likelihoods, covariances = [], []
    for kernel in kernels:
        levels, shapes = np.linalg.eigh(contrasts.T @ kernel @ contrasts)
        spectrum = 1 - shares[:, None] + shares[:, None] * np.maximum(levels, 0)
        variance = ((residuals @ contrasts @ shapes) ** 2 / spectrum).mean(axis=1) + 1e-300
        likelihoods.append(-(np.log(spectrum).sum(axis=1) + freedom * np.log(variance)) / 2)
        mixed = white + shares[:, None, None] * (influence.T @ kernel @ influence - white)
        covariances.append(variance[:, None, None] * mixed)
    # Jeffreys's prior for a first-order autoregression falls as the root of the correlation time.
    prior = np.outer(_LENGTHS**-0.5, np.where(shares, 1, len(_SHARES)))
    weights = np.exp(np.array(likelihoods) - np.max(likelihoods)) * prior
    return weights.ravel() / weights.sum(), np.concatenate(covariances), freedom
