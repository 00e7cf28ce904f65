"""The activation of single muscles: one channel for each direction of each axis."""

from dataclasses import dataclass

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, Estimator, ModelInfo
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.errors import InputError, unknown
from emg_ros.settings import setting

_FAR = 2.0  # times the trained effort is a distance of 1
_WORST_CONDITION = 20.0


@dataclass(frozen=True)
class SitesSettings:
    channels: tuple[str, ...] = setting(
        (),
        "For each axis, the channel of its positive and of its negative direction. If empty, "
        "the most selective channels are chosen.",
    )
    unmix: bool = setting(
        True, "Subtract the crosstalk that each channel picks up from the other gestures."
    )


class Sites(Estimator[SitesSettings]):
    """The activations of single muscles, with one channel for each direction of each axis.

    An activation is the recipe's first feature, scaled to 0 at rest and 1 at the gesture's median.
    If one of these channels fails, the decision is invalid.
    """

    Settings = SitesSettings
    gives = "activations"

    def __init__(self, options: SitesSettings, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        self._sites, self._rests, self._gains = arrays["sites"], arrays["rests"], arrays["gains"]
        self.needed_channels = self._sites.tolist()

    @classmethod
    def fit(cls, options: SitesSettings, examples: Examples, info: ModelInfo) -> Arrays:
        spec, amplitudes = info.spec, first_feature(examples.values, info.spec)
        rests = np.median(amplitudes[(examples.truth == 0).all(axis=1)], axis=0)
        sides = [sign * column > 0 for column in examples.truth.T for sign in (1, -1)]
        if not all(side.any() for side in sides):
            raise InputError("each axis needs a gesture for both directions; set directions.pairs")
        rises = np.array([np.median(amplitudes[side], axis=0) - rests for side in sides]).clip(0)
        sites = named_sites(options.channels, len(rises), spec) or _most_selective(rises, spec)
        crosstalk = rises[:, sites]
        if not np.diag(crosstalk).all():
            silent = spec.layout.channels[sites[np.diag(crosstalk).argmin()]].name
            raise InputError(f"channel {silent!r} does not rise above rest in its gesture")
        gains = np.diag(1 / np.diag(crosstalk))
        if options.unmix:
            if np.linalg.cond(crosstalk @ gains) > _WORST_CONDITION:
                raise InputError("the sites cannot tell their gestures apart; move the electrodes")
            gains = np.linalg.inv(crosstalk)
        return {"sites": np.array(sites), "rests": rests[sites], "gains": gains}

    def estimate(self, features: Features) -> Estimate:
        activations = (features.values[self._sites] - self._rests).dot(self._gains)
        return Estimate(np.maximum(activations, 0), float(np.abs(activations).max()) / _FAR)


def first_feature(values: np.ndarray, spec: FeatureSpec) -> np.ndarray:
    """One column for each EMG channel."""
    count = spec.emg_count
    if not np.array_equal(spec.rows[0][0], np.arange(count)):
        raise InputError("sites need a first feature with a value for each channel, such as mav")
    return values[:, :count]


def named_sites(names: tuple[str, ...], count: int, spec: FeatureSpec) -> list[int]:
    """The channels that the user chose, if any."""
    levels = zip(spec.layout.channels, spec.rest_levels, strict=True)
    alive = {c.name: i for i, (c, level) in enumerate(levels) if level and c.kind == "emg"}
    if len(alive) < count:
        raise InputError(f"this needs {count} usable channels, and there are {len(alive)}")
    if names and not len(names) == len(set(names)) == count:
        raise InputError(f"name {count} different channels as the sites, not {', '.join(names)}")
    for name in set(names) - alive.keys():
        raise unknown("usable channel", name, alive)
    return [alive[name] for name in names]


def _most_selective(rises: np.ndarray, spec: FeatureSpec) -> list[int]:
    """A good site is loud in its own gesture, and quiet in the others."""
    from scipy.optimize import linear_sum_assignment

    others = np.array([np.delete(rises, row, axis=0).max(axis=0) for row in range(len(rises))])
    merits = np.log(rises + 1e-6) - np.log(others + 0.2 * rises.max(axis=1, keepdims=True) + 1e-6)
    sites: list[int] = linear_sum_assignment(merits, maximize=True)[1].tolist()
    return sites
