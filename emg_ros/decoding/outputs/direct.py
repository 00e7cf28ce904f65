"""Direct control: an opposed pair of muscles drives a joint, and both together switch joints."""

from dataclasses import dataclass, replace

import numpy as np

from emg_ros.decision import Decision
from emg_ros.decoding.contracts import Arrays, Estimate, HeldOut, ModelInfo, Output
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.outputs._rules import DwellSettings, Gate, by_rule, opposed_pairs
from emg_ros.errors import InputError
from emg_ros.labels import REST
from emg_ros.settings import setting

SWITCH = "switch"
_HYSTERESIS = 0.75  # fraction of the threshold at which an active site lets go


@dataclass(frozen=True)
class DirectSettings(DwellSettings):
    proportional: bool = setting(True, "Speed follows effort. If false, it is off or full.")
    threshold: float = setting(
        0.25,
        "The activation at which a muscle turns on, from rest (0) to its trained effort (1).",
        low=0.01,
        high=0.9,
    )
    joints: tuple[str, ...] = setting(
        (),
        "The axes that two muscles drive in turn. If empty, the axis of their gestures comes "
        "first, and then `x` or `y`.",
    )

    def __post_init__(self) -> None:
        if len({*self.joints, ""}) != len(self.joints) + 1:
            raise InputError("direct.joints must name each axis once")


class Direct(Output[DirectSettings]):
    """Direct control: two opposed muscles drive a joint, and their co-contraction switches joints.

    Co-contraction from rest gives the label `switch`. Four muscles drive two axes at once, and do
    not switch. An active muscle turns off at three quarters of its threshold. A second command
    needs a rest before it, and rest acts at once.
    """

    Settings = DirectSettings
    takes = "activations"
    follows = ("directions",)
    needs_rest = True
    remembers = ("_gates", "_on", "joint")

    def __init__(self, options: DirectSettings, arrays: Arrays, info: ModelInfo, raw: bool) -> None:
        super().__init__(options, arrays, info, raw)
        names = arrays["site_classes"]
        pairs, gestures = (len(info.classes) - 1) // 2, range(1, len(info.classes))
        if names.shape != (pairs, 2) or not np.isin(names, gestures).all():
            raise ValueError("its sites do not fit its classes")
        self._names = names.tolist()
        self._gates = [
            Gate(self.options.dwell_s, info.spec.step_s, bypass=raw) for _ in self._names
        ]
        self._on = np.zeros(2 * len(self._gates), dtype=bool)
        self.joint = 0  # the one that two sites drive now

    @classmethod
    def fit(
        cls, options: DirectSettings, examples: Examples, info: ModelInfo, held_out: HeldOut
    ) -> tuple[Arrays, ModelInfo]:
        pairs = opposed_pairs(info)
        if len(pairs) not in (1, 2):
            raise InputError("direct control needs directions.pairs to be 1 or 2")
        arrays, info = {"site_classes": pairs}, replace(info, class_arrays={})
        if len(pairs) > 1:
            return arrays, info
        if SWITCH in info.classes:
            raise InputError(f"the label {SWITCH!r} is kept for co-contraction")
        (axis,) = info.velocities
        joints = options.joints or (axis, "y" if axis == "x" else "x")
        return arrays, replace(info, classes=(*info.classes, SWITCH), velocities=joints)

    def reset(self) -> None:
        self._on[:] = False
        for gate in self._gates:
            gate.reset()

    def decide(self, features: Features, estimate: Estimate, outlier: bool) -> Decision:
        options, velocities = self.options, [0.0] * len(self.info.velocities)
        low = _HYSTERESIS * options.threshold
        thresholds = options.threshold if self.raw else np.where(self._on, low, options.threshold)
        self._on = estimate.outputs > thresholds
        speeds = np.clip((estimate.outputs - low) / (1 - low), 0, 1)
        if not options.proportional:
            speeds[:] = 1
        label, fastest = None if self._on.any() or outlier else REST, 0.0
        for pair in range(len(self._gates)):
            state, side = self._follow(pair, outlier)
            if state == SWITCH:
                label = SWITCH
            elif state not in (None, REST):
                speed = float(speeds[2 * pair + side])
                velocities[pair + self.joint] = -speed if side else speed
                if speed > fastest:
                    label, fastest = state, speed
        return by_rule(self.info, features.last_sample, label, fastest, velocities)

    def _follow(self, pair: int, outlier: bool) -> tuple[str | None, int]:
        """What a pair's gate lets through, and which of its sites that is for."""
        (first, second), gate = self._on[2 * pair : 2 * pair + 2].tolist(), self._gates[pair]
        side = 1 if second else 0
        state: str | None = self.info.classes[self._names[pair][side]] if first or second else REST
        if first and second:
            state = SWITCH if len(self._gates) == 1 else None
        before = gate.command
        state = gate(None if outlier else state)
        if gate.command == SWITCH and before != SWITCH and not self.raw:
            self.joint = (self.joint + 1) % len(self.info.velocities)
        return state, side
