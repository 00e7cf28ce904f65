"""Conditional Granger causality: how much one muscle's past helps to predict another.

After Ye-Lin and others, Sensors 22:4513 (2022).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import fdtrc

from emg_ros.analysis.signals import prepare
from emg_ros.errors import InputError
from emg_ros.progress import Progress, silent
from emg_ros.recordings import Recording

_WINDOW_S = 0.5
_HIGHEST_ORDER, _MOST_WEIGHTS, _SAMPLES_PER_WEIGHT = 20, 256, 5
_MOST_CHANNELS = 64
_STRONG_FRACTION, _ALPHA = 0.25, 0.05
_RIDGE = 1e-11  # keeps copied or briefly flat channels solvable
_PIECE = 4096


class Granger(NamedTuple):
    causality: np.ndarray  # sources by targets
    p_values: np.ndarray
    order: int


@dataclass(frozen=True, eq=False)
class Coupling:
    """Matrices are sources by targets."""

    channels: tuple[str, ...]  # the channels' names
    order: int  # the number of past samples in the whole recording's model
    causality: np.ndarray  # ln(error variance without the source's past / with it)
    p_values: np.ndarray  # the p-value of each causality's F test
    peak_causality: np.ndarray  # the highest of any half second; NaN if all have gaps

    @property
    def links(self) -> np.ndarray:
        """Above a quarter of the strongest, and significant after Bonferroni's correction."""
        pairs = self.causality.size - len(self.causality)
        return _strong(self.causality) & (self.p_values < _ALPHA / pairs)

    @property
    def peak_links(self) -> np.ndarray:
        """The published rule, made for single swallows. It flags some pair even in noise."""
        return _strong(self.peak_causality)


def measure_coupling(
    recording: Recording, order: int | None = None, *, progress: Progress = silent
) -> Coupling:
    """Measure the conditional Granger causality between each pair of channels.

    All other channels are in both models, the order is at most 20 unless it is given, and the
    signal is not band-passed. Crosstalk and a common drive also make one channel predict another.

    A link is a pair above a quarter of the strongest, and significant at 5 % after Bonferroni's
    correction. Peak links follow Ye-Lin et al. (2022), whose rule flags some pair even in noise.
    The command's JSON has the same names as the result.

    Args:
        recording: At least 1 s of 2 to 64 channels.
        order: How many past samples the models use. Without it, each takes that of least AIC.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        Matrices of source channels by target channels: `causality` (the natural logarithm of a
        ratio of error variances), `p_values`, `links` (true where strong and significant), and
        `peak_causality` and `peak_links` for the highest half second. Also the `order` used.

    Raises:
        InputError: If the channels are too few or too many, the order is out of range, or there
            are too few samples without gaps.
    """
    # Band edges would empty part of the spectrum, which no short autoregression can describe.
    signals = prepare(recording, "coupling", band_hz=(0, 0), fewest_channels=2)
    count, needs = len(signals.channels), f"{recording.name}: coupling needs"
    if count > _MOST_CHANNELS:
        raise InputError(f"{needs} at most {_MOST_CHANNELS} channels; choose them with --channels")
    highest = 4 * _MOST_WEIGHTS // count
    if order is not None and not 1 <= order <= highest:
        raise InputError(f"the order must be from 1 to {highest}, not {order}")
    samples = np.where(signals.known, signals.samples, np.nan).T
    samples = (samples - np.nanmean(samples, axis=0)) / np.nanstd(samples, axis=0)
    fewest = (_SAMPLES_PER_WEIGHT * count + 1) * (order or 1) + _SAMPLES_PER_WEIGHT
    if (whole := granger(samples, order)) is None:
        raise InputError(f"{needs} over {fewest} samples without gaps, for {count} channels")

    width = max(signals.width(_WINDOW_S), 2 * fewest)
    peak = np.full((count, count), np.nan)
    for start in range(0, max(len(samples) - width, 0) + 1, width):
        if found := granger(samples[start : start + width], order):
            peak = np.fmax(peak, found.causality)
        progress(min((start + width) / len(samples), 1))
    return Coupling(signals.channels, whole.order, whole.causality, whole.p_values, peak)


def granger(samples: np.ndarray, order: int | None = None) -> Granger | None:
    """Of samples by channels, from a vector autoregression. None if there are too few."""
    count = samples.shape[1]
    order = order or _best_order(samples)
    if not order or len(samples) <= order:
        return None
    products, rows = _products(samples, order)
    weights = 1 + count * order
    if rows < _SAMPLES_PER_WEIGHT * weights:
        return None
    inverse = np.linalg.inv(products[:weights, :weights])
    fitted = np.linalg.solve(products[:weights, :weights], products[:weights, weights:])
    errors = np.square(np.linalg.cholesky(products)[weights:, weights:]).sum(axis=1)
    # What leaving a source out adds to the errors follows from the full fit, without another.
    added = np.zeros((count, count))
    for source in range(count):
        lags = slice(1 + source, None, count)
        added[source] = (fitted[lags] * np.linalg.solve(inverse[lags, lags], fitted[lags])).sum(0)
    np.fill_diagonal(added, 0)
    ratios, freedom = np.maximum(added, 0) / errors, rows - weights
    return Granger(np.log1p(ratios), fdtrc(order, freedom, ratios * freedom / order), order)


def _best_order(samples: np.ndarray) -> int:
    """By AIC, with all orders fitted to the same rows. 0 if there are too few for any."""
    count, whole = samples.shape[1], np.isfinite(samples).all(axis=1)
    for highest in range(min(_HIGHEST_ORDER, _MOST_WEIGHTS // count, len(samples) - 1), 0, -1):
        fewest = _SAMPLES_PER_WEIGHT * (1 + count * highest)
        if len(samples) > fewest and _unbroken(whole, highest).sum() >= fewest:
            products, rows = _products(samples, highest)
            # The present's rows of the Cholesky factor hold the errors of every order.
            factor = np.linalg.cholesky(products)[-count:]
            lefts = [factor[:, 1 + count * order :] for order in range(1, highest + 1)]
            log_determinants = np.linalg.slogdet(np.array([left @ left.T for left in lefts]))[1]
            return 1 + int(np.argmin(log_determinants + 2 * count**2 / rows * np.arange(highest)))
    return 0


def _unbroken(whole: np.ndarray, order: int) -> np.ndarray:
    return np.asarray(sliding_window_view(whole, order + 1).all(axis=1))


def _products(samples: np.ndarray, order: int) -> tuple[np.ndarray, int]:
    """Sums of products of (1, each past sample, the present), and how many rows have no gap."""
    places = order + np.flatnonzero(_unbroken(np.isfinite(samples).all(axis=1), order))
    lags = np.array([*range(1, order + 1), 0])
    products = _RIDGE * max(len(places), 1) * np.eye(1 + samples.shape[1] * len(lags))
    for start in range(0, len(places), _PIECE):
        piece = places[start : start + _PIECE]
        terms = np.ones((len(piece), len(products)))
        terms[:, 1:] = samples.take(piece[:, None] - lags, axis=0).reshape(len(piece), -1)
        products += terms.T @ terms
    return products, len(places)


def _strong(causality: np.ndarray) -> np.ndarray:
    return causality > _STRONG_FRACTION * causality.max()
