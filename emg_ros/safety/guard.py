"""The last guard before a device: enable, watchdog, hold-to-run and the latch."""

import math
import random
from dataclasses import dataclass

from emg_ros.control.commands import MAX_VALIDITY_S, CommandHeader
from emg_ros.control.lateness import Lateness
from emg_ros.settings import setting
from emg_ros.stops import AWAITING_REST, NO_STOP, Effect, Stop, worst

NOT_ENABLED = Stop(Effect.DISABLE, "not_enabled", "waiting for enable")
DISABLED = Stop(Effect.DISABLE, "disabled", "disabled on request")
ESTOP = Stop(Effect.LATCH, "estop", "emergency stop")
_NO_COMMAND = Stop(Effect.DISABLE, "command_timeout", "no fresh command: shared control is silent")
_LET_GO = Stop(Effect.DISABLE, "hold_to_run", "the hold-to-run input is not held")
_LATE = Stop(
    Effect.DISABLE,
    "slow_link",
    "commands arrive too late: check the network, or restart their sender if a clock was set",
)
_UNATTENDED = Stop(Effect.DISABLE, "unattended", "the console that enabled it is gone")
_SUSPENDED = Stop(Effect.DISABLE, "unattended", "the command that runs the graph is suspended")
_RIVAL_WINDOW_S = 0.25  # a restart takes longer than this
_ECHO_PERIOD_S = 0.1
_CONSOLE_TIMEOUT_S = 1.0


@dataclass(frozen=True)
class HoldToRunSettings:
    required: bool = setting(
        False,
        "Require the topic `hold_to_run` from the start. Otherwise it is required once a "
        "message has come.",
    )
    timeout_s: float = setting(
        0.15, "Silence of `hold_to_run` for this long counts as letting go.", "s", low=0.02, high=1
    )


class _CommandTopic:
    """The latest command on one topic, and until when it holds."""

    def __init__(self, header: CommandHeader) -> None:
        self.header, self.deadline_s, self.late_s = header, -math.inf, 0.0
        self._lateness, self.longest_s = Lateness(), 0.0
        self._stamp_s: float | None = None
        self._stamped_s = math.inf  # when that stamp first came

    def take(self, header: CommandHeader, now_s: float) -> None:
        valid_for_s = min(header.valid_for_s, MAX_VALIDITY_S) if header.valid_for_s > 0 else 0.0
        counts_down = header.valid_for_s < self.header.valid_for_s
        self.header, self.longest_s = header, max(self.longest_s, valid_for_s)
        self.deadline_s = now_s + valid_for_s
        if header.age_s is None:
            self.late_s = 0.0
            return
        if header.stamp_s != self._stamp_s:
            self.late_s = self._lateness.measure(header.age_s, now_s)
            self._stamp_s, self._stamped_s = header.stamp_s, now_s
        if not header.stop:  # a stop holds at any age
            # From the longest validity, since the sender has taken off what was lost before it.
            start_s = self._stamped_s if counts_down else now_s
            self.deadline_s = min(self.deadline_s, start_s + self.longest_s - self.late_s)


class Guard:
    """Times are monotonic times of receipt. Each command topic has a watchdog of its own."""

    def __init__(self, hold_to_run: HoldToRunSettings) -> None:
        self.hold_to_run = hold_to_run
        self.enable_id = 0
        self._lasting = NOT_ENABLED  # disables or latches; NO_STOP while enabled
        self._commands: dict[str, _CommandTopic] = {}
        self._sender, self._heard_s = "", -math.inf
        self._newest: CommandHeader | None = None
        self._echoed_s = -math.inf
        self._held_until_s: float | None = None
        self._attended_until_s, self._suspended = math.inf, False
        self._button_down = False

    @property
    def enabled(self) -> bool:
        return not self._lasting

    @property
    def latched(self) -> bool:
        return self._lasting.effect == Effect.LATCH

    def accept(self, topic: str, header: CommandHeader, now_s: float) -> bool:
        """Note a command. False if it is to be dropped."""
        self.stop(now_s)  # a deadline that passed while this process stalled still counts
        if header.sender != self._sender:
            if now_s - self._heard_s < _RIVAL_WINDOW_S:
                detail = f"both {self._sender} and {header.sender} are sending commands"
                self.trip(Stop(Effect.LATCH, "two_commanders", detail))
            elif self.enabled:
                self.trip(Stop(Effect.DISABLE, "new_commander", f"{header.sender} took over"))
            self._commands.clear()
        self._sender, self._heard_s = header.sender, now_s
        if topic in self._commands and header.sequence <= self._commands[topic].header.sequence:
            return False

        if topic not in self._commands:
            self._commands[topic] = _CommandTopic(header)
        self._commands[topic].take(header, now_s)
        self._newest = header
        if header.stop.effect >= Effect.DISABLE:
            # Both sides time out together, and the commander knows more about why.
            if self._lasting == _NO_COMMAND:
                self._lasting = header.stop
            self.trip(header.stop)
        return True

    def take_echo(self, now_s: float) -> CommandHeader | None:
        """Ask after each command. Gives it, if it came by the slowest topic and an echo is due."""
        if now_s - self._echoed_s < _ECHO_PERIOD_S or self._newest is None:
            return None
        slowest = min(latest.header.sequence for latest in self._commands.values())
        if self._newest.sequence != slowest:
            return None
        self._echoed_s = now_s
        return self._newest

    def stop(self, now_s: float) -> Stop:
        """Why nothing may move now, if there is a reason."""
        if self.enabled:
            self.trip(self._obstacle(now_s))
        pauses = (
            header.stop or (NO_STOP if header.enable_id == self.enable_id else AWAITING_REST)
            for header in (latest.header for latest in self._commands.values())
        )
        return worst(self._lasting, *pauses)

    def trip(self, stop: Stop) -> None:
        """Disable or latch. The first cause stays on show, unless a more severe one comes."""
        self._lasting = worst(self._lasting, stop)

    def enable(self, now_s: float) -> Stop:
        """Return the reason for refusing, if there is one."""
        self.stop(now_s)
        if self.latched:
            return Stop(Effect.LATCH, self._lasting.cause, f"{self._lasting.detail}; reset first")
        if not self.enabled:
            self._attended_until_s = math.inf
        refusal = self._obstacle(now_s)
        if not refusal and not self.enabled:
            self._lasting, self.enable_id = NO_STOP, random.SystemRandom().randrange(1, 2**32)
        return refusal

    def reset(self) -> Stop:
        """Clear the latch, without enabling. Return the reason for refusing, if there is one."""
        if self._button_down:
            return Stop(Effect.LATCH, "estop", "the emergency stop button is still pressed")
        if self.latched:
            self._lasting = NOT_ENABLED
        return NO_STOP

    def on_estop_button(self, pressed: bool) -> None:
        self._button_down = pressed
        if pressed:
            self.trip(ESTOP)

    def on_hold_to_run(self, held: bool, now_s: float) -> None:
        self.stop(now_s)
        self._held_until_s = now_s + self.hold_to_run.timeout_s if held else -math.inf
        self.stop(now_s)

    def on_attended(self, enable_id: int, now_s: float) -> None:
        """A console watches over this enable, which from now on ends if it falls silent."""
        self.stop(now_s)
        if enable_id == self.enable_id:
            self._attended_until_s = now_s + _CONSOLE_TIMEOUT_S

    def on_suspended(self, suspended: bool) -> None:
        self._suspended = suspended

    def _obstacle(self, now_s: float) -> Stop:
        """A present reason not to be enabled."""
        for latest in self._commands.values():
            if latest.header.stop.effect >= Effect.DISABLE:
                return latest.header.stop
        for latest in self._commands.values():
            if now_s >= latest.deadline_s:
                return _LATE if latest.late_s > latest.longest_s / 2 else _NO_COMMAND
        if not self._commands:
            return _NO_COMMAND
        if self._suspended:
            return _SUSPENDED
        if now_s > self._attended_until_s:
            return _UNATTENDED
        if self._held_until_s is None:
            return _LET_GO if self.hold_to_run.required else NO_STOP
        return _LET_GO if now_s > self._held_until_s else NO_STOP
