"""Reading an ordinary ROS parameter file into each node's parameters."""

import functools
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from emg_ros.errors import InputError, unknown
from emg_ros.nodes.base import ALL_KINDS, KINDS, PAIR_KINDS, ROS_PARAMETERS, kind_of, node_class
from emg_ros.settings import declared, flatten, lookup
from emg_ros.yaml_files import read_yaml

Parameters = dict[str, dict[str, Any]]  # by node, then by dotted name
_MARK = "ros__parameters"
MAX_SECTIONS = 100
NAME = "[A-Za-z_][A-Za-z0-9_]*"

log = logging.getLogger(__name__)


def checked_namespace(namespace: str) -> str:
    """With a leading slash, and none at its end."""
    namespace = "/" + namespace.strip("/")
    if not re.fullmatch(f"/|(/{NAME})+", namespace):
        raise InputError(f"{namespace!r} is no ROS namespace: use letters, digits and underscores")
    return namespace


def read_configuration(path: Path, namespace: str, pairs: Iterable[str] = ()) -> Parameters:
    """The parameters of each node that the file speaks of, and under `*` those of all.

    A section without a leading slash counts inside `namespace`. ROS itself would pass it over
    in silence, limits and all. `pairs` are further decoder pairs, beside the file's own.
    """
    sections = list(_sections(read_yaml(path), ""))
    if len(sections) > MAX_SECTIONS:
        raise InputError(f"more than {MAX_SECTIONS} sections of '{_MARK}:'")
    pairs = {*pairs, *_pairs([pattern for pattern, _ in sections], namespace)}
    names = [*ALL_KINDS, *(f"{pair}/{kind}" for pair in sorted(pairs) for kind in PAIR_KINDS)]
    reach = {
        pattern: [name for name in names if _matches(pattern, namespace, name)]
        for pattern, _ in sections
    }
    found: Parameters = {}
    # Asking a node is slow, since it looks for plug-ins.
    takes_section = functools.cache(lambda kind, section: node_class(kind).knows(f"{section}.*"))
    elsewhere = {}
    # The widest first, so that a node's own section wins wherever it stands.
    sections.sort(key=lambda item: (not item[0].endswith("*"), -len(reach[item[0]])))
    for pattern, values in sections:
        last = kind_of(pattern)
        if last not in (*ALL_KINDS, "*", "**"):
            raise unknown("node", last, ALL_KINDS)
        if last in ALL_KINDS:
            for name in reach[pattern]:
                found.setdefault(name, {}).update(values)
            if not reach[pattern]:
                elsewhere[last] = pattern
        elif reach[pattern]:
            _share_out(values, reach[pattern], found, takes_section)
    for kind, pattern in elsewhere.items():
        if kind not in found or pattern == f"/{kind}":
            raise InputError(f"{pattern} is not in the namespace {namespace}; write /**/{kind}")
        log.warning("%s: %s is not in the namespace %s, and is left out", path, pattern, namespace)
    return found


def _pairs(patterns: list[str], namespace: str) -> Iterator[str]:
    """`/**/grasp/decoder` names a further pair, unless `grasp` has the nodes of a whole graph."""
    graphs = {
        pattern.rpartition("/")[0]
        for pattern in patterns
        if kind_of(pattern) not in (*PAIR_KINDS, "*")
    }
    for pattern in patterns:
        place, _, kind = pattern.rpartition("/")
        pair = kind_of(place)
        further = pair.isidentifier() and not _matches(pattern, namespace, kind)
        if further and place not in graphs and _matches(pattern, namespace, f"{pair}/decoder"):
            yield pair


def _sections(content: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in content.items():
        if key == _MARK and prefix and isinstance(value, dict | None):
            yield prefix, flatten(value or {})
        elif key != _MARK and isinstance(value, dict):
            yield from _sections(value, f"{prefix}/{str(key).lstrip('/')}" if prefix else str(key))
        else:
            raise InputError(f"{key!r} must be under a node's name and then '{_MARK}:'")


def _matches(pattern: str, namespace: str, node: str) -> bool:
    names = [f"{namespace.rstrip('/')}/{node}"] + ([] if pattern.startswith("/") else [f"/{node}"])
    return any(_expression(pattern).fullmatch(name) for name in names)


@functools.lru_cache(MAX_SECTIONS)
def _expression(pattern: str) -> re.Pattern[str]:
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    # A run of `**` means the same as one, and would take very long to fail.
    parts = re.sub(r"(/\*\*)+(?=/|$)", "/**", "/" + pattern.strip("/")).split("/")[1:]
    return re.compile("".join(wildcards.get(part, "/" + re.escape(part)) for part in parts))


def _share_out(
    values: Mapping[str, Any],
    nodes: list[str],
    found: Parameters,
    takes_section: Callable[[str, str], bool],
) -> None:
    """Give each parameter of a wildcard section to the nodes that have it."""
    settings = {kind: declared(node_class(kind).Settings) for kind in set(map(kind_of, nodes))}
    for name, value in values.items():
        if name.startswith((*ROS_PARAMETERS, "autostart", "priority")):
            owners = ["*"] if KINDS[0] in nodes else nodes
        else:
            section = name.partition(".")[0]
            kinds = [
                kind
                for kind, known in settings.items()
                if lookup(known, name) or takes_section(kind, section)
            ]
            owners = [node for node in nodes if kind_of(node) in kinds]
        if not owners:
            raise unknown("parameter", name, {key for known in settings.values() for key in known})
        for node in owners:
            found.setdefault(node, {})[name] = value
