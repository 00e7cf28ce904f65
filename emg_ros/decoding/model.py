"""A trained model, and the stream that decodes samples with it."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emg_ros.channels import Layout
from emg_ros.decision import Decision
from emg_ros.decoding.archive import write_archive
from emg_ros.decoding.contracts import Arrays, Estimator, ModelInfo, Output
from emg_ros.decoding.decoder import Decoder
from emg_ros.decoding.features.extractor import Extractor
from emg_ros.decoding.prototypes.online import OnlineAdaptation
from emg_ros.decoding.prototypes.prototypes import Prototypes
from emg_ros.decoding.recipe import Recipe
from emg_ros.decoding.rejection import Rejection
from emg_ros.decoding.wake import WakeDetector
from emg_ros.errors import InputError, error_context
from emg_ros.labels import OTHER
from emg_ros.progress import Progress, silent
from emg_ros.recordings.recording import Recording


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(ModelInfo):
    """A trained decoder, as `train` and `load_model` give it. It never changes.

    Attributes:
        rate_hz: The sampling rate that it takes.
        channels: The names of the channels that it takes, in order.
        classes: The labels that it decides among, rest first. Empty for a regressor.
        targets: The `target_*` columns that a regressor learned. Empty otherwise.
        axes: The names of each decision's continuous outputs.
    """

    recipe: Recipe
    arrays: dict[str, Arrays]  # by part: estimator, rejection, prototypes, output and wake

    def __getstate__(self) -> dict[str, object]:
        """For worker processes. They make the estimator again, since its caches cannot travel."""
        return {name: value for name, value in vars(self).items() if name != "estimator"}

    @property
    def names_phases(self) -> bool:
        """Whether its decisions say where the user is in a grasp."""
        return self._output(raw=False).names_phases

    @property
    def wakes(self) -> bool:
        """Whether it has a wake gesture, which is not among its `classes`."""
        return "wake" in self.arrays

    @cached_property
    def estimator(self) -> Estimator[Any]:
        kind, arrays = self.recipe.find_estimator(), self.arrays.get("estimator", {})
        return kind(self.recipe.options, arrays, ModelInfo.of(self))

    @cached_property
    def _prototypes(self) -> Prototypes | None:
        arrays = self.arrays.get("prototypes")
        return Prototypes(arrays, ModelInfo.of(self)) if arrays else None

    def decoder(self, *, raw: bool = False) -> Decoder:
        """Start deciding on feature vectors. `stream` starts from samples."""
        rejection = Rejection(self.recipe.rejection, self.arrays["rejection"], ModelInfo.of(self))
        info = ModelInfo.of(self)
        wake = WakeDetector(self.arrays["wake"], info) if self.wakes and not raw else None
        return Decoder(
            info,
            self.estimator,
            rejection,
            self._output(raw),
            raw=raw,
            prototypes=self._prototypes,
            other_is_idle=self.recipe.reserves(OTHER),
            wake=wake,
        )

    def stream(self, *, raw: bool = False) -> "Stream":
        """Start decoding one unbroken signal.

        Args:
            raw: Decide each window alone, without rejection, smoothing or adaptation.

        Returns:
            A stream to `push` samples into. A model can have any number of them.
        """
        return Stream(self, self.spec.layout, raw=raw)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, for `load_model`, the commands and the ROS graph.

        Args:
            path: The file. One that exists is replaced only once the new one is whole.

        Raises:
            InputError: The file cannot be written.
        """
        manifest = {
            "classes": self.classes,
            "targets": self.targets,
            "velocities": self.velocities,
            "recipe": self.recipe.as_values(),
            "spec": json.loads(self.spec.text),
        }
        write_archive(Path(path), manifest, {"labelling": self.class_arrays} | self.arrays)

    def _output(self, raw: bool) -> Output[Any]:
        kind, arrays = self.recipe.find_output(self), self.arrays.get("output", {})
        return kind(self.recipe.output_options, arrays, ModelInfo.of(self), raw)


class Stream:
    """One signal's filters, smoothing and adaptation. `Model.stream` makes it."""

    def __init__(self, model: Model, layout: Layout, *, raw: bool) -> None:
        self._channels = len(layout.channels)
        self._extractor = Extractor(model.spec, layout)
        self._decide = model.decoder(raw=raw)

    @property
    def strictness(self) -> float:
        """A higher value ignores more untrained movements, and misses more gestures.

        It starts as the recipe's, usually 1, and may be set at any time. A value that is not
        from 0.2 to 5 raises InputError.
        """
        return self._decide.strictness

    @strictness.setter
    def strictness(self, value: float) -> None:
        self._decide.strictness = value

    @property
    def adaptation(self) -> OnlineAdaptation | None:
        """What the stream learns in use: its `status`, `frozen`, `reset`, `save` and `restore`.

        None if the model does not adapt, or the stream is `raw`.
        """
        return self._decide.adaptation

    def push(self, block: ArrayLike) -> list[Decision]:
        """Decode the next samples. How the signal is cut into blocks changes nothing.

        Args:
            block: Samples by channels, of any length, at the model's `rate_hz`, in the order of
                its `channels` and in the units of training. NaN marks a missing sample.

        Returns:
            A decision for each step that the block completes, once a window is full. Bad signal
            gives decisions that are not `valid`, with the reason in their `stop`.

        Raises:
            InputError: The block is not numbers, or has the wrong shape.
        """
        try:
            samples = np.asarray(block, dtype=np.float32)
        except (TypeError, ValueError) as error:
            raise InputError(f"a block must be an array of numbers: {error}") from None
        if samples.ndim != 2 or samples.shape[1] != self._channels:
            raise InputError(
                f"a block must be samples by {self._channels} channels, not {samples.shape}"
            )
        return [self._decide(features) for features in self._extractor.push(samples)]


def decode(
    model: Model,
    recording: Recording,
    *,
    raw: bool = False,
    strictness: float | None = None,
    frozen: bool = False,
    progress: Progress = silent,
) -> list[Decision]:
    with error_context(recording.name):
        stream = Stream(model, recording.layout, raw=raw)
    if strictness is not None:
        stream.strictness = strictness
    if stream.adaptation:
        stream.adaptation.frozen = frozen
    return [decision for block in blocks(recording, progress) for decision in stream.push(block)]


def blocks(recording: Recording, progress: Progress, size: int = 8192) -> Iterator[np.ndarray]:
    for start in range(0, len(recording), size):
        yield recording.samples[start : start + size]
        progress(min(1.0, (start + size) / len(recording)))
