"""Driving the base that carries an arm, and switching between the two by a gesture."""

import math
from dataclasses import dataclass
from functools import cached_property

from emg_ros.control.actions import MOVES
from emg_ros.control.commands import STILL, DriverState, Twist
from emg_ros.control.mapping import ActionMap, MappingSettings
from emg_ros.decision import Decision
from emg_ros.errors import InputError, error_context, unknown
from emg_ros.labels import REST, STEADY
from emg_ros.settings import setting


@dataclass(frozen=True)
class DrivingSettings:
    switch: str = setting("", "The gesture that switches between the arm and its base.")
    switch_dwell_s: float = setting(
        1.0, "How long the switching gesture must last.", "s", low=0.2, high=5
    )
    gestures: dict[str, str] = setting(
        {}, "For each gesture, its motion of the base, such as `+x` or `-yaw`."
    )
    axes: dict[str, str] = setting(
        {}, "For each decoded axis, the base's motion at its positive values."
    )
    speed_m_s: float = setting(0.4, "The base's speed at full effort.", "m/s", low=0.001, high=1)
    turn_rad_s: float = setting(
        0.5, "The base's turning speed at full effort.", "rad/s", low=0.01, high=3
    )

    def __post_init__(self) -> None:
        if bool(self.switch) != bool(self.gestures or self.axes):
            raise InputError("carrier.switch and carrier.gestures or carrier.axes need each other")
        if self.switch in (REST, STEADY, *self.gestures):
            raise InputError(f"carrier.switch needs a gesture of its own, not {self.switch!r}")
        for name, text in (*self.gestures.items(), *self.axes.items()):
            if text not in MOVES:
                raise unknown(f"motion of the carrier for {name}:", text, MOVES)
        self.mapping  # noqa: B018

    @cached_property
    def mapping(self) -> MappingSettings:
        with error_context("carrier"):
            return MappingSettings(
                mode="axes" if self.axes else "gestures",
                gestures=self.gestures,
                axes=self.axes,
                speed_m_s=self.speed_m_s,
                turn_rad_s=self.turn_rad_s,
            )


class Driving:
    """While it is `selected`, the user drives the base and the arm is still."""

    def __init__(self, settings: DrivingSettings) -> None:
        self._settings, self.mapping = settings, ActionMap(settings.mapping)
        self.selected = False
        self.reset()

    def reset(self) -> None:
        self.twist: Twist = STILL
        self._since_s = math.inf

    def update(self, decision: Decision, step_s: float, device: DriverState, now_s: float) -> bool:
        """Take a decision that may be acted on. True if it switches."""
        settings = self._settings
        if settings.switch and decision.label == settings.switch:
            self.twist, self._since_s = STILL, min(self._since_s, now_s)
            if now_s - self._since_s >= settings.switch_dwell_s - 1e-9:
                self.selected = not self.selected
                return True
            return False
        self._since_s = math.inf
        if self.selected:
            self.twist, _ = self.mapping(decision, step_s, device, now_s)
        return False
