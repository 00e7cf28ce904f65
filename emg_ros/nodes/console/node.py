"""The console's link to a graph. It only listens, best effort, so no publisher waits for it."""

import asyncio
import contextlib
import json
import re
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import String, UInt32
from std_srvs.srv import SetBool, Trigger

from emg_ros import msg
from emg_ros.console.graph import KEEP_SERVICE, Values
from emg_ros.console.state import StateCache
from emg_ros.control.mapping import is_mapping
from emg_ros.errors import InputError, UnreachableError
from emg_ros.nodes.base import ALL_KINDS
from emg_ros.nodes.console import snapshot
from emg_ros.nodes.console.mock import MOCK_PLACE, MockProcess, mock_process
from emg_ros.nodes.console.robot_topics import NEWEST, RECENT, RobotTopics
from emg_ros.nodes.demo.keyed_muscles import GESTURE_TOPIC, KEYS_TOPIC
from emg_ros.nodes.support import messages
from emg_ros.nodes.support.graph_link import read_samples
from emg_ros.stops import Stop

_ANSWER_S, _POLL_S = 3.0, 0.005
_STOP_REPEATS, _STOP_REPEAT_S = 5, 0.1
_FIRST_ANSWER_S = 0.5
_FAULTS = ("non_finite", "flat", "clipped", "humming")
_LEVELS = {b"\0": "ok", b"\1": "warning"}
_OUR_NODE = re.compile(rf"([A-Za-z_]\w*/)?({'|'.join(ALL_KINDS)})", re.ASCII)
_MOST_CLIENTS = 200


class ConsoleNode(Node):
    """Callbacks run on the executor's thread, and requests on the server's."""

    def __init__(self, namespace: str, caches: tuple[StateCache, StateCache]) -> None:
        """The second cache is for the mock on which a mapping is tried."""
        super().__init__("console", namespace=namespace, start_parameter_services=False)
        self.namespace = self.get_namespace()
        self._cache, self._prefix = caches[0], self.namespace.rstrip("/") + "/"
        self._mock_cache = caches[1]
        self._grasp_topics: set[str] = set()
        triggers = ("estop", "reset", "realign", "reset_adaptation", KEEP_SERVICE)
        services = dict.fromkeys(triggers, Trigger)
        services |= dict.fromkeys(("enable", f"{MOCK_PLACE}/enable"), SetBool)
        services["shared_control/set_mapping"] = SetParametersAtomically
        for node in ("shared_control", "decoder"):
            services[f"{node}/set_parameters"] = SetParameters
        self._asks = {name: self.create_client(kind, name) for name, kind in services.items()}
        for node in ("shared_control", "decoder", "driver"):
            self._meet(node)
        self._gesture = self.create_publisher(String, GESTURE_TOPIC, NEWEST)
        self._attended = self.create_publisher(UInt32, "attended", NEWEST)
        RobotTopics(self, "", self._cache)
        RobotTopics(self, f"{MOCK_PLACE}/", self._mock_cache)
        for kind, topic, callback, qos in (
            (msg.EmgSamples, "samples", self._on_samples, RECENT),
            (msg.SignalQuality, "quality", self._on_quality, NEWEST),
            (msg.Intent, "intent", self._on_intent, RECENT),
            (msg.Fatigue, "fatigue", self._on_fatigue, NEWEST),
            (String, "feature_spec", self._on_spec, messages.LATCHED),
            (String, KEYS_TOPIC, self._on_keys, NEWEST),
            (ParameterEvent, "/parameter_events", self._on_parameters, RECENT),
            (DiagnosticArray, "/diagnostics", self._on_diagnostics, RECENT),
        ):
            self.create_subscription(kind, topic, callback, qos)
        self.create_timer(1.0, self._find_grasp_decoder)

    async def enable(self, on: bool) -> str:
        return _granted(await self._ask("enable", data=on))

    def attend(self, enable_id: int) -> None:
        self._attended.publish(UInt32(data=enable_id))

    def serves(self, service: str) -> bool:
        return bool(self._asks[service].service_is_ready())

    async def trigger(self, service: str, timeout_s: float = _ANSWER_S) -> str:
        # DDS can lose a client's first request, and a stop must not wait for the timeout.
        for _ in range(_STOP_REPEATS if service == "estop" else 0):
            with contextlib.suppress(asyncio.TimeoutError):
                return _granted(await asyncio.wait_for(self._ask(service), _STOP_REPEAT_S))
        return _granted(await self._ask(service, timeout_s))

    async def parameters(self, node: str, prefix: str = "") -> Values:
        known = (await self._read(f"{node}/list_parameters")).result.names
        names = [name for name in known if name.startswith(prefix)]
        values = (await self._read(f"{node}/get_parameters", names=names)).values
        return dict(zip(names, map(_plain_value, values), strict=False))

    async def set_parameter(self, node: str, name: str, value: float) -> None:
        parameter = Parameter(name, value=value).to_parameter_msg()
        (result,) = (await self._ask(f"{node}/set_parameters", parameters=[parameter])).results
        if not result.successful:
            raise InputError(result.reason)

    async def set_mapping(self, mapping: Values) -> None:
        parameters = [Parameter(name, value=to).to_parameter_msg() for name, to in mapping.items()]
        result = (await self._ask("shared_control/set_mapping", parameters=parameters)).result
        self._cache.current.discard("shared_control")
        if not result.successful:
            raise InputError(result.reason)

    async def save_configuration(self, mapping: Values, path: Path) -> None:
        ours = filter(_OUR_NODE.fullmatch, self._cache.nodes)
        given = await self._snapshot([*snapshot.NEEDED, *ours], mapping)
        await asyncio.to_thread(snapshot.save, given, path)

    @contextlib.asynccontextmanager
    async def mock(self, mapping: Values) -> AsyncIterator[MockProcess]:
        async def enable() -> None:
            _granted(await self._ask(f"{MOCK_PLACE}/enable", _FIRST_ANSWER_S, data=True))

        given = await self._snapshot(["shared_control", "driver"], mapping)
        async with mock_process(given, self.namespace, enable) as process:
            yield process

    def contract(self, gesture: str) -> None:
        if gesture.isprintable():
            self._gesture.publish(String(data=gesture))

    async def _snapshot(self, nodes: list[str], mapping: Values) -> dict[str, Values]:
        running = {node: await self.parameters(node) for node in dict.fromkeys(nodes)}
        facts = {node: (self._cache.report(node) or {}).get("facts", {}) for node in running}
        return await asyncio.to_thread(snapshot.stated, running, facts, mapping)

    def _meet(self, node: str) -> None:
        """Be ready to read its parameters."""
        for verb, kind in (("list", ListParameters), ("get", GetParameters)):
            name = f"{node}/{verb}_parameters"
            if name not in self._asks and len(self._asks) < _MOST_CLIENTS:
                self._asks[name] = self.create_client(kind, name)

    async def _read(self, service: str, **fields: Any) -> Any:
        """DDS can lose a client's first request. One that changes nothing is simply repeated."""
        with contextlib.suppress(UnreachableError):
            return await self._ask(service, _FIRST_ANSWER_S, **fields)
        return await self._ask(service, **fields)

    async def _ask(self, service: str, timeout_s: float = _ANSWER_S, **fields: Any) -> Any:
        if (client := self._asks.get(service)) is None:
            raise UnreachableError(f"no node serves {self._prefix}{service}")
        if not await _wait_for(client.service_is_ready, _ANSWER_S):
            raise UnreachableError(f"no node serves {client.srv_name}")
        future = client.call_async(client.srv_type.Request(**fields))
        if not await _wait_for(future.done, timeout_s):
            client.remove_pending_request(future)
            raise UnreachableError(f"{client.srv_name} gave no answer")
        return future.result()

    def _find_grasp_decoder(self) -> None:
        """It is in this namespace, or in a further pair's just below."""
        for topic, kinds in self.get_topic_names_and_types():
            new = topic not in self._grasp_topics
            if new and "emg_ros/msg/GraspIntent" in kinds and self._own_name(topic):
                self.create_subscription(msg.GraspIntent, topic, self._on_grasp, NEWEST)
                self._grasp_topics.add(topic)

    def _own_name(self, name: str) -> str:
        """Relative to the namespace; empty if it belongs to another graph."""
        relative = name.removeprefix(self._prefix)
        return relative if relative != name and relative.count("/") <= 1 else ""

    def _on_samples(self, message: msg.EmgSamples) -> None:
        samples = read_samples(message)
        if not isinstance(samples, Stop):
            self._cache.traces.on_samples(samples)
            self._cache.signal_check.on_samples(samples)
            self._cache.post("samples", True)

    def _on_quality(self, message: msg.SignalQuality) -> None:
        faults = [getattr(message, name) for name in _FAULTS]
        rows = zip(message.channel_names, message.usable, *faults, strict=False)
        verdicts = [
            (name, _FAULTS[has.index(True)] if any(has) else "good" if usable else "unused")
            for name, usable, *has in rows
        ]
        self._cache.post("quality", verdicts)

    def _on_intent(self, message: msg.Intent) -> None:
        decision = messages.read_decision(message)
        self._cache.post("intent", decision)
        self._mock_cache.post("intent", decision)
        if decision.valid:
            self._cache.last_valid = decision
        self._note_latency(message)
        self._cache.decisions.append((decision, messages.stamp_ns(message.header.stamp) / 1e9))

    def _on_grasp(self, message: msg.GraspIntent) -> None:
        self._cache.post("grasp", messages.read_grasp(message))
        if not self._cache.fresh("intent"):
            self._note_latency(message)

    def _note_latency(self, message: Any) -> None:
        age_ms = (time.time_ns() - messages.stamp_ns(message.header.stamp)) / 1e6
        if message.valid and abs(age_ms) < 60_000:  # otherwise the stamp is in simulated time
            self._cache.latencies_ms.append(age_ms)

    def _on_fatigue(self, message: msg.Fatigue) -> None:
        self._cache.post("fatigue", {"level": message.level if message.valid else None})

    def _on_keys(self, message: String) -> None:
        self._cache.post("keys", message.data.splitlines())

    def _on_spec(self, message: String) -> None:
        with contextlib.suppress(ValueError, TypeError, KeyError):  # the features node reports it
            spec = json.loads(message.data)
            self._cache.sensor = {name: bool(spec[name]) for name in self._cache.sensor}
        self._cache.last_valid = None

    def _on_parameters(self, event: ParameterEvent) -> None:
        names = [one.name for one in (*event.new_parameters, *event.changed_parameters)]
        if any(is_mapping(name) or name.startswith("limits.") for name in names):
            self._cache.current.discard(self._own_name(event.node))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            mock, _, node = status.name.rpartition("/")
            if mock == self._prefix + MOCK_PLACE:
                self._mock_cache.post_health(node, _report(status))
            elif name := self._own_name(status.name):
                if _OUR_NODE.fullmatch(name):
                    self._meet(name)
                self._cache.post_health(name, _report(status))


def _report(status: DiagnosticStatus) -> dict[str, Any]:
    facts = {fact.key: fact.value for fact in status.values}
    return {"level": _LEVELS.get(status.level, "error"), "says": status.message, "facts": facts}


def _plain_value(message: Any) -> Any:
    value = parameter_value_to_python(message)
    return value.tolist() if hasattr(value, "tolist") else value


def _granted(answer: Any) -> str:
    if not answer.success:
        raise InputError(answer.message)
    return str(answer.message)


async def _wait_for(condition: Callable[[], bool], timeout_s: float) -> bool:
    start_s = time.monotonic()
    while not condition():
        waited_s = time.monotonic() - start_s
        if waited_s > timeout_s:
            return False
        await asyncio.sleep(min(_POLL_S + waited_s / 10, 0.2))
    return True
