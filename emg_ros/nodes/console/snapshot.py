"""A running graph's parameters, as a configuration that starts the same graph."""

import tempfile
from pathlib import Path
from typing import Any

import yaml

from emg_ros.console.graph import Values
from emg_ros.control.mapping import is_mapping
from emg_ros.errors import error_context
from emg_ros.files import write_atomically
from emg_ros.nodes.base import ALL_KINDS, kind_of, node_class
from emg_ros.nodes.bringup.configuration import Parameters
from emg_ros.nodes.bringup.mapping_checks import check_mapping
from emg_ros.settings import Unstated, declared_with_part, lookup

NEEDED = ("acquisition", "decoder", "shared_control", "driver")
_PLANNED = (("acquisition", "decoders"), ("recorder", "pairs"))  # set at each start
_REALIGNED = "realigned "  # before the path of a model that was changed since it was loaded
_HEADING = "# Saved by the console from a running graph. Start it with: emg-ros run FILE\n"


class _Dumper(yaml.SafeDumper):
    """Writes a list on one line, and nothing that ROS's own parser would read differently."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> Any:
        is_boolean_to_ros = value in ("y", "Y", "n", "N")
        return super().represent_scalar(tag, value, '"' if is_boolean_to_ros else style)

    def ignore_aliases(self, data: Any) -> bool:
        return True  # ROS reads none


def stated(running: Parameters, facts: Parameters, mapping: Values) -> Parameters:
    """The values that are no defaults, with a new mapping. Raises InputError if that cannot work.

    `facts` are each node's diagnostics.
    """
    given = {node: _without_defaults(node, running[node], facts[node]) for node in running}
    control = {n: value for n, value in given["shared_control"].items() if not is_mapping(n)}
    given["shared_control"] = control | mapping
    for node in (node for node in given if kind_of(node) == "decoder"):
        if model := _present_model(running[node], facts[node]):
            given[node]["model"] = model
    for node, name in _PLANNED:
        given.get(node, {}).pop(name, None)
    check_mapping(*(node_class(node).parse(given[node]) for node in ("shared_control", "driver")))
    return given


def save(given: Parameters, path: Path) -> None:
    """Only if `emg-ros run` and the launch files would start it."""
    from emg_ros.nodes.bringup.plan import plan  # slow to import, and the stop must be there soon

    nodes = sorted(given, key=lambda node: (node == "recorder", ALL_KINDS.index(kind_of(node))))
    sections = [
        yaml.dump(
            {f"/**/{node}": {"ros__parameters": _nested(given[node])}},
            Dumper=_Dumper,
            sort_keys=False,
            allow_unicode=True,
        )
        for node in nodes
        if given[node] or node == "fatigue" or "/" in node  # those run only if they are named
    ]
    data = "\n".join([_HEADING, *sections]).encode()
    with (
        error_context("the configuration would not start"),
        tempfile.TemporaryDirectory() as folder,
    ):
        draft = Path(folder) / path.name
        draft.write_bytes(data)
        plan(str(draft))
    write_atomically(path, data)


def _without_defaults(node: str, values: Values, facts: Values) -> Values:
    kind = node_class(node)
    settings = declared_with_part(kind.Settings, values, kind.part)
    kept = {"use_sim_time": True} if values.get("use_sim_time") else {}
    for name, value in values.items():
        if value is None or not (setting := lookup(settings, name)):
            continue
        # Such a default may have been stated, and must then stay, unless the node has changed it.
        stays = isinstance(setting.default, Unstated) and (
            facts.get(name.rpartition(".")[2]) == f"{value:.3g}"
        )
        telling = name.startswith("limits.workspace") or (kind.part and name == kind.part[0])
        if stays or telling or setting.check(name, value) != setting.default:
            kept[name] = value
    return kept


def _present_model(values: Values, facts: Values) -> str:
    """A calibration loads its model without changing the parameter."""
    path = str(facts.get("model", ""))
    if path.startswith(_REALIGNED) and values.get("realigned_model"):
        return str(values["realigned_model"])
    while path.startswith(_REALIGNED):
        path = path.removeprefix(_REALIGNED)
    return path


def _nested(values: Values) -> dict[str, Any]:
    """By the first part of each name only, since a gesture's own name may have a dot."""
    nested: dict[str, Any] = {}
    for name, value in values.items():
        section, dot, rest = name.partition(".")
        if dot:
            nested.setdefault(section, {})[rest] = value
        else:
            nested[name] = value
    return nested
