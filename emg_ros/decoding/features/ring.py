"""What turning a ring of electrodes, or shifting a grid, does to features."""

import itertools
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.dsp.grids import Grids, shifted

_FEWEST_CHANNELS = 3
_Orders = list[tuple[float, np.ndarray]]


def can_turn(spec: FeatureSpec) -> bool:
    """A channel that was dead in training has nothing to pass on, but in a map, which fills it."""
    if spec.tuning.grids:
        return spec.features == ("grid_maps",) and not spec.layout.extras
    return spec.ring and len(spec.rest_levels) >= _FEWEST_CHANNELS and all(spec.rest_levels)


def shifts(spec: FeatureSpec, steps: tuple[float, ...]) -> list["Turn"]:
    """Of its grids: none, then these steps either way, up to a quarter of the shortest side."""
    ways, grids = (0, *steps, *(-step for step in steps)), spec.tuning.grids
    down, across = ([w for w in ways if abs(w) <= max(side / 4, 1)] for side in np.min(grids, 0))
    return [Turn(x, rows=y, grids=grids) for x, y in itertools.product(across, down)]


@dataclass(frozen=True)
class Turn:
    """What channel 1 saw in training now shows `electrodes` further up the channel numbers.

    On `grids`, which move together, that is along a row, and `rows` is across them. Between
    electrodes, the nearest whole turns are blended.
    """

    electrodes: float = 0.0
    upside_down: bool = False
    rows: float = 0.0
    grids: Grids = field(default=(), compare=False, repr=False)

    @property
    def size(self) -> float:
        return math.hypot(self.electrodes, self.rows)

    def channels(self, values: np.ndarray) -> np.ndarray:
        """Turn values whose last axis is the channels."""
        return _blend(values, self._orders(values.shape[-1]))

    def features(self, values: np.ndarray, spec: FeatureSpec) -> np.ndarray:
        """Turn values whose last axis is the features."""
        return _blend(values, self._feature_orders(spec))

    def covariance(self, matrix: np.ndarray, spec: FeatureSpec) -> np.ndarray:
        orders = self._feature_orders(spec, "wrap")
        return np.sum([weight * matrix[order][:, order] for weight, order in orders], axis=0)

    def permutation(self, spec: FeatureSpec) -> np.ndarray:
        """The features' order under the nearest whole turn. A grid's edges wrap round for it."""
        whole = replace(self, electrodes=round(self.electrodes), rows=round(self.rows))
        return whole._feature_orders(spec, "wrap")[0][1]

    def __str__(self) -> str:
        if self.grids:
            moved = f"shifted by {self.rows:g} rows and {self.electrodes:g} columns"
            return moved if self.size else "not shifted"
        size = abs(self.electrodes)
        way = "higher" if self.electrodes > 0 else "lower"
        unit = "electrode" if size == 1 else "electrodes"
        turn = f"turned by {size:g} {unit} towards the {way} channels"
        if self.upside_down:
            return f"upside down, and {turn}" if size else "upside down"
        return turn if size else "not turned"

    def _orders(self, count: int, edge: str = "clip") -> _Orders:
        """Weights, and for each channel the one that it has replaced."""
        if self.grids:
            corners = itertools.product(_between(self.rows), _between(self.electrodes))
            return [(s * t, shifted(self.grids, -i, -k, edge)) for (s, i), (t, k) in corners]
        sign = -1 if self.upside_down else 1
        return [(s, sign * (np.arange(count) - k) % count) for s, k in _between(self.electrodes)]

    def _feature_orders(self, spec: FeatureSpec, edge: str = "clip") -> _Orders:
        count = len(spec.layout.channels)
        orders = self._orders(count, edge)
        if "grid_maps" in spec.features:  # each row of values is a map
            starts = np.arange(0, spec.size, count)[:, None]
            return [(weight, (starts + order).ravel()) for weight, order in orders]
        return [(weight, _feature_order(spec, tuple(order))) for weight, order in orders]


def _between(place: float) -> list[tuple[float, int]]:
    whole = math.floor(place)
    return [pair for pair in ((1 - (place - whole), whole), (place - whole, whole + 1)) if pair[0]]


def _blend(values: np.ndarray, orders: _Orders) -> np.ndarray:
    return np.sum([weight * values[..., order] for weight, order in orders], axis=0)


@lru_cache(maxsize=256)
def _feature_order(spec: FeatureSpec, channel_order: tuple[int, ...]) -> np.ndarray:
    count, start, order = len(channel_order), 0, []
    for first, second in spec.rows:
        place = np.zeros((count, count), dtype=int)
        place[first, second] = place[second, first] = start + np.arange(len(first))
        order.append(place[np.take(channel_order, first), np.take(channel_order, second)])
        start += len(first)
    return np.concatenate(order)
