"""Which processes a graph needs, checked before any of them starts.

`emg-ros run` and the launch files both start what this plans.
"""

import json
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emg_ros.errors import BAD_INPUT_EXIT, InputError, error_context
from emg_ros.files import shipped
from emg_ros.nodes.base import ALL_KINDS, KINDS, PAIR_KINDS, kind_of, node_class
from emg_ros.nodes.bringup.configuration import (
    NAME,
    Parameters,
    checked_namespace,
    read_configuration,
)
from emg_ros.nodes.bringup.mapping_checks import check_mapping
from emg_ros.nodes.bringup.model_checks import check_models
from emg_ros.settings import declared
from emg_ros.sources.source import SOURCES

_INTENT_KINDS, _ROBOT_KINDS = KINDS[:3], KINDS[3:]
_RECORDER = "recorder"


@dataclass(frozen=True)
class Process:
    kinds: tuple[str, ...]  # its nodes
    arguments: list[str]  # for `emg-ros`
    replays: bool

    @property
    def name(self) -> str:
        return self.kinds[0].replace("/", ".") if len(self.kinds) == 1 else "composed"

    def ends_graph(self, exit_code: int) -> bool:
        """After a crash the others run on, to keep the device stopped and to say why."""
        if self.name == _RECORDER:
            return False
        return exit_code == BAD_INPUT_EXIT or (exit_code == 0 and self.replays)


@dataclass(frozen=True)
class GraphPlan:
    namespace: str
    settings: dict[str, Any]  # by node
    processes: list[Process]  # from the sensor to the device

    @property
    def announcement(self) -> str:
        """Said at once, since the nodes take some seconds to start."""
        names = ", ".join(kind for process in self.processes for kind in process.kinds)
        return f"Starting {self.namespace}: {names}. Ctrl-C stops it."

    def is_over(self, ended: Collection[str]) -> bool:
        """Whether these processes leave nothing but the recorder."""
        return all(process.name in (*ended, _RECORDER) for process in self.processes)


def plan(
    config: str,
    *,
    model: str = "",
    decoders: Sequence[str] = (),
    replay: str = "",
    rate_hz: float | None = None,
    namespace: str = "emg",
    hardware: str = "",
    console: bool = False,
    recorder: bool = False,
    composed: bool = False,
    intent_only: bool = False,
    use_sim_time: bool = False,
    overrides: Mapping[str, Mapping[str, Any]] | None = None,
) -> GraphPlan:
    """The robot's nodes run if the configuration speaks of either, unless `intent_only`.

    Each of `decoders` is `NAME=MODEL`, for a further pair of features and decoder. With
    `recorder`, one runs beside a robot, and wherever the configuration speaks of it.
    """
    namespace = checked_namespace(namespace)
    path = shipped("config", config, ".yaml") if config else None
    models = dict(map(_named_model, decoders))
    with error_context(path or "parameters"):
        given = read_configuration(path, namespace, models) if path else {}
        common = given.pop("*", {}) | ({"use_sim_time": True} if use_sim_time else {})
        for pair, model_path in models.items():
            given.setdefault(f"{pair}/decoder", {})["model"] = model_path
        if hardware and "driver" in given:
            given["driver"]["hardware"] = hardware
        parameters = {
            name: common | given.get(name, {}) | dict((overrides or {}).get(name, {}))
            for name in _nodes(given, intent_only)
        }
        _apply_options(parameters, model, replay, rate_hz)
        parsed = {name: _parse(name, values) for name, values in parameters.items()}
        kept = _recorder_parameters(parameters, common, given, (overrides or {}).get(_RECORDER, {}))
        wanted = _parse(_RECORDER, kept).enabled and (_RECORDER in given or "driver" in parsed)
        if "driver" in parsed:
            parsed["driver"].make_device()
            check_mapping(parsed["shared_control"], parsed["driver"])
    check_models(parsed, namespace)

    groups = [tuple(parameters)] if composed else [(name,) for name in parameters]
    replays = SOURCES.find(parsed["acquisition"].source).is_recording
    processes = [
        Process(names, _arguments(names, parameters, namespace), replays and "acquisition" in names)
        for names in groups
    ]
    if recorder and wanted:  # never composed, so that it cannot hold up a node
        words = _arguments((_RECORDER,), {_RECORDER: kept}, namespace)
        processes.insert(0, Process((_RECORDER,), words, False))
    if console:
        processes.insert(0, Process(("console",), ["console", *_place(namespace)], False))
    return GraphPlan(namespace, parsed, processes)


def _named_model(text: str) -> tuple[str, str]:
    if not (match := re.fullmatch(f"({NAME})=(.+)", text.strip())):
        raise InputError(f"a further decoder is NAME=MODEL, as in grasp=my.model, not {text!r}")
    return match[1], match[2]


def _pair_names(nodes: Collection[str]) -> list[str]:
    return sorted({name.rpartition("/")[0] for name in nodes} - {""})


def _nodes(given: Parameters, intent_only: bool) -> list[str]:
    """From the sensor to the device."""
    with_robot = not intent_only and not given.keys().isdisjoint(_ROBOT_KINDS)
    return [
        *_INTENT_KINDS,
        *(f"{pair}/{kind}" for pair in _pair_names(given) for kind in PAIR_KINDS),
        *(kind for kind in ALL_KINDS if kind in given and kind not in (*KINDS, _RECORDER)),
        *(_ROBOT_KINDS if with_robot else ()),
    ]


def _recorder_parameters(
    nodes: Collection[str],
    common: Mapping[str, Any],
    given: Parameters,
    overrides: Mapping[str, Any],
) -> dict[str, Any]:
    """It starts by itself, since a lifecycle manager of the other nodes need not know of it."""
    pairs = _pair_names(nodes)
    ours = {"autostart": True} | ({"pairs": pairs} if pairs else {})
    shared = {name: value for name, value in common.items() if name != "priority"}
    return {**shared, **ours, **given.get(_RECORDER, {}), **overrides}


def _apply_options(parameters: Parameters, model: str, replay: str, rate_hz: float | None) -> None:
    if model:
        parameters["decoder"]["model"] = model
    acquisition = parameters["acquisition"]
    acquisition.setdefault("decoders", sum(kind_of(name) == "decoder" for name in parameters))
    if replay:
        _parse("acquisition", acquisition)  # a mistake is refused even where it is replaced
        replaced = acquisition.get("source", "replay")
        if replaced != "replay":
            for name in [name for name in acquisition if name.startswith(f"{replaced}.")]:
                del acquisition[name]
        acquisition |= {"source": "replay", "replay.path": replay}
    if rate_hz is not None:
        source = str(acquisition.get("source", "replay"))
        if "rate_hz" not in declared(SOURCES.find(source).Settings):
            raise InputError(f"the source {source!r} knows its own rate: leave out --rate")
        acquisition[f"{source}.rate_hz"] = rate_hz


def _parse(kind: str, values: Mapping[str, Any]) -> Any:
    with error_context(kind):
        if not isinstance(values.get("use_sim_time", False), bool):
            raise InputError("use_sim_time must be true or false")
        return node_class(kind).parse(values)


def _arguments(names: tuple[str, ...], parameters: Parameters, namespace: str) -> list[str]:
    # As JSON, because ROS's own command line refuses names such as `gestures.hand open`.
    as_json = json.dumps({name: parameters[name] for name in names})
    return ["node", *names, "--parameters", as_json, *_place(namespace)]


def _place(namespace: str) -> list[str]:
    words = ["--namespace", namespace, "--parent", str(os.getpid())]
    return [*words, "--ros-args", "-r", f"__ns:={namespace}"]
