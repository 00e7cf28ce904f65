"""A regressor's values as velocities from -1 to 1, on every axis at once."""

from dataclasses import dataclass

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, ModelInfo, Output
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.outputs._rules import by_rule
from emg_ros.labels import REST
from emg_ros.settings import setting

_STRAINING = 0.5  # of the way from rest to the mean gesture's level


@dataclass(frozen=True)
class VelocitySettings:
    dead_zone: float = setting(0.15, "Smaller values give no motion.", low=0.001, high=0.9)
    dwell_s: float = setting(
        0.1, "How long an axis must keep its sign before it moves.", "s", low=0, high=5
    )


class Velocity(Output[VelocitySettings]):
    """Turns a regressor's values into velocities from -1 to 1, on every axis at once.

    The label is `rest` while no axis moves, and otherwise the gesture nearest to the motion. An
    axis stops without delay.
    """

    Settings = VelocitySettings
    takes = "values"
    follows = ("directions",)
    needs_rest = True
    remembers = ("_signs", "_ages")

    def __init__(
        self, options: VelocitySettings, arrays: Arrays, info: ModelInfo, raw: bool
    ) -> None:
        super().__init__(options, arrays, info, raw)
        directions = info.class_arrays["directions"].reshape(
            len(info.classes), len(info.velocities)
        )
        self._directions = directions / np.linalg.norm(directions, axis=1, keepdims=True).clip(1)
        levels = info.class_arrays["class_levels"]
        self._straining = levels[0] + _STRAINING * (levels[1:].mean(axis=0) - levels[0])
        self._dwell = 0 if raw else round(self.options.dwell_s / info.spec.step_s)
        self.reset()

    def reset(self) -> None:
        self._signs = self._ages = np.zeros(len(self.info.velocities))

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        zone, sample = self.options.dead_zone, features.last_sample
        speeds = np.clip((np.abs(estimate.outputs) - zone) / (1 - zone), 0, 1)
        signs = np.zeros(len(speeds)) if outlier else np.sign(estimate.outputs) * np.sign(speeds)
        self._ages, self._signs = np.where(signs == self._signs, self._ages + 1, 0), signs
        velocities = np.where(self._ages >= self._dwell, speeds * signs, 0) + 0.0  # never -0.0
        likeness = self._directions.dot(velocities)
        if likeness.max() > 0:
            label = self.info.classes[likeness.argmax()]
            return by_rule(self.info, sample, label, np.abs(velocities).max(), velocities.tolist())
        # A regressor also gives zero for a contraction that it does not know.
        straining = features.levels.sum() > self._straining.dot(features.usable)
        doubt = signs.any() or straining or outlier
        return by_rule(self.info, sample, None if doubt else REST)
