"""Windows to a trained gesture, or to none."""

import numpy as np

from emg_ros.decoding.prototypes.online import OnlineAdaptation
from emg_ros.decoding.prototypes.prototypes import UNIT_S, Prototypes, likelihood_ratio
from emg_ros.decoding.prototypes.segmenter import Segmenter

_TOLERANCE = 0.85  # at a strictness of 1
_FEW_FEATURES = 20  # with fewer, distances scatter more, and the tolerance grows
_ONSET_TOLERANCE = 3.0
_GESTURE_MARGIN, _IDLE_MARGIN = 1.1, 3.0  # odds over the other gestures, and over no motion
_DWELL_S = 0.25  # on a changed wearing, where no classifier vouches for a gesture
_SHARPNESS, _SPREAD_POWER = 16, 4
_WINDOW_S = 0.05


class Recogniser:
    """One stream's nearest-prototype classifier, which can answer "none of them"."""

    remembers = (
        *("adaptation", "_holds", "_fit", "_moving", "_leader", "_led_s"),
        *("_usable", "_scale", "_missing"),
    )

    def __init__(self, prototypes: Prototypes, step_s: float, *, adapts: bool = True) -> None:
        self._prototypes, self._step_s = prototypes, step_s
        self._noise, self._separation = prototypes.noise, prototypes.separation
        self.adaptation, self._holds = OnlineAdaptation(prototypes), Segmenter(prototypes, step_s)
        self._fit, self._moving = self.adaptation.codebook, False
        self.adaptation.frozen, self.names = not adapts, prototypes.names
        self._places = {name: place for place, name in enumerate(self.names)}
        self._votes: list[float] | None = None
        self._leader, self._led_s = -1, 0.0
        self._usable, self._scale = b"", 1.0
        self._missing: np.ndarray | None = None
        self._prepare()

    @property
    def adapted(self) -> bool:
        """The prototypes in force are not the calibration's alone."""
        return self._fit.status.state != "calibrated"

    @property
    def shares(self) -> list[float]:
        """Once `adapted`, the last window's belief in each gesture, and then in no motion."""
        votes = self._votes or [0.0] * len(self.names) + [1.0]
        total = sum(votes)
        return [vote / total for vote in votes]

    @property
    def resting(self) -> bool:
        return self._votes is None or self.shares[-1] > 0.5

    def after_recall(self) -> None:
        self._prepare()

    def interrupt(self) -> None:
        """A window was lost."""
        self._holds.end()
        self._moving, self._led_s = False, 0.0

    def __call__(
        self,
        values: np.ndarray,
        level: float,
        usable: np.ndarray,
        suggested: str,
        strictness: float,
    ) -> str:
        """`level` is the usable channels' mean. `suggested` is the estimator's gesture."""
        if usable.tobytes() != self._usable:
            self._leave_out(usable)
        holds, adaptation = self._holds, self.adaptation
        if active := holds.note_level(level) or suggested in self._places:
            hold = holds.add(self._seen(self._prototypes.whiten(values)))
        else:
            hold, self._led_s = holds.end(), 0.0
        adaptation.advance(None if hold is None else self._completed(hold))
        if adaptation.codebook is not self._fit and not self._moving and holds.age <= 1:
            self._fit = adaptation.codebook  # between movements, so that none changes its meaning
            self._prepare()
        self._votes = None
        best = self._judge(self._places.get(suggested), strictness) if active else None
        self._moving = best is not None
        return "" if best is None else self.names[best]

    def _judge(self, suggested: int | None, strictness: float) -> int | None:
        calibrated = not self.adapted
        if calibrated and suggested is None:
            return None
        average, age_s = self._holds.average, self._holds.age * self._step_s
        # An average of few windows is noisier than the half second that is the unit.
        noise = self._noise * max(_WINDOW_S / max(age_s, _WINDOW_S) - _WINDOW_S / UNIT_S, 0)
        distances = self._sizes - self._doubled.dot(average) + average.dot(average)
        ratios = distances * (self._inverse_spreads * (self._scale / (1 + noise)))
        self._votes = votes = ((1 + ratios) ** -_SHARPNESS).dot(self._choices).tolist()
        idle, top = votes[-1], max(votes[:-1])
        best, total = votes.index(top), sum(votes)
        rivals = total - top - idle
        if best != self._leader:
            self._leader, self._led_s = best, 0.0
        self._led_s += self._step_s
        if calibrated and best != suggested:
            return None
        tolerance = _TOLERANCE * max(_FEW_FEATURES / len(average), 1) / strictness
        margin = max(_GESTURE_MARGIN * strictness, 1) * self._fit.caution
        too_soon = not calibrated and self._led_s < _DWELL_S - self._step_s / 2
        if best == suggested and top > rivals and self._holds.onset:
            tolerance *= _ONSET_TOLERANCE  # the window still holds some rest
        elif too_soon or top <= _IDLE_MARGIN * idle + margin * rivals:
            return None
        likelihoods = likelihood_ratio(ratios / (tolerance * self._fit.tolerances), 1.0, 1.0)
        if not likelihoods.dot(self._odds[best]) > 1:
            return None
        return best

    def _prepare(self) -> None:
        fit = self._fit
        centres = self._seen(fit.centres)
        self._doubled, self._sizes = 2 * centres, np.square(centres).sum(axis=1)
        self._inverse_spreads = 1 / fit.spreads
        self._choices = fit.votes / fit.spreads[:, None] ** _SPREAD_POWER
        self._odds = fit.votes.T * np.square(self._separation / fit.spreads)

    def _leave_out(self, usable: np.ndarray) -> None:
        """After whitening, leaving out a channel's features is a projection."""
        kept = usable[self._prototypes.value_channels].all(axis=0)
        self._usable, self._scale = usable.tobytes(), len(kept) / max(int(kept.sum()), 1)
        self._missing = None if kept.all() else np.linalg.qr(self._prototypes.whitening[~kept].T)[0]
        self._holds.end()
        self._prepare()

    def _seen(self, points: np.ndarray) -> np.ndarray:
        if self._missing is None:
            return points
        return points - points @ self._missing @ self._missing.T

    def _completed(self, hold: np.ndarray) -> np.ndarray:
        """What an unusable channel would have shown is taken from the nearest prototype."""
        if self._missing is None:
            return hold
        nearest = int((self._sizes - self._doubled.dot(hold)).argmin())
        return hold + self._fit.centres[nearest] - self._doubled[nearest] / 2
