"""Shared control: intents in, commands out. All times are monotonic times of receipt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from emg_ros.control.actions import Kind
from emg_ros.control.assistance.blending import Assistance, AssistanceSettings
from emg_ros.control.assistance.goals import MAX_GOALS, Goal, parse_goal
from emg_ros.control.assistance.guidance import GripAuthority, GuidanceSettings
from emg_ros.control.carrier import Driving, DrivingSettings
from emg_ros.control.commands import (
    MAX_VALIDITY_S,
    NO_JOINTS,
    STILL,
    Command,
    CommandHeader,
    DriverState,
    JointDemand,
    Sender,
)
from emg_ros.control.geometry import add
from emg_ros.control.inputs import (
    GRASP,
    MOTION,
    STRENGTH,
    TURN,
    ExpiringValue,
    Input,
    InputSettings,
)
from emg_ros.control.inputs import Intent as Intent
from emg_ros.control.inputs import step_fault as step_fault
from emg_ros.control.lateness import RemoteClock, RoundTrip
from emg_ros.control.mapping import ActionMap, MappingSettings
from emg_ros.control.sleep import Sleep, SleepSettings
from emg_ros.control.turning import Turning, TurningSettings
from emg_ros.decision import Decision
from emg_ros.errors import InputError
from emg_ros.labels import STEADY
from emg_ros.settings import setting
from emg_ros.stops import AWAITING_REST, NO_STOP, Effect, Stop, worst

DRIVER_TIMEOUT_S = 0.5
_FATIGUE_TIMEOUT_S = 2.0
_FATIGUE_RAMP_S = 2.0  # its level can jump, and the torque must not
_BAD_CHANNEL_S = 1.0  # how long a bad channel keeps authority from rising

NO_DRIVER = Stop(Effect.DISABLE, "driver_silent", "the driver is silent")
SLOW_LINK = Stop(Effect.DISABLE, "slow_link", "commands take too long to reach the driver")


@dataclass(frozen=True)
class ControllerSettings(MappingSettings):
    intent_timeout_s: float = setting(
        0.15,
        "How long an intent stays valid after receipt. Delay on its way is subtracted.",
        "s",
        low=0.02,
        high=MAX_VALIDITY_S,
    )
    max_intent_age_s: float = setting(
        0.5,
        "An intent whose stamp differs from the ROS clock by more than this is ignored. The "
        "clocks of all hosts must agree this closely.",
        "s",
        low=0.05,
    )
    rest_s: float = setting(0.25, "Rest needed before motion may start.", "s", low=0, high=10)
    inputs: InputSettings = field(default_factory=InputSettings)
    sleep: SleepSettings = field(default_factory=SleepSettings)
    goals: dict[str, str] = setting(
        {},
        "Fixed goals, each as `x y z` in metres, an optional quaternion `x y z w`, and any "
        "grasps that suit it.",
    )
    goals_timeout_s: float = setting(
        0.0, "Goals from a topic are dropped after this long; 0 keeps them.", "s", low=0
    )
    assistance: AssistanceSettings = field(default_factory=AssistanceSettings)
    turning: TurningSettings = field(default_factory=TurningSettings)
    guidance: GuidanceSettings = field(default_factory=GuidanceSettings)
    carrier: DrivingSettings = field(default_factory=DrivingSettings)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mode != "grasp" and not self.inputs.motion:
            raise InputError(f"mode: {self.mode} needs inputs.motion")
        if self.mode != "guidance" and (self.guidance.joint or self.inputs.strength):
            raise InputError("guidance.joint and inputs.strength need mode: guidance")
        if (switch := self.carrier.switch) and self.mode in ("grasp", "guidance"):
            raise InputError(f"mode: {self.mode} cannot have a carrier")
        if switch and switch in (*self.gestures, self.sleep.label):
            raise InputError(f"carrier.switch needs a gesture of its own, not {switch!r}")
        if len(self.fixed_goals) > MAX_GOALS:
            raise InputError(f"there may be at most {MAX_GOALS} goals")

    @property
    def fixed_goals(self) -> list[Goal]:
        return [parse_goal(name, text) for name, text in self.goals.items()]

    @property
    def topics(self) -> dict[str, str]:
        """The topic of each role that is in use."""
        topics = dict(vars(self.inputs))
        if self.mode == "grasp":
            topics |= {MOTION: "", GRASP: self.inputs.grasp or "grasp_intent"}
        return {role: topic for role, topic in topics.items() if topic}

    @property
    def moves_tool(self) -> bool:
        return Kind.TOOL in self.kinds or bool(self.inputs.turn)

    @property
    def moves_joints(self) -> bool:
        return bool(self.kinds & {Kind.JOINT, Kind.TORQUE} or self.guidance.joint)


class Controller:
    """The driver keeps `enabled` and the latch. This side finds reasons to stop, and says them."""

    def __init__(self, settings: ControllerSettings, sender: Sender) -> None:
        self._settings, self._sender = settings, sender
        self.mapping = ActionMap(settings)
        self._driving = Driving(settings.carrier)
        self.sensor_clock = clock = RemoteClock()
        self._inputs = {
            role: Input(topic, settings.intent_timeout_s, settings.max_intent_age_s, clock)
            for role, topic in settings.topics.items()
        }
        self.assistance = Assistance(settings.assistance, settings.speed_m_s, settings.turn_rad_s)
        self._fixed_goals, self._goals_until_s = settings.fixed_goals, math.inf
        self.assistance.belief.set_goals(self._fixed_goals)
        wake_label = "" if settings.sleep.label in settings.gestures else settings.sleep.label
        self._sleep = Sleep(wake_label, settings.sleep.idle_s)
        self._turning = Turning(settings.turning, settings.turn_rad_s)
        self._grip_authority = GripAuthority(settings.guidance)
        self._guiding_torque = ExpiringValue(settings.intent_timeout_s)
        self._bad_channel = ExpiringValue(_BAD_CHANNEL_S)
        self._fatigue, self._tiredness = ExpiringValue(_FATIGUE_TIMEOUT_S), 0.0
        self._driver, self._driver_s = DriverState(False, 0, NO_DRIVER), -math.inf
        self._round_trip, self._link = RoundTrip(), NO_STOP
        # A passing cause is repeated until the driver shows that it has heard.
        self._unheard = NO_STOP
        self._pause = AWAITING_REST
        self._twist, self._joints = STILL, NO_JOINTS

    def on_driver(self, state: DriverState, now_s: float) -> None:
        self.check(now_s)
        if not state.enabled or state.enable_id != self._driver.enable_id:
            self._unheard = NO_STOP
            self._sleep.fall_asleep()
            self._driving.selected = False
            self.halt(AWAITING_REST)
        self._driver, self._driver_s = state, now_s

    def on_echo(self, header: CommandHeader, now_s: float) -> None:
        """The driver sends some commands back, which shows a delay that has always been there."""
        if header.sender == self._sender.name:
            self._round_trip.on_echo(header.sequence, now_s)
            slow = self._round_trip.late_s > self._settings.intent_timeout_s / 2
            self._link = SLOW_LINK if slow else NO_STOP
            self.halt(self._link)

    def on_intent(self, intent: Intent, now_s: float, role: str = MOTION) -> bool:
        """True if commands should bear this intent's stamp from now on.

        The driver follows the stamps' delay, so they must come from one clock, and be believed.
        """
        self.check(now_s)
        self.halt(self._inputs[role].take(intent, now_s))
        idle, at_rest = self._stillness(intent.decision, role)
        valid = not self._inputs[role].stop
        if valid and self._sleep.update(intent.decision, role, now_s, idle=idle):
            self.halt(AWAITING_REST)
        if self._pause:
            self._await_rest(self._inputs[role], now_s, idle=idle, at_rest=at_rest)
        if not self._own_stop():
            self._act(intent, role, now_s)
        return role == next(iter(self._inputs)) and valid

    def on_fatigue(self, level: float, now_s: float) -> None:
        self._fatigue.take(min(max(level, 0.0), 1.0), now_s)

    def on_guiding_torque(self, torque_nm: float, now_s: float) -> None:
        self._guiding_torque.take(torque_nm, now_s)

    def on_bad_channel(self, now_s: float) -> None:
        self._bad_channel.take(1.0, now_s)

    def on_goals(self, goals: Sequence[Goal], now_s: float) -> int:
        """Replace all but the fixed goals. Return how many had to be left out."""
        fixed = {goal.name: goal for goal in self._fixed_goals}
        usable = fixed | {goal.name: goal for goal in goals if goal.valid}
        kept = list(usable.values())[:MAX_GOALS]
        self.assistance.belief.set_goals(kept)
        timeout_s = self._settings.goals_timeout_s
        self._goals_until_s = now_s + timeout_s if goals and timeout_s else math.inf
        return len(goals) - sum(goal is not fixed.get(goal.name) for goal in kept)

    @property
    def authority(self) -> float:
        """The machine's present share of control."""
        return self._lead() if self._settings.guidance.joint else self.assistance.authority

    @property
    def selection(self) -> str:
        """What the user has switched to. With a carrier, that starts with `base` or `arm`."""
        if self._driving.selected:
            return "base"
        own = self.mapping.selection
        return f"arm {own}".strip() if self._settings.carrier.switch else own

    @property
    def drives_base(self) -> bool:
        """The device is a base alone, which takes the motions that an arm's tool would."""
        return self._driver.kind == "base"

    def check(self, now_s: float) -> None:
        """Notice silence."""
        for source in self._inputs.values():
            if now_s > source.deadline_s:
                self.halt(source.check(now_s))
        if self._driver.enabled and now_s - self._driver_s > DRIVER_TIMEOUT_S:
            self.halt(NO_DRIVER)
        if now_s > self._goals_until_s:
            self.on_goals((), now_s)

    def halt(self, stop: Stop) -> None:
        """Drop all motion. It returns only after rest, and after `enable` if the stop says so."""
        if not stop:
            return
        if stop.effect >= Effect.DISABLE and self._driver.enabled:
            self._unheard = worst(self._unheard, stop)
        self._pause = AWAITING_REST
        if stop.effect == Effect.PAUSE and stop != AWAITING_REST:
            self._pause = Stop(Effect.PAUSE, stop.cause, f"{stop.detail}; rest to go on")
        for source in self._inputs.values():
            source.rest_since_s = math.inf
        self._twist, self._joints = STILL, NO_JOINTS
        self.mapping.reset()
        self._driving.reset()
        self._turning.reset()
        self._grip_authority.reset()
        self.assistance.authority = 0.0

    def close(self, stop: Stop) -> None:
        """This is the last word, whatever the driver's state."""
        self.halt(stop)
        self._unheard = stop

    def stop(self, now_s: float) -> Stop:
        """The reason that a command would carry now."""
        self.check(now_s)
        return self._own_stop()

    def command(self, now_s: float) -> Command:
        """What the device should do now. It holds only for what is left of the intents' time."""
        stop = self.stop(now_s)
        deadline_s = min([source.deadline_s for source in self._inputs.values()])
        left_s = max(0.0, deadline_s - now_s - self._round_trip.late_s)
        header = self._sender.header(self._driver.enable_id, left_s, stop)
        self._round_trip.on_sent(header.sequence, now_s)
        twist, joints, guidance = self._twist, self._joints, self._settings.guidance
        if any(turn := self._turning.velocity_rad_s):
            twist = (*twist[:3], *add(twist[3:], turn))
        if guidance.joint and not stop:
            most_nm = guidance.max_torque_nm
            torque_nm = min(max(self._guiding_torque.value(now_s), -most_nm), most_nm)
            joints = JointDemand((guidance.joint,), torques=(self._lead() * torque_nm,))
        if self.drives_base:
            return Command(header, base=twist)
        return Command(header, twist, self.mapping.hand.grip, joints, self._driving.twist)

    def state(self, now_s: float) -> tuple[bool, Stop]:
        """Whether the robot is enabled, and the most telling reason that it is held back."""
        driver = NO_DRIVER if now_s - self._driver_s > DRIVER_TIMEOUT_S else self._driver.stop
        stop = worst(self.stop(now_s), driver)
        return self._driver.enabled and stop.effect < Effect.DISABLE, stop

    def _own_stop(self) -> Stop:
        if not (self._pause or self._unheard):  # an input's stop always starts a pause
            return self._link or self._sleep.stop
        inputs = (source.stop for source in self._inputs.values())
        return worst(self._unheard, *inputs, self._link, self._sleep.stop, self._pause)

    def _stillness(self, decision: Decision, role: str) -> tuple[bool, bool]:
        """Whether it asks for no motion, and whether it shows rest as such."""
        if role == GRASP:
            decision = replace(decision, label=STEADY if decision.phase == STEADY else "moving")
        if decision.label:
            return decision.idle, decision.at_rest
        asks = self._turning.angles_rad if role == TURN else self.mapping.efforts
        if role != TURN and self._driving.selected:
            asks = self._driving.mapping.efforts
        idle = bool(decision.axes) and not asks(decision)
        return idle, idle

    def _await_rest(self, heard: Input, now_s: float, *, idle: bool, at_rest: bool) -> None:
        """Every input must show rest. Doubt neither proves it nor starts the count again."""
        if heard.stop or not idle:
            heard.rest_since_s = math.inf
        elif at_rest:
            heard.rest_since_s = min(heard.rest_since_s, now_s)
            since_s = max(source.rest_since_s for source in self._inputs.values())
            if now_s - since_s >= self._settings.rest_s:
                self._pause = NO_STOP

    def _act(self, intent: Intent, role: str, now_s: float) -> None:
        decision, step_s, device = intent.decision, intent.step_s, self._driver
        if role == MOTION and self._driving.update(decision, step_s, device, now_s):
            self.halt(AWAITING_REST)
            return
        if self._driving.selected:
            return
        guided = self._settings.mode == "guidance"
        if guided and role == (STRENGTH if STRENGTH in self._inputs else MOTION):
            healthy = not self._bad_channel.value(now_s)
            self._grip_authority.update(decision, step_s, now_s, healthy=healthy)
        if role == MOTION:
            self.mapping.grip_dwell_share = self.assistance.dwell_share(device)
            twist, joints = self.mapping(decision, step_s, device, now_s)
            lead = self._lead() if guided else None
            self._twist = self.assistance(twist, step_s, device, now_s, lead)
            self._joints = self._for_fatigue(joints, step_s, now_s)
        elif role == GRASP:
            hand = self.mapping.hand
            grasp = self.assistance.grasp(hand.translated(decision), step_s)
            hand.follow(decision, grasp, device, now_s)
        elif role == TURN:
            self._turning.update(decision, step_s, device)

    def _lead(self) -> float:
        return self.assistance.settings.level * self._grip_authority.value

    def _for_fatigue(self, joints: JointDemand, step_s: float, now_s: float) -> JointDemand:
        if not self._settings.fatigue_gain:
            return joints
        most = step_s / _FATIGUE_RAMP_S
        self._tiredness += min(max(self._fatigue.value(now_s) - self._tiredness, -most), most)
        gain = 1 + self._settings.fatigue_gain * self._tiredness
        return replace(joints, torques=tuple(gain * torque for torque in joints.torques))
