"""The one way in which `check`, `record` and `calibrate` choose a sensor."""

import argparse
import contextlib
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from emg_ros import settings
from emg_ros.calibration.feed import Feed, reading
from emg_ros.calibration.timeline import Timeline
from emg_ros.errors import InputError, error_context
from emg_ros.files import shipped
from emg_ros.sources.source import SOURCES
from emg_ros.yaml_files import parse_yaml

if TYPE_CHECKING:
    from emg_ros.nodes.support.graph_link import GraphLink

_STALL_S = 2.0  # nothing moves here, so a hiccup need not cost a reconnection


def add_arguments(parser: argparse.ArgumentParser, *, required: bool) -> None:
    group = parser.add_argument_group("sensor")
    one = group.add_mutually_exclusive_group(required=required).add_argument
    one("--source", metavar="NAME", help="open this source; `emg-ros check` finds some")
    one("--config", metavar="FILE", help="open the source of this ROS parameter file")
    one("--graph", action="store_true", help="listen to `samples` of a running graph")
    add = group.add_argument
    add(
        "--set",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help="a setting of the source; may be repeated",
    )
    add("--namespace", default="emg", help="namespace of the graph (default: %(default)s)")
    add(
        "--wait",
        type=seconds,
        default=15.0,
        metavar="S",
        help="give up after this long without samples (default: %(default)g)",
    )


def seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")


def is_chosen(arguments: argparse.Namespace) -> bool:
    return bool(arguments.graph) or (arguments.source, arguments.config) != (None, None)


def configured(arguments: argparse.Namespace, kind: str) -> dict[str, Any]:
    """The parameters that `--config` gives one kind of node, if it was used."""
    if arguments.config is None:
        return {}
    from emg_ros.nodes.bringup.configuration import read_configuration

    path = shipped("config", arguments.config, ".yaml")
    with error_context(path):
        return read_configuration(path, "/" + arguments.namespace.strip("/")).get(kind, {})


@contextlib.contextmanager
def opened(
    arguments: argparse.Namespace, timeline: Timeline | None = None
) -> Iterator[tuple[Feed, "GraphLink | None"]]:
    """The sensor's feed, once its first samples have come; and the graph, if it is from one."""
    if arguments.graph:
        if arguments.set:
            raise InputError("--set is for --source or --config; a running graph has its own")
        from emg_ros.nodes.support.graph_link import linked

        namespace = "/" + arguments.namespace.strip("/")
        feed = Feed(f"{namespace.rstrip('/')}/samples", arguments.wait, timeline)
        with linked(namespace, feed) as link:
            yield feed, link
        return

    name, values = _from_config(arguments) if arguments.source is None else (arguments.source, {})
    kind = SOURCES.find(name)
    if kind.needs_node:
        raise InputError(f"the source {name!r} is fed inside a graph; start that, and use --graph")
    values |= _options(kind.Settings, arguments.set)
    feed = Feed(f"source {name}", arguments.wait, timeline)
    with reading(kind(settings.parse(kind.Settings, values)), _STALL_S, feed):
        yield feed, None


def _from_config(arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from emg_ros.nodes.acquisition import AcquisitionNode

    values = configured(arguments, "acquisition")
    with error_context(arguments.config):
        name = AcquisitionNode.parse(values).source
    prefix = f"{name}."
    return name, {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}


def _options(cls: type, pairs: list[str]) -> dict[str, Any]:
    """Values are read as in a parameter file, except that a text option stays as it was typed."""
    declared, values = settings.declared(cls), {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--set takes OPTION=VALUE, not {pair!r}")
        values[name] = text
        if name in declared and declared[name].type is not str:
            with contextlib.suppress(InputError):  # the setting's own check will refuse it
                values[name] = parse_yaml(text)
    return values
