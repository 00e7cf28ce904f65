"""A YAML file, such as a configuration, a recipe or a hand's mapping, is read strictly.

It may have 0.25 MB, 5000 names and values, 32 levels, and 250 characters in a name or number. An
alias counts as all that it stands for, and may not refer to itself. A configuration may have 100
sections.
"""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from emg_ros.errors import InputError, error_context
from emg_ros.files import read_text

MAX_BYTES = 250_000
MAX_VALUES = 5000
MAX_DEPTH = 32
MAX_NAME_LENGTH = 250  # of a number too

_NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
# Text that was pasted from a web page has these, and YAML takes them for letters.
_FALSE_SPACE = "[\u00a0\u2007\u202f]"
_MISPLACED_SPACE = re.compile(f"(^|:){_FALSE_SPACE}|{_FALSE_SPACE}$")


class _BoundedLoader(yaml.SafeLoader):
    """Counts an alias as all that it stands for, without ever expanding it."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._values = self._characters = self._depth = self._deepest = 0
        self._sizes: dict[yaml.Node, tuple[int, int, int]] = {}  # values, characters and depth

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            if node not in self._sizes:
                raise _refusal(event, f"the anchor {event.anchor!r} refers to itself")
            self._count(event, *self._sizes[node])
            return node
        values, characters, deepest = self._values, self._characters, self._deepest
        self._deepest = 0
        self._count(event, 1, len(getattr(event, "value", "")), 1)
        self._depth += 1
        node = super().compose_node(parent, index)
        assert node is not None
        self._depth -= 1
        depth = self._deepest - self._depth
        self._sizes[node] = self._values - values, self._characters - characters, depth
        self._deepest = max(deepest, self._deepest)
        if node.tag in _NUMBER_TAGS and len(node.value) > MAX_NAME_LENGTH:
            raise _refusal(node, f"a number has more than {MAX_NAME_LENGTH} digits")
        return node

    def _count(self, event: yaml.Event, values: int, characters: int, depth: int) -> None:
        self._values += values
        self._characters += characters
        self._deepest = max(self._deepest, self._depth + depth)
        if self._deepest > MAX_DEPTH:
            raise _refusal(event, f"nested more than {MAX_DEPTH} levels deep")
        if self._values > MAX_VALUES:
            raise _refusal(event, f"more than {MAX_VALUES} names and values, counting aliases")
        if self._characters > MAX_BYTES:
            raise _refusal(event, f"more than {MAX_BYTES} characters, counting aliases")


class _StrictLoader(_BoundedLoader):
    """Refuses what YAML would silently misread, such as a repeated key."""

    def fetch_plain(self) -> None:
        may_be_key = self.allow_simple_key
        super().fetch_plain()
        token: Any = self.tokens[-1]
        if may_be_key and _MISPLACED_SPACE.search(token.value):
            raise _refusal(token, f"{token.value[:40]!r} has a no-break space; type a plain one")

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or len(key.value) > MAX_NAME_LENGTH:
                raise _refusal(key, f"a name must be text of at most {MAX_NAME_LENGTH} characters")
            if key.value in seen:
                raise _refusal(key, f"{key.value!r} is given twice")
            seen.add(key.value)
        return node

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError):  # as for the date 2024-13-01
            kind = node.tag.rpartition(":")[2]
            raise _refusal(node, f"not a valid {kind}; put it in quotes if it is text") from None


# ROS reads 1e-3 as a number, and PyYAML by itself as text.
_StrictLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


def parse_yaml(text: str) -> Any:
    with _as_input_error():
        return yaml.load(text, _StrictLoader)


def read_yaml(path: Path) -> dict[Any, Any]:
    with error_context(path):
        content = parse_yaml(read_text(path, MAX_BYTES))
        if not isinstance(content, dict):
            raise InputError("expected YAML with lines of 'name: value'")
        return content


def check_limits(path: Path) -> None:
    """For a file that another program will read, by its own rules."""
    with error_context(path), _as_input_error():
        for _ in yaml.compose_all(read_text(path, MAX_BYTES), _BoundedLoader):
            pass


@contextlib.contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"line {line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, OverflowError):  # the last two: an escape beyond Unicode
        raise InputError("not valid YAML") from None


def _refusal(place: Any, cause: str) -> InputError:
    return InputError(f"line {place.start_mark.line + 1}: {cause}")
