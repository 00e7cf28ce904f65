"""What every node shares: parameters, the lifecycle and diagnostics."""

import pkgutil
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter

from emg_ros import settings
from emg_ros.errors import InputError, unknown
from emg_ros.nodes.support import _rclpy_compat
from emg_ros.settings import setting
from emg_ros.stops import Effect, Stop

# From the sensor to the device. The recorder hears them all, and so is the last to shut down.
_NODES = {
    "recorder": "emg_ros.nodes.recorder:RecorderNode",
    "acquisition": "emg_ros.nodes.acquisition:AcquisitionNode",
    "features": "emg_ros.nodes.features:FeaturesNode",
    "decoder": "emg_ros.nodes.decoder:DecoderNode",
    "fatigue": "emg_ros.nodes.fatigue:FatigueNode",
    "shared_control": "emg_ros.nodes.shared_control:SharedControlNode",
    "driver": "emg_ros.nodes.driver:DriverNode",
}
ALL_KINDS = tuple(_NODES)
KINDS = tuple(kind for kind in _NODES if kind not in ("recorder", "fatigue"))  # both optional
PAIR_KINDS = ("features", "decoder")  # a further pair's nodes are named such as `grasp/decoder`
ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_DIAGNOSTICS_PERIOD_S = 1.0
# Stops that belong to a healthy start, run and end, and so are no cause for a warning.
_ROUTINE = (
    "no_feedback",
    "not_enabled",
    "disabled",
    "model_changed",
    "mapping_changed",
    "realigning",
    "node_inactive",
    "stream_ended",
)

Health = tuple[Stop, str, dict[str, object]]  # what is wrong, the summary if nothing is, and facts


@dataclass(frozen=True)
class NodeSettings:
    autostart: bool = setting(True, "Configure and activate at once, without a lifecycle manager.")
    priority: int = setting(
        0,
        "Real-time priority that the node's process asks for at the start; 0 for none.",
        low=0,
        high=99,
    )


class EmgNode(LifecycleNode):
    """Topics and timers last as long as the node, and their callbacks run only while it is active.

    A subclass builds its plain object in `configure`, and may add `activate` and `deactivate`.
    """

    kind: ClassVar[str]
    Settings: ClassVar[type[NodeSettings]] = NodeSettings
    part: ClassVar[settings.Part] = None

    def __init__(self, **options: Any) -> None:
        super().__init__(self.kind, **options)
        self.active = False
        self.finished = False  # its work is done, and the process may end
        self.failure: Exception | None = None  # why the last transition failed
        self.settings: Any = None
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._logged = ""
        self._declare_parameters()
        _rclpy_compat.refuse_invalid_transitions(self)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_timer(_DIAGNOSTICS_PERIOD_S, self.report, clock=self._steady_clock)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Any:
        """Check this kind of node's parameters. Its chosen part's go into `options`."""
        ours = {
            name: value for name, value in values.items() if not name.startswith(ROS_PARAMETERS)
        }
        return settings.parse(cls.Settings, ours, cls.part)

    @classmethod
    def knows(cls, name: str) -> bool:
        """Whether the parameter could be this kind of node's, under some choice of part."""
        sections = cls.part[1].names() if cls.part else []
        if hasattr(cls.Settings, "limits"):
            sections.append("limits")
        of_part = name.split(".")[0] in sections
        return of_part or settings.lookup(settings.declared(cls.Settings), name) is not None

    def configure(self) -> None:
        """Build the plain object from `self.settings`."""

    def activate(self) -> None:
        """Start working."""

    def deactivate(self, stop: Stop) -> None:
        """Stop working, and say so downstream."""

    def check_change(self, name: str) -> None:
        """Raise InputError unless this setting, which is not always live, may change now."""
        raise InputError(f"{name} is read at configure; clean up first")

    def retune(self) -> None:
        """A live setting has changed, and `self.settings` is new."""

    def on_suspended(self, suspended: bool) -> None:
        """Whether the command that started this process is suspended, as by Ctrl-Z."""

    def health(self) -> Health:
        raise NotImplementedError

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """A timer on the steady clock, so that a paused simulation cannot pause a watchdog."""
        # Kilted's executor passes a timer's details to any callback that could take an argument.
        self.create_timer(
            period_s, lambda: callback() if self.active else None, clock=self._steady_clock
        )

    def listen(self, kind: type, topic: str, callback: Callable[[Any], None], qos: Any) -> None:
        self.create_subscription(kind, topic, self.while_active(callback), qos)

    def while_active(self, callback: Callable[..., None]) -> Callable[..., None]:
        return lambda *message: callback(*message) if self.active else None

    @property
    def simulated_time(self) -> bool:
        return _rclpy_compat.uses_simulated_time(self)

    def now_ns(self) -> int:
        """The ROS clock. Without simulated time that is the system's, which is cheaper to ask."""
        return int(self.get_clock().now().nanoseconds) if self.simulated_time else time.time_ns()

    def report(self) -> None:
        inactive = Stop(Effect.PAUSE, "inactive", str(self.failure or "not active"))
        stop, summary, facts = self.health() if self.active else (inactive, "", {})
        status = DiagnosticStatus(
            level=_level(stop),
            name=self.get_fully_qualified_name(),
            hardware_id=self.get_namespace(),
            message=stop.detail if stop else summary,
            values=[KeyValue(key=key, value=str(value)) for key, value in facts.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def log_change(self, stop: Stop, otherwise: str) -> None:
        """Log a state when it differs from the last one logged."""
        text = stop.detail if stop else otherwise
        if text != self._logged:
            self._logged = text
            if stop and stop.cause not in _ROUTINE:
                self.get_logger().warning(text)
            else:
                self.get_logger().info(text)

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        def configure() -> None:
            self.settings = self._parse_parameters()
            self.configure()

        result = self._transition(configure)
        self.settings = None if self.failure else self.settings
        return result

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        result = self._transition(self.activate)
        self.active = result == TransitionCallbackReturn.SUCCESS
        return result

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._leave("deactivated")

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.settings = None
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._leave("shut down")

    def _leave(self, how: str) -> TransitionCallbackReturn:
        if self.active:
            self.active = False
            stop = Stop(Effect.DISABLE, "node_inactive", f"{self.get_name()} was {how}")
            self._transition(lambda: self.deactivate(stop))
        return TransitionCallbackReturn.SUCCESS

    def _transition(self, work: Callable[[], None]) -> TransitionCallbackReturn:
        self.failure = None
        try:
            work()
        except Exception as error:  # rclpy would swallow it without a word
            self.failure = error
            if self.executor is not None:  # before that, the process reports it and exits
                self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def _declare_parameters(self) -> None:
        given = _values(_rclpy_compat.parameter_overrides(self))
        # A file's `/**` section reaches every node, so other kinds' parameters are no error.
        given = {
            name: value
            for name, value in given.items()
            if self.knows(name) or not any(node_class(kind).knows(name) for kind in ALL_KINDS)
        }
        self.parse(given)
        self._declared = settings.declared_with_part(self.Settings, given, self.part)
        defaults = {
            name: item.default for name, item in self._declared.items() if not item.is_table
        }
        for name, value in (defaults | given).items():
            if declared := settings.lookup(self._declared, name):
                limits = f"{declared.bounds} {declared.unit}".strip()
                descriptor = ParameterDescriptor(
                    description=declared.meaning, additional_constraints=limits, dynamic_typing=True
                )
                self.declare_parameter(name, declared.check(name, value), descriptor, True)
        self.add_on_set_parameters_callback(self._check_change)
        _rclpy_compat.after_parameters_are_set(self, self._take_change)

    def _parse_parameters(self, changes: Sequence[Parameter] = ()) -> Any:
        given = _values(self.get_parameters_by_prefix("") | {one.name: one for one in changes})
        return self.parse({name: value for name, value in given.items() if value is not None})

    def _take_change(self, parameters: list[Parameter]) -> None:
        if self.settings is not None:
            self.settings = self._parse_parameters()
            if self.active:
                self.retune()

    def _check_change(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if declared := settings.lookup(self._declared, parameter.name):
                    declared.check(parameter.name, _plain(parameter.value))
                    if self.settings is not None and not declared.live:
                        self.check_change(parameter.name)
            if self.settings is not None:  # each may be fine alone, and not beside the others
                self._parse_parameters(parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def kind_of(name: str) -> str:
    return name.rpartition("/")[2]


def node_class(name: str) -> type[EmgNode]:
    kind = kind_of(name)
    if kind not in (PAIR_KINDS if "/" in name else ALL_KINDS):
        raise unknown("node", name, ALL_KINDS)
    return pkgutil.resolve_name(_NODES[kind])


def _values(parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    return {name: _plain(parameter.value) for name, parameter in parameters.items()}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _level(stop: Stop) -> bytes:
    if not stop:
        return DiagnosticStatus.OK
    expected = stop.effect < Effect.DISABLE or stop.cause in ("not_enabled", "disabled")
    return DiagnosticStatus.WARN if expected else DiagnosticStatus.ERROR
