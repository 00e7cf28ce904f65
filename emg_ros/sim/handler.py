"""A simulated person who reaches for objects, or turns one in the hand, a moment after each cue."""

from collections import deque

import numpy as np

from emg_ros.sim.motor_units import SimulatedMuscles

AXES = ("roll", "pitch", "yaw")
_REACTION_S, _REACHING_S, _LETTING_GO_S, _MOVING_S = 0.25, 0.9, 0.3, 0.8
_TURN_RAD, _TURNING_S = 0.5, 0.3
_PIECE_S = 0.01
_OPENING = np.array([0, 0, 0, 0.1, 0.5, 0.6, 0.3, 0.1])
_PATTERNS = np.array(  # for each object, or each axis of a turn
    [
        [0.7, 0.6, 0.5, 0.2, 0.2, 0.2, 0.2, 0.4],
        [0.1, 0.2, 0.7, 0.7, 0.2, 0.1, 0.1, 0.1],
        [0.2, 0.1, 0.1, 0.1, 0.1, 0.2, 0.7, 0.7],
        [0.1, 0.7, 0.1, 0.5, 0.1, 0.1, 0.5, 0.1],
    ]
)
_SHAPING, _LIGHT_GRIP = 0.45, 0.06  # shares of a firm grasp


class Handler:
    """Its clock is the count of samples that it has produced.

    Attributes:
        touching: Whether the hand is on the object.
        angles_rad: The roll, pitch and yaw of an object that it turns.
    """

    def __init__(
        self, movements: tuple[str, ...], *, rate_hz: float = 1000.0, seed: int = 0
    ) -> None:
        self._muscles, self._movements = SimulatedMuscles(rate_hz, seed=seed), movements
        self.layout = self._muscles.layout
        self.touching, self.angles_rad = False, np.zeros(3)
        self._seen = self._doing = ("rest", "")
        self._coming: deque[tuple[float, tuple[str, str]]] = deque()
        self._now_s = self._since_s = 0.0

    def see(self, phase: str, movement: str) -> None:
        if (phase, movement) != self._seen:
            self._seen = phase, movement
            self._coming.append((self._now_s + _REACTION_S, self._seen))

    def produce(self, count: int) -> np.ndarray:
        piece = max(1, round(_PIECE_S * self.layout.rate_hz))
        return np.concatenate([self._act(min(piece, count - i)) for i in range(0, count, piece)])

    def _act(self, count: int) -> np.ndarray:
        if self._coming and self._coming[0][0] <= self._now_s:
            self._doing, self._since_s = self._coming.popleft()[1], self._now_s
        span_s = count / self.layout.rate_hz
        self._now_s += span_s
        drives = self._turn(span_s) if self._movements[0] in AXES else self._reach()
        return self._muscles.excite(drives, count)

    def _reach(self) -> np.ndarray:
        (phase, movement), age_s = self._doing, self._now_s - self._since_s
        grip = _PATTERNS[self._movements.index(movement) % len(_PATTERNS)] if movement else _OPENING
        lasting = {"reach": age_s > _REACHING_S, "hold": True, "release": age_s < _LETTING_GO_S}
        self.touching = lasting.get(phase, False)
        if phase == "reach":
            return grip * (1.0 if self.touching else _SHAPING * (0.3 + age_s / _REACHING_S))
        if phase == "hold":
            return grip
        weight = {"release": 0.5, "return": 0.15}.get(phase, 0.0)
        return weight * (age_s < _MOVING_S) * _OPENING

    def _turn(self, span_s: float) -> np.ndarray:
        phase, movement = self._doing
        aim_rad = _TURN_RAD * np.array([phase == "turn" and name == movement for name in AXES])
        self.angles_rad = self.angles_rad + (aim_rad - self.angles_rad) * span_s / _TURNING_S
        return _LIGHT_GRIP + self.angles_rad / _TURN_RAD @ _PATTERNS[:3]
