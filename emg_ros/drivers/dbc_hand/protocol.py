"""A CAN hand's description: a DBC file, and a mapping that says what its signals are for."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emg_ros.control.commands import FINGERS
from emg_ros.drivers.dbc_hand.dbc_file import is_supported, read_dbc
from emg_ros.drivers.hand_model import HandJoint
from emg_ros.drivers.ports import Frame
from emg_ros.errors import InputError, error_context, unknown
from emg_ros.plugins import optional
from emg_ros.settings import parse, setting
from emg_ros.yaml_files import read_yaml

_MOTIONS = ("flexion", "opposition", "spread")


@dataclass(frozen=True)
class JointMapping:
    finger: str = setting("", "The finger that the joint belongs to. Required.", choices=FINGERS)
    motion: str = setting(
        "flexion", "What the joint does. A `spread` joint is never moved.", choices=_MOTIONS
    )
    command: str = setting("", "The signal for its target, as `Message.Signal`. Required.")
    position: str = setting("", "The signal for its measured position. Required.")
    travel: tuple[float, ...] = setting(
        (), "The command's value when open, and when closed. Required.", length=2
    )
    position_travel: tuple[float, ...] = setting(
        (),
        "The position signal's value when open and when closed, if that differs from `travel`.",
        length=2,
    )
    travel_rad: tuple[float, ...] = setting(
        (0.0, 1.57),
        "The joint's angle when open and when closed, for `joint_states`.",
        "rad",
        length=2,
    )

    def __post_init__(self) -> None:
        for name in ("finger", "command", "position", "travel"):
            if not getattr(self, name):
                raise InputError(f"{name} is missing")
        for name in ("travel", "position_travel", "travel_rad"):
            if len(set(getattr(self, name))) == 1:
                raise InputError(f"{name} needs two different values")
        if self.motion == "opposition" and self.finger != "thumb":
            raise InputError("only the thumb has opposition")

    @property
    def measured_travel(self) -> tuple[float, ...]:
        return self.position_travel or self.travel


@dataclass(frozen=True)
class HandMapping:
    dbc: str = setting("", "Path of the DBC file, relative to the mapping. Required.")
    side: str = setting("right", "Which hand is drawn.", choices=("right", "left"))
    counters: tuple[str, ...] = setting((), "Signals that count up in each frame that is sent.")
    requests: tuple[str, ...] = setting(
        (), "Messages to send every 20 ms, to a hand that reports only when asked."
    )
    faults: tuple[str, ...] = setting((), "Signals that are 0 while the hand is healthy.")
    facts: tuple[str, ...] = setting((), "Signals to show in `/diagnostics`.")


@dataclass(frozen=True)
class Page:
    """One frame's worth of signals: a message, or one value of its multiplexer."""

    message: Any
    selector: int | None = None

    @property
    def signals(self) -> dict[str, Any]:
        return {
            f"{self.message.name}.{signal.name}": signal
            for signal in self.message.signals
            if not signal.is_multiplexer
            and (not signal.multiplexer_ids or self.selector in signal.multiplexer_ids)
        }

    def encode(self, values: Mapping[str, float]) -> Frame:
        """Values are cut to what their signals can carry. Those not given are 0."""
        message = self.message
        data = {signal.name: self.selector for signal in message.signals if signal.is_multiplexer}
        for name, signal in self.signals.items():
            low, high = signal_range(signal)
            data[signal.name] = min(max(values.get(name, 0), low), high)  # type: ignore[assignment]
        encoded = message.encode(data, strict=False)
        return Frame(message.frame_id, encoded, message.is_extended_frame)


def signal_range(signal: Any) -> tuple[float, float]:
    low, high = -3e38, 3e38
    if not signal.is_float:
        first = -(2 ** (signal.length - 1)) if signal.is_signed else 0
        ends = first, first + 2**signal.length - 1
        low, high = sorted(raw * signal.scale + signal.offset for raw in ends)
    if signal.minimum is not None and signal.maximum is not None:
        low, high = max(low, signal.minimum), min(high, signal.maximum)
    return low, high


class DbcDescription:
    """Checked as a whole, so that no bit is ever sent that the mapping did not decide."""

    def __init__(self, path: Path) -> None:
        content = read_yaml(path)
        with error_context(path):
            joints, constants = content.pop("joints", None), content.pop("constants", None) or {}
            self.mapping = mapping = parse(HandMapping, content)
            if not mapping.dbc:
                raise InputError("dbc is missing: name the hand's DBC file")
            self._messages = {
                message.name: message for message in read_dbc(path.parent / mapping.dbc)
            }
            self._by_id = {(m.frame_id, m.is_extended_frame): m for m in self._messages.values()}
            self.drives = dict(_read_joints(joints))
            self.constants = self._read_constants(constants)
            self.needed = (*(drive.position for drive in self.drives.values()), *mapping.faults)
            self.reports = self._pages((*self.needed, *mapping.facts))
            self.requests = [self._request(name) for name in mapping.requests]
            commands = [drive.command for drive in self.drives.values()]
            self.commands = self._pages(commands)
            self._check_sent([*commands, *self.constants, *mapping.counters])
        self.joints = tuple(
            HandJoint(name, drive.finger, drive.travel_rad[0], drive.travel_rad[1], drive.motion)
            for name, drive in self.drives.items()
        )

    def knows(self, frame: Frame) -> bool:
        return (frame.id, frame.extended) in self._by_id

    def decode(self, frame: Frame) -> dict[str, float]:
        """The frame's finite values by `Message.Signal`; none if it is foreign or malformed."""
        message = self._by_id.get((frame.id, frame.extended))
        if message is None or frame.remote or not is_supported(message):
            return {}
        try:
            values = message.decode(frame.data, decode_choices=False)
        except optional("cantools", "dbc").database.DecodeError:
            return {}
        return {
            f"{message.name}.{key}": value for key, value in values.items() if math.isfinite(value)
        }

    def _message(self, name: str) -> Any:
        if name not in self._messages:
            raise unknown("message", name, self._messages)
        message = self._messages[name]
        if not is_supported(message):
            raise InputError(f"{name}: CAN FD and nested multiplexers are not supported")
        return message

    def _signal(self, name: str) -> tuple[Page, Any]:
        owner = name.partition(".")[0]
        message = self._message(owner)
        signals = {
            f"{owner}.{signal.name}": signal
            for signal in message.signals
            if not signal.is_multiplexer
        }
        if name not in signals:
            raise unknown("signal", name, signals)
        # A signal on every page of a multiplexed message counts as being on the first.
        pages = signals[name].multiplexer_ids or sorted(
            number for signal in message.signals for number in signal.multiplexer_ids or ()
        )
        return Page(message, pages[0] if pages else None), signals[name]

    def _pages(self, names: Iterable[str]) -> list[Page]:
        return list(dict.fromkeys(self._signal(name)[0] for name in names))

    def _request(self, name: str) -> Page:
        page = Page(self._message(name))
        if page.message.is_multiplexed():
            raise InputError(f"the request {name} must not be multiplexed")
        return page

    def _read_constants(self, constants: Any) -> dict[str, float]:
        if not isinstance(constants, dict):
            raise InputError("constants must hold lines of 'Message.Signal: number'")
        for name, value in constants.items():
            if type(value) not in (int, float):
                raise InputError(f"the constant {name} must be a number, not {value!r}")
            self._check_range(str(name), [value])
        return constants

    def _check_range(self, name: str, values: Iterable[float]) -> None:
        low, high = signal_range(self._signal(name)[1])
        for value in values:
            if not low <= value <= high:
                raise InputError(f"{name} carries {low:g} to {high:g}, not {value:g}")

    def _check_sent(self, given: list[str]) -> None:
        sent = [name for page in (*self.commands, *self.requests) for name in page.signals]
        for name in given:
            self._signal(name)
            if given.count(name) > 1:
                raise InputError(f"{name} is given more than one value")
            if name not in sent:
                raise InputError(f"{name} is in no command or request, so it would never be sent")
        for name in sent:
            if name not in given:
                raise InputError(f"{name} has no value: add it to constants or counters")
        for drive in self.drives.values():
            self._check_range(drive.command, drive.travel)
            self._check_range(drive.position, drive.measured_travel)
            if any(drive.command in page.signals for page in self.requests):
                raise InputError(f"{drive.command} moves a joint, so it cannot be in a request")


def _read_joints(joints: Any) -> Iterable[tuple[str, JointMapping]]:
    if not (joints and isinstance(joints, dict)):
        raise InputError("joints must name at least one joint, with its settings under it")
    for name, values in joints.items():
        with error_context(f"joint {name}"):
            if not (str(name).isidentifier() and isinstance(values, dict)):
                raise InputError("expected a plain name, and lines of 'name: value' under it")
            drive = parse(JointMapping, values)
        yield str(name), drive
