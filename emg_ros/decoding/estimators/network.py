"""A network that was trained elsewhere, as an ONNX file over windows or over features."""

import logging
import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, Estimator, ModelInfo
from emg_ros.decoding.estimators.support.density import Density
from emg_ros.decoding.estimators.support.evidence import evidence_gain, log_probabilities
from emg_ros.decoding.estimators.support.network_input import feature_shape, window_shape
from emg_ros.decoding.estimators.support.onnx_graph import Graph, graph_array
from emg_ros.decoding.examples import Examples, subsample, subsample_classes
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.features.spec import FeatureSpec
from emg_ros.dsp.features import Window, amplitudes, log_bands
from emg_ros.errors import InputError, error_context, unknown
from emg_ros.settings import setting

WINDOWS = ("samples",)  # the features of a network over windows
_GUARDS = {"amplitudes": amplitudes, "log_bands": log_bands}  # what rejection sees of a window
_MOST_BYTES = 2**29  # half of what a model file may hold
_CHECKED_WINDOWS = 300
_ROUNDING = 1e-3
_LEAST_RECALL = 0.5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GraphSettings:
    file: str = setting("", "The ONNX file. Training copies it into the model.")
    output: str = setting(
        "", "The name of the output to use, if the network has several floating-point ones."
    )
    order: str = setting(
        "auto",
        "The order of a window's axes, if the input's shape does not show it.",
        choices=("auto", "channels_first", "channels_last"),
    )
    unit: str = setting(
        "rest",
        "The unit of the network's input: resting levels, or the recording's own.",
        choices=("rest", "recording"),
    )


@dataclass(frozen=True)
class NetworkSettings(GraphSettings):
    classes: tuple[str, ...] = setting((), "The labels, in the order of the network's outputs.")


@dataclass(frozen=True)
class NetworkRegressorSettings(GraphSettings):
    axes: tuple[str, ...] = setting((), "The targets, in the order of the network's outputs.")


S = TypeVar("S", bound=GraphSettings)


class NetworkRunner:
    """Gives a graph its input, and puts its outputs in the model's order."""

    def __init__(self, options: GraphSettings, arrays: Arrays, spec: FeatureSpec) -> None:
        self._graph, self._columns = Graph(arrays["graph"]), arrays["columns"]
        declared, self._channels_first = self._graph.input.shape, False
        if spec.features == WINDOWS:
            self._shape, self._channels_first = window_shape(
                declared, spec.emg_count, spec.width, options.order
            )
        elif options.unit != "rest" or options.order != "auto":
            raise InputError("unit and order are for a network over windows: features=[samples]")
        else:
            self._shape = feature_shape(declared, spec.size)
        self._width = spec.width
        self._scales = np.tile(spec.rest_levels, spec.width) if options.unit == "recording" else 1
        self._output = _choose_output(self._graph, options.output)
        count, named = len(self._graph.try_out(self._shape, self._output)), len(self._columns)
        if count != named:
            raise InputError(f"the network gives {count} numbers, but {named} are named")

    def __call__(self, values: np.ndarray) -> np.ndarray:
        values = values * self._scales
        if self._channels_first:
            values = values.reshape(self._width, -1).T
        outputs = self._graph(values.reshape(self._shape), self._output)
        if len(outputs) != len(self._columns) or not np.isfinite(outputs).all():
            raise InputError("the network does not give a finite number for each name")
        return outputs[self._columns]


class Network(Estimator[S]):
    """Training leaves the network as it is, and fits only what surrounds it."""

    def __init__(self, options: S, arrays: Arrays, info: ModelInfo) -> None:
        super().__init__(options, arrays, info)
        spec, self._run = info.spec, NetworkRunner(options, arrays, info.spec)
        if spec.features == WINDOWS:
            # Nothing can stand in for a channel's samples.
            self.needed_channels = tuple(np.flatnonzero(spec.rest_levels).tolist())
            spec = replace(spec, features=tuple(_GUARDS))
        self._density = Density(
            arrays["usual_means"], arrays["usual_covariance"], spec.value_channels
        )

    @classmethod
    def fit_distance(cls, options: S, examples: Examples, info: ModelInfo) -> Arrays:
        if info.spec.features != WINDOWS:
            return Density.fit(examples.values)
        if info.spec.layout.extras:
            raise InputError("a network over windows takes no extra inputs")
        return Density.fit(np.array([_guards(row, info.spec) for row in examples.values]))

    def estimate(self, features: Features) -> Estimate:
        values, spec = features.values, self.info.spec
        if spec.features == WINDOWS:
            _, distance = self._density(_guards(values, spec), features.usable)
        else:
            values, distance = self._density(values, features.usable)
        try:
            return Estimate(self._outputs(values), distance)
        except InputError:
            return Estimate(np.empty(0), math.inf)

    def _outputs(self, values: np.ndarray) -> np.ndarray:
        return self._run(values)


class NetworkClassifier(Network[NetworkSettings]):
    """A classifier that was trained elsewhere, as an ONNX file. It needs the extra `onnx`.

    With `features: [samples]` the network takes windows, and with any other list those features.

    - It has one input, in float16, float32 or float64. It gets one window at a time, and keeps no
      state between windows.
    - The order of a window's axes is read from the input's shape: (batch, channels, samples) or
      (batch, samples, channels), with any further axes of size 1. If both fit, the network is
      refused until `order` is set.
    - It gives one number for each class. These count as probabilities if all lie between 0 and 1 on
      up to 300 windows of the calibration recording, and otherwise as logits. They are scaled as
      for `sklearn`. A window whose outputs are not finite gives no decision.
    - A network over windows has no extra inputs, its rejection goes by `amplitudes` and
      `log_bands`, and a failed channel pauses it. Over features, a failed channel's features are
      estimated from the others.

    These rules are checked at import, and again whenever a model file is loaded. They do not limit
    a graph's memory, and are no sandbox around ONNX Runtime.

    - The graph reads no other file, so a tensor with external data is refused wherever it is.
      `onnx.save(onnx.load("net.onnx"), "whole.onnx")` puts the weights inside.
    - It uses only the operators of the domains `ai.onnx` and `ai.onnx.ml`. Functions that the file
      defines are written out at import, and must consist of those.
    - It runs on one CPU thread, and its first run must end within 10 s. To keep up live, it must
      take less than the recipe's step.
    """

    Settings = NetworkSettings

    @classmethod
    def fit(cls, options: NetworkSettings, examples: Examples, info: ModelInfo) -> Arrays:
        distance = cls.fit_distance(options, examples, info)
        checked = examples[subsample_classes(examples.truth, _CHECKED_WINDOWS)]
        columns = _columns("classes", options.classes, info.classes)
        arrays, scores = _import(options, columns, checked, info.spec)
        probabilities = bool(((scores > -_ROUNDING) & (scores < 1 + _ROUNDING)).all())
        scores = log_probabilities(scores) if probabilities else scores
        for index in range(len(columns)):
            if np.mean(scores[checked.truth == index].argmax(axis=1) == index) < _LEAST_RECALL:
                _warn_once(options, f"mostly misses {info.classes[index]!r}")
                break
        gain = evidence_gain(scores, in_nats=True)
        return distance | arrays | {"probabilities": np.array(probabilities), "gain": gain}

    def _outputs(self, values: np.ndarray) -> np.ndarray:
        scores, arrays = self._run(values), self.arrays
        return arrays["gain"] * (log_probabilities(scores) if arrays["probabilities"] else scores)


class NetworkRegressor(Network[NetworkRegressorSettings]):
    """A regressor that was trained elsewhere, as an ONNX file. The rules of `onnx` apply."""

    Settings = NetworkRegressorSettings
    gives = "values"

    @classmethod
    def fit(cls, options: NetworkRegressorSettings, examples: Examples, info: ModelInfo) -> Arrays:
        distance = cls.fit_distance(options, examples, info)
        checked = examples[subsample(np.arange(len(examples)), _CHECKED_WINDOWS)]
        named = tuple(name.removeprefix("target_") for name in options.axes)
        arrays, values = _import(options, _columns("axes", named, info.axes), checked, info.spec)
        missed = np.square(values - checked.truth).mean(axis=0) > checked.truth.var(axis=0)
        if missed.any():
            _warn_once(options, f"follows {info.axes[missed.argmax()]!r} worse than a constant")
        return distance | arrays


def _import(
    options: GraphSettings, columns: np.ndarray, examples: Examples, spec: FeatureSpec
) -> tuple[Arrays, np.ndarray]:
    """The network's arrays, and what it says of these windows."""
    if not options.file:
        raise InputError("the network's setting 'file' must name an ONNX file")
    with error_context(options.file):
        path = Path(options.file).expanduser()
        if not path.is_file():
            raise InputError("there is no such file")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError("larger than the 512 MiB that a network may be")
        arrays = {"graph": graph_array(path.read_bytes()), "columns": columns}
        return arrays, np.array(list(map(NetworkRunner(options, arrays, spec), examples.values)))


def _columns(what: str, named: tuple[str, ...], recorded: tuple[str, ...]) -> np.ndarray:
    """The network's output for each of the model's classes or axes."""
    if sorted(named) != sorted(recorded):
        raise InputError(
            f"the network's {what} ({', '.join(named) or 'none are given'}) must be those of the "
            f"recording ({', '.join(recorded)}), in the order of its outputs"
        )
    return np.array([named.index(name) for name in recorded])


def _choose_output(graph: Graph, name: str) -> str:
    names = [port.name for port in graph.outputs if port.dtype]
    if not names:
        raise InputError(
            "the network has no output of floating point; in skl2onnx, turn off zipmap"
        )
    if name and name not in names:
        raise unknown("output", name, names)
    if not name and len(names) > 1:
        raise InputError(f"the network has the outputs {', '.join(map(repr, names))}; set output")
    return name or names[0]


def _guards(values: np.ndarray, spec: FeatureSpec) -> np.ndarray:
    window = Window(values.reshape(spec.width, -1).T.copy(), spec.layout.rate_hz)
    return np.concatenate([feature.compute(window) for feature in _GUARDS.values()])


@lru_cache(maxsize=1)  # every fold would say the same
def _warn_once(options: GraphSettings, fault: str) -> None:
    log.warning(
        "%s %s in this recording; check the order of its outputs, its filters and its unit",
        *(options.file, fault),
    )
