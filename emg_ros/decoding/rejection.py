"""Noticing signal that the model was not trained on: for a moment, or for good."""

from dataclasses import dataclass

import numpy as np

from emg_ros.decoding.contracts import Arrays, Estimate, HeldOut, ModelInfo
from emg_ros.settings import declared, setting

_MISFIT_MEMORY_S = 10.0  # of activity
_MISFIT_SHARE = 0.5
_USUAL_PERCENTILE = 99
_LEAST_USUAL_DISTANCE = 2.0  # a calibration is steadier than the use that follows
_AT_ONCE = 20.0  # times the limit


@dataclass(frozen=True)
class RejectionSettings:
    strictness: float = setting(
        1.0,
        "A higher value ignores more untrained movements, and misses more gestures.",
        low=0.2,
        high=5,
    )
    prototypes: bool = setting(
        True, "Check each contraction against the gestures' prototypes, and adapt those in use."
    )
    max_novelty: float = setting(
        1.6,
        "A window further than this from the training data is an outlier, and gives no motion. "
        "The unit is the distance that 99 % of held-out windows are within.",
        low=0.1,
    )
    patience_s: float = setting(
        0.5,
        "Outliers count as rest for this long, and then pause the robot. Set it above the time "
        "that a change of gesture takes.",
        "s",
        low=0,
        high=10,
    )


STRICTNESS = declared(RejectionSettings)["strictness"]


class Rejection:
    """One stream's outliers. A window's novelty is its distance, over that of held-out windows."""

    remembers = ("strictness", "_outlier_s", "misfit_share")

    def __init__(self, settings: RejectionSettings, arrays: Arrays, info: ModelInfo) -> None:
        self._settings, self._step_s = settings, info.spec.step_s
        self._usual_distance, self._outlier_s = float(arrays["usual_distance"]), 0.0
        self.strictness = settings.strictness
        self.outlier = self.artefact = self.rejected = False
        self.misfit_share = 0.0  # of recent windows with any activity

    @staticmethod
    def fit(held_out: HeldOut) -> Arrays:
        usual = np.percentile(held_out.distances, _USUAL_PERCENTILE)
        return {"usual_distance": np.array(max(usual, _LEAST_USUAL_DISTANCE))}

    @property
    def misfits(self) -> bool:
        return self.misfit_share > _MISFIT_SHARE

    def update(self, estimate: Estimate, *, resting: bool) -> None:
        novelty, limit = estimate.distance / self._usual_distance, self._settings.max_novelty
        self.outlier = not novelty * self.strictness <= limit
        self.artefact = novelty > _AT_ONCE * limit
        self._outlier_s = self._outlier_s + self._step_s if self.outlier else 0.0
        self.rejected = self._outlier_s > self._settings.patience_s or self.artefact
        # Rest looks the same however the band is turned, so it says nothing in its favour.
        if novelty > 1 or not resting:
            misfit = 1.0 if novelty > 1 or estimate.turned else 0.0
            self.misfit_share += (misfit - self.misfit_share) * self._step_s / _MISFIT_MEMORY_S


Novelty = Rejection  # outputs of the first contract import this name
