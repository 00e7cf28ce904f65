"""The contracts of a recipe's three parts: labelling, estimator and output.

A part declares what it can do in class attributes. It is given its own settings, its own arrays
and a `ModelInfo`, and never the model or the recipe.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.features.spec import FeatureSpec, Preprocessing
from emg_ros.labels import REST, STEADY
from emg_ros.recordings.recording import Recording

S = TypeVar("S")
Arrays = dict[str, np.ndarray]
# What is learned: classes, `target_*` columns, or each class as a signed effort along axes.
Truth = Literal["classes", "targets", "directions"]
# What is estimated: each class's score, each axis's value, or each muscle site's activation.
Quantity = Literal["scores", "values", "activations"]


@dataclass(frozen=True, eq=False)
class ModelInfo:
    """What a part may know of its model."""

    spec: FeatureSpec
    classes: tuple[str, ...] = ()  # a classifier's, with rest first
    targets: tuple[str, ...] = ()  # a regressor's
    velocities: tuple[str, ...] = ()  # the axes, from -1 to 1, that a classifier gives as well
    classes_are_phases: bool = False  # of a grasp
    # "class_levels" is classes by channels: the RMS at rest, or in a firm contraction.
    # A labelling that makes directions adds "directions", classes by velocities, of -1, 0 and 1.
    class_arrays: Arrays = field(default_factory=dict)

    @staticmethod
    def of(model: "ModelInfo") -> "ModelInfo":
        return ModelInfo(*(getattr(model, one.name) for one in fields(ModelInfo)))

    @property
    def rate_hz(self) -> float:
        return self.spec.layout.rate_hz

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.spec.layout.channels)

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of a decision's continuous outputs. The column `target_x` gives `x`."""
        return tuple(name.removeprefix("target_") for name in self.targets) or self.velocities

    @property
    def rest(self) -> int | None:
        """The class that asks for no motion."""
        idle = (self.classes.index(name) for name in (REST, STEADY) if name in self.classes)
        return next(idle, None)


class Estimate(NamedTuple):
    outputs: np.ndarray  # each class's log-likelihood up to a constant, or each target's value
    distance: float  # from the training data, on any scale
    turned: bool = False  # a turned ring explains the window better


class HeldOut(NamedTuple):
    """Labelled windows in the order of time, each estimated by a fit that did not see it."""

    examples: Examples
    folds: np.ndarray
    distances: np.ndarray
    outputs: np.ndarray  # windows by outputs. Held out only if the output `needs_held_out`


@dataclass(frozen=True)
class NoSettings:
    pass


class Part(ABC, Generic[S]):
    Settings: ClassVar[type] = NoSettings  # a frozen dataclass of `setting()` fields: S
    section: ClassVar[str] = ""  # where a recipe has those settings, if not under the part's name
    # The attributes that change from window to window. A bag keeps them, so that it replays alike.
    remembers: ClassVar[tuple[str, ...]] = ()

    def __init__(self, options: S) -> None:
        self.options = options


class Labelling(Part[S]):
    """What is learned. It runs in training only, so it may look ahead."""

    makes: ClassVar[tuple[Truth, ...]] = ("classes", "targets")
    whole_windows: ClassVar[bool] = True  # if not, a window has the label of its last sample
    keeps_labels: ClassVar[bool] = False  # so a model can be adapted to a recording's own
    names_phases: ClassVar[bool] = False  # its classes are the phases of a grasp
    accepts_signed_targets: ClassVar[bool] = False  # `relabel` makes labels of them
    evaluation: ClassVar[Literal["windows", "grasp_release", "reach_to_grasp"]] = "windows"

    def relabel(self, recordings: Sequence[Recording], signal: Preprocessing) -> list[Recording]:
        """The recordings, with the labels or targets to learn."""
        return list(recordings)

    def make_targets(self, examples: Examples, info: ModelInfo) -> tuple[Examples, ModelInfo]:
        """The windows with the truth that the estimator is fitted to, and what that stands for."""
        return examples, info


class Given(Labelling[NoSettings]):
    """Learns the recording's labels, or its `target_*` columns, as they are."""

    keeps_labels = True


class Estimator(Part[S]):
    """Fitted by any library, and evaluated from plain arrays."""

    gives: ClassVar[Quantity] = "scores"
    sequential: ClassVar[bool] = False  # it is also fitted to unlabelled windows, for their order
    adapts: ClassVar[bool] = False  # it has class "means" and "offsets", and one "covariance"
    needed_channels: Sequence[int] = ()  # if it reads only these, none of them may fail
    importance: np.ndarray | None = None  # targets by channels, if it measures that

    def __init__(self, options: S, arrays: Arrays, info: ModelInfo) -> None:
        """Raises ValueError or KeyError for arrays that do not fit."""
        super().__init__(options)
        self.arrays, self.info = arrays, info

    @classmethod
    @abstractmethod
    def fit(cls, options: S, examples: Examples, info: ModelInfo) -> Arrays:
        """Called with all the examples, then with each fold left out. Raises InputError."""

    @classmethod
    def fit_distance(cls, options: S, examples: Examples, info: ModelInfo) -> Arrays:
        """Only the arrays behind an estimate's distance, where that is quicker than `fit`."""
        return cls.fit(options, examples, info)

    @abstractmethod
    def estimate(self, features: Features) -> Estimate:
        """The next window's. Values from a channel that is not usable mean nothing."""

    def reset(self) -> None:
        """Make new whatever it remembers of earlier windows."""

    def start(self) -> Callable[[Features], Estimate]:
        """The function for one stream's windows."""
        own = copy.copy(self)
        own.reset()
        return own.estimate


class Output(Part[S]):
    """Turns one stream's estimates into decisions. With `raw`, each window stands alone."""

    takes: ClassVar[Quantity] = "scores"
    follows: ClassVar[tuple[Truth, ...]] = ("classes",)
    for_targets: ClassVar[str] = ""  # the output that stands in, if a recipe learns targets
    needs_rest: ClassVar[bool] = False  # it cannot be trained without that label
    needs_held_out: ClassVar[bool] = False  # `fit` reads `held_out.outputs`
    holds_gestures: ClassVar[bool] = False  # it names a gesture for just as long as that is made
    names_phases: bool = False  # its decisions say where the user is in a grasp

    def __init__(self, options: S, arrays: Arrays, info: ModelInfo, raw: bool) -> None:
        """Raises ValueError or KeyError for arrays that do not fit."""
        super().__init__(options)
        self.info, self.raw = info, raw

    @classmethod
    def fit(
        cls, options: S, examples: Examples, info: ModelInfo, held_out: HeldOut
    ) -> tuple[Arrays, ModelInfo]:
        """Its arrays; and `info`, with the classes and axes that its decisions name."""
        return {}, info

    @abstractmethod
    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        """The next window's. An `outlier` is far from training, and must name no gesture."""

    def reset(self) -> None:
        """Forget the earlier windows, since a decision was invalid."""
