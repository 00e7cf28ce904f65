"""Maps over a grid of electrodes. Their cost grows with the channels, and not with the square."""

import numpy as np

from emg_ros.dsp.features import Feature, Window
from emg_ros.dsp.grids import Grids, neighbours, shifted

_POWER_FLOOR = 0.01


def _maps(window: Window) -> np.ndarray:
    """Logarithm of the power of each channel, of its slope, and of its difference from the next
    channel in its row and in its column."""
    samples, grids = window.samples, _grids(window)
    beside, power = neighbours(grids), np.square(window.rms)
    ends = np.square(samples[:, 0]) + np.square(samples[:, -1])
    slope = 2 * power - (ends + 2 * _products(samples[:, 1:], samples[:, :-1])) / window.width
    shared = _neighbour_products(samples, grids) / window.width
    maps = np.log(np.abs([power, slope, *(power + power[beside] - 2 * shared)]) + _POWER_FLOOR)
    if not (alive := power > 0).all():
        maps = _filled(maps, np.array([alive, alive, *(alive & alive[beside])]), grids)
    return maps.ravel()


def _sources(window: Window) -> list[np.ndarray]:
    own = np.arange(len(window.samples))
    return [np.array((own, other)) for other in (own, own, *neighbours(_grids(window)))]


grid_maps = Feature(_maps, sources=_sources)


def _grids(window: Window) -> Grids:
    return window.tuning.grids or ((1, len(window.samples)),)


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


def _neighbour_products(samples: np.ndarray, grids: Grids) -> np.ndarray:
    """Neighbours are a few fixed numbers of channels apart, so slices do without a copy."""
    beside, own = neighbours(grids), np.arange(len(samples))
    gaps, first, found = np.abs(beside - own), np.minimum(beside, own), np.empty(beside.shape)
    for gap in set(gaps.ravel().tolist()):
        pairs = gaps == gap
        found[pairs] = _products(samples[: len(samples) - gap], samples[gap:])[first[pairs]]
    return found


def _filled(maps: np.ndarray, known: np.ndarray, grids: Grids) -> np.ndarray:
    """A dead electrode takes the mean of those round it, so that a map can be shifted over it."""
    around = [shifted(grids, down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)]
    sums, counts = (maps * known)[:, around].sum(axis=1), known[:, around].sum(axis=1)
    return np.where(known | (counts == 0), maps, sums / np.maximum(counts, 1))
