"""The specification of a model's features: all that the features node needs to know."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from emg_ros import settings
from emg_ros.channels import Channel, Layout
from emg_ros.dsp.features import Feature, FeatureParameters, Window
from emg_ros.dsp.grids import electrodes, parse_grids
from emg_ros.dsp.quality import Tolerances
from emg_ros.dsp.registry import FEATURES
from emg_ros.errors import InputError
from emg_ros.settings import setting

_MAX_WIDTH = 500_000
_MAX_AR_ORDER = 20
_MOST_FEATURES, _MOST_SECTIONS, _MOST_WINDOW_VALUES = 100, 100, 20_000_000
_LEVELS = "resting levels"


@dataclass(frozen=True)
class FilterSettings:
    highpass_hz: float = setting(
        0.0,
        "Cut-off of the high-pass filter; 0 for none. A value above an eighth of the sampling "
        "rate is lowered to that.",
        "Hz",
        low=0,
    )
    lowpass_hz: float = setting(
        0.0,
        "Cut-off of the low-pass filter; 0 for none. The filter is left out if this is near or "
        "above half the sampling rate.",
        "Hz",
        low=0,
    )
    order: int = setting(
        2, "Order of the Butterworth high-pass and low-pass filters.", low=1, high=8
    )
    notch_hz: tuple[float, ...] = setting(
        (),
        "Frequencies of notch filters. One near or above half the sampling rate is left out.",
        "Hz",
        low=1,
    )
    notch_width_hz: float = setting(2.0, "Width of each notch.", "Hz", low=0.1, high=20)


class Preprocessing(NamedTuple):
    """How a recipe treats the signal, for a labelling that looks at it."""

    filters: FilterSettings
    window_ms: float
    envelope: bool  # the channels are already rectified and smoothed, so no filter runs


@dataclass(frozen=True)
class FeatureSettings:
    """A recipe's `feature_options`."""

    dead_band: float = setting(
        FeatureParameters.dead_band, "Threshold of `zc` and `ssc`.", _LEVELS, low=0
    )
    wamp_threshold: float = setting(
        FeatureParameters.wamp_threshold, "Threshold of `wamp`.", _LEVELS, low=0
    )
    myop_threshold: float = setting(
        FeatureParameters.myop_threshold, "Threshold of `myop`.", _LEVELS, low=0
    )
    ar_order: int = setting(
        FeatureParameters.ar_order,
        "The number of terms of `ar`, `cc` and `burg`.",
        low=1,
        high=_MAX_AR_ORDER,
    )
    synergies: int = setting(
        0,
        "The number of synergies; 0 for the fewest that account for 95 % of the variance.",
        low=0,
        high=64,
    )
    min_wearing_correlation: float = setting(
        0.0,
        "Drop each feature whose class means correlate less than this between wearings "
        "(Pearson's r, averaged over their pairs); 0 keeps all. The best one is always kept.",
        low=0,
        high=1,
    )
    grids: tuple[str, ...] = setting(
        (), "The grids that the channels form, each as ROWSxCOLUMNS, read row by row."
    )

    def __post_init__(self) -> None:
        parse_grids(self.grids)


@dataclass(frozen=True)
class FeatureSpec:
    layout: Layout  # the EMG, then any extra inputs
    ring: bool  # the channels circle a limb, in order
    envelope: bool  # the channels are already rectified and smoothed
    rest_levels: tuple[float, ...]  # RMS at rest, or an extra's spread; 0 if dead in training
    sections: tuple[tuple[float, ...], ...]  # the filters, as second-order sections
    width: int  # samples in a window
    step: int  # samples from one window to the next
    features: tuple[str, ...]
    tolerances: Tolerances
    min_usable: int  # fewer usable channels than this give no decision
    tuning: FeatureParameters = field(default_factory=FeatureParameters)

    def __post_init__(self) -> None:
        if not 1 <= self.step <= self.width <= _MAX_WIDTH or self.width < 3:
            raise InputError(
                f"a window of {self.width} samples every {self.step} cannot be used; "
                f"it needs from 3 to {_MAX_WIDTH} samples (--window-ms), and no longer a step"
            )

    @property
    def step_s(self) -> float:
        return self.step / self.layout.rate_hz

    @cached_property
    def emg_count(self) -> int:
        return len(self.layout.channels) - len(self.layout.extras)

    @cached_property
    def text(self) -> str:
        return json.dumps(asdict(self), allow_nan=False)

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()

    @cached_property
    def rows(self) -> list[np.ndarray]:
        """The feature vector as rows: for each value, the two channels that it comes from."""
        rows = [row for own in self.rows_by_feature for row in own]
        extras = np.arange(self.emg_count, len(self.layout.channels))
        return rows + [np.array((extras, extras))] * (2 if len(extras) else 0)  # means, spreads

    @property
    def rows_by_feature(self) -> list[list[np.ndarray]]:
        probe = Window(np.ones((self.emg_count, self.width)), self.layout.rate_hz, self.tuning)
        return [feature.rows(probe) for feature in self.find_features()]

    @cached_property
    def value_channels(self) -> np.ndarray:
        """2 by `size`: the two channels that each value of the feature vector comes from."""
        return np.hstack(self.rows)

    @property
    def size(self) -> int:
        return self.value_channels.shape[1]

    def find_features(self) -> list[Feature]:
        return [FEATURES.find(name) for name in self.features]


def parse_spec(values: dict[str, Any]) -> FeatureSpec:
    """The reverse of `json.loads(spec.text)`. Raises KeyError, TypeError or ValueError."""
    layout, tolerances = values["layout"], values["tolerances"]
    channels = tuple(
        Channel(str(one["name"]), str(one["unit"]), str(one["kind"])) for one in layout["channels"]
    )
    spec = FeatureSpec(
        layout=Layout(float(layout["rate_hz"]), channels),
        ring=bool(values["ring"]),
        envelope=bool(values["envelope"]),
        rest_levels=tuple(map(float, values["rest_levels"])),
        sections=tuple(tuple(map(float, section)) for section in values["sections"]),
        width=int(values["width"]),
        step=int(values["step"]),
        features=tuple(map(str, values["features"])),
        tolerances=Tolerances(
            float(tolerances["clipped_share"]),
            tuple(map(float, tolerances["loud_levels"])),
            tuple(map(int, tolerances["still_channels"])),
        ),
        min_usable=int(values["min_usable"]),
        tuning=_parse_parameters(values.get("tuning", {})),
    )
    _check_sizes(spec)
    return spec


def _parse_parameters(values: dict[str, Any]) -> FeatureParameters:
    given = dict(values)
    effort_levels = tuple(map(float, given.pop("effort_levels", ())))
    synergies = tuple(tuple(map(float, row)) for row in given.pop("synergies", ()))
    given["grids"] = [f"{rows}x{columns}" for rows, columns in given.get("grids", ())]
    tuning = feature_parameters(settings.parse(FeatureSettings, given))
    return replace(tuning, effort_levels=effort_levels, synergies=synergies)


def feature_parameters(options: FeatureSettings) -> FeatureParameters:
    thresholds = options.dead_band, options.wamp_threshold, options.myop_threshold
    return FeatureParameters(*thresholds, options.ar_order, grids=parse_grids(options.grids))


def _check_sizes(spec: FeatureSpec) -> None:
    channels, emg, tuning = spec.layout.channels, spec.emg_count, spec.tuning
    ranks = {len(row) for row in tuning.synergies}
    if not (
        0 < emg == len(spec.tolerances.loud_levels)
        and channels[emg:] == spec.layout.extras
        and len(spec.rest_levels) == len(channels)
        and all(len(section) == 6 for section in spec.sections)
        and len(tuning.effort_levels) in (0, emg)
        and len(tuning.synergies) == (emg if "synergies" in spec.features else 0)
        and electrodes(tuning.grids) in (0, emg)
        and len(ranks) <= 1
        and all(0 < rank <= emg for rank in ranks)
    ):
        raise ValueError("its levels, filters or synergies have the wrong size")
    if not 0 < len(spec.features) <= _MOST_FEATURES or len(spec.sections) > _MOST_SECTIONS:
        raise ValueError("it has no features, or too many features or filters")
    if len(channels) * spec.width > _MOST_WINDOW_VALUES:
        raise ValueError("its window is too large")
    if spec.ring and (spec.layout.extras or tuning.synergies):
        raise ValueError("a ring has neither extra inputs nor synergies")
