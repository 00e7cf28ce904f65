"""A recording in memory."""

import itertools
import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emg_ros.channels import (
    Channel,
    Layout,
    check_rate,
    numbered_channels,
    same_rate,
    standard_unit,
)
from emg_ros.errors import InputError
from emg_ros.labels import REST, UNKNOWN

MAX_CHANNELS = 1024
MAX_LABEL_CHARACTERS = 200


class ColumnUse(NamedTuple):
    name: str
    kind: str
    used: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Recording:
    """An unbroken stream of samples, with whatever is known about each.

    Attributes:
        name: Where it came from, for messages.
        samples: float32, samples by channels, in the channels' units. NaN is a missing sample.
        channels: The name, unit and kind of each channel.
        rate_hz: The sampling rate, in Hz; None if it is unknown.
        labels: Text for each sample, empty where the label is unknown; or None.
        trials: Text for each sample; or None.
        targets: For each name, which starts with `target_`, one value for each sample.
        envelope: Whether the samples are already rectified and smoothed.
        left_out: The file's other columns, which options could choose.
        wearing: The same for recordings made without moving the electrodes, if that is known.
        columns: What became of each of the file's columns, and why.
    """

    name: str
    samples: np.ndarray
    channels: tuple[Channel, ...]
    rate_hz: float | None = None
    labels: np.ndarray | None = None
    trials: np.ndarray | None = None
    targets: dict[str, np.ndarray] = field(default_factory=dict)
    envelope: bool = False
    left_out: tuple[str, ...] = ()
    wearing: str = ""
    columns: tuple[ColumnUse, ...] = ()

    @classmethod
    def from_arrays(
        cls,
        samples: ArrayLike,
        rate_hz: float,
        *,
        labels: ArrayLike | None = None,
        targets: ArrayLike | Mapping[str, ArrayLike] | None = None,
        channels: Sequence[str] | None = None,
        unit: str | Sequence[str] = "",
        trials: ArrayLike | None = None,
        envelope: bool = False,
        name: str = "arrays",
    ) -> "Recording":
        """Make a recording from values in memory, which are copied.

        Args:
            samples: EMG, samples by channels; a vector is one channel. NaN is a missing sample.
            rate_hz: The sampling rate, in Hz.
            labels: A class for each sample, as text or numbers. Rest is `"rest"`; `""`, None and
                NaN mean unknown.
            targets: Continuous values to learn, in any unit: a vector, samples by targets, or a
                vector for each name. They are called `target_<name>` or `target_1`, `target_2`, ...
            channels: A name for each channel. Otherwise `ch1`, `ch2`, ...
            unit: Such as `"mV"`, for all channels or for each; empty if it is unknown.
            trials: A name or number for each sample. Evaluation keeps trials apart.
            envelope: Whether the samples are already rectified and smoothed.
            name: What messages call the recording.

        Returns:
            The recording, with its samples as float32.

        Raises:
            InputError: The samples are no matrix of numbers or seem transposed, the rate is out of
                range, or another argument does not fit the samples' shape.
        """
        values = _real(samples, "samples")
        if values.ndim not in (1, 2) or not values.size:
            raise InputError(f"samples has the shape {values.shape}; expected samples by channels")
        values = values.reshape(len(values), -1)
        count, width = values.shape
        if width > MAX_CHANNELS or (width > count and channels is None):
            raise InputError(
                f"samples has {count} rows of {width} channels; time runs down the rows, so "
                "transpose it"
            )
        if not isinstance(rate_hz, numbers.Real):
            raise InputError(f"rate_hz must be a number, not {rate_hz!r}")
        return cls(
            name,
            values.astype(np.float32, order="C"),
            _named_channels(channels, unit, width),
            check_rate(float(rate_hz)),
            None if labels is None else label_texts(_for_each_sample(labels, "labels", count)),
            None if trials is None else label_texts(_for_each_sample(trials, "trials", count)),
            {} if targets is None else _named_targets(targets, count),
            envelope,
        )

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, rows: slice) -> "Recording":
        return replace(
            self,
            samples=self.samples[rows],
            labels=None if self.labels is None else self.labels[rows],
            trials=None if self.trials is None else self.trials[rows],
            targets={name: values[rows] for name, values in self.targets.items()},
        )

    def with_channels(self, places: Sequence[int]) -> "Recording":
        channels = tuple(self.channels[place] for place in places)
        return replace(self, samples=self.samples[:, list(places)], channels=channels)

    @property
    def emg(self) -> "Recording":
        """The same recording without its extra inputs, such as acceleration."""
        places = [place for place, channel in enumerate(self.channels) if channel.kind == "emg"]
        return self if len(places) == len(self.channels) else self.with_channels(places)

    @property
    def layout(self) -> Layout:
        if self.rate_hz is None:
            raise InputError(f"{self.name}: the file does not say its rate; give it with --rate")
        return Layout(self.rate_hz, self.channels)


def join(name: str, parts: Sequence[Recording]) -> Recording:
    """The parts one after another. They must have the same columns and rate."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        rates_hz = part.rate_hz or 0, first.rate_hz or 0  # those from clocks differ a little
        if _columns(part) != _columns(first) or not same_rate(*rates_hz):
            raise InputError(f"{part.name} has other columns or another rate than {first.name}")
    labels = [part.labels for part in parts if part.labels is not None]
    trials = [part.trials for part in parts if part.trials is not None]
    return replace(
        first,
        name=name,
        samples=np.concatenate([part.samples for part in parts]),
        labels=np.concatenate(labels) if labels else None,
        trials=np.concatenate(trials) if trials else None,
        targets={key: np.concatenate([p.targets[key] for p in parts]) for key in first.targets},
    )


def runs(values: np.ndarray) -> list[slice]:
    """The stretches of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return [slice(start, stop) for start, stop in itertools.pairwise(edges) if stop > start]


def label_texts(values: np.ndarray) -> np.ndarray:
    stretches = runs(values)
    texts = [label_text(values[stretch.start]) for stretch in stretches]
    return np.repeat(np.array(texts, str), [s.stop - s.start for s in stretches])


def label_text(value: object) -> str:
    """One spelling for each label, whether it came as a number, as bytes or as text."""
    if value is None:
        return UNKNOWN
    if isinstance(value, float | np.floating):
        return UNKNOWN if np.isnan(value) else f"{value:.10g}"
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
    if len(text) > MAX_LABEL_CHARACTERS:
        raise InputError(f"the label {text[:20]!r}... is over {MAX_LABEL_CHARACTERS} characters")
    text = re.sub(r"^(-?[0-9]+)\.0*$", r"\1", unicodedata.normalize("NFC", text))  # 2.0 is 2
    return REST if text.lower() == REST else text


def _real(values: ArrayLike, what: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiubO":
            return array.astype(float) if array.dtype.kind in "bO" else array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be real numbers, in rows of one length")


def _for_each_sample(values: ArrayLike, what: str, count: int) -> np.ndarray:
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(f"{what} has the shape {array.shape}, but there are {count} samples")
    return array.reshape(count)


def _named_channels(
    names: Sequence[str] | None, unit: str | Sequence[str], count: int
) -> tuple[Channel, ...]:
    if names is None:
        names = [channel.name for channel in numbered_channels(count)]
    names = [names] if isinstance(names, str) else [str(name) for name in names]
    units = [unit] * count if isinstance(unit, str) else list(unit)
    for what, given in (("channel names", names), ("units", units)):
        if len(given) != count:
            raise InputError(f"there are {len(given)} {what} for {count} channels")
    if len({name.strip().casefold() for name in names} - {""}) < count:
        raise InputError("each channel needs a name of its own")
    return tuple(map(Channel, names, map(standard_unit, units)))


def _named_targets(targets: Any, count: int) -> dict[str, np.ndarray]:
    if not isinstance(targets, Mapping) and not hasattr(targets, "columns"):  # nor a data frame
        array = _real(targets, "targets")
        if array.ndim not in (1, 2) or len(array) != count:
            raise InputError(f"targets has the shape {array.shape}, but there are {count} samples")
        targets = dict(enumerate(array.reshape(count, -1).T, start=1))
    named = {}
    for name, values in targets.items():
        what = f"the target {name!r}"
        values = _for_each_sample(_real(values, what), what, count)
        named["target_" + str(name).removeprefix("target_")] = values.astype(float)
    return named


def _columns(part: Recording) -> tuple[object, ...]:
    return part.channels, part.envelope, part.labels is None, part.trials is None, set(part.targets)
