"""What the console asks of a graph."""

from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import Any, Protocol

Values = dict[str, Any]  # a node's parameters, by dotted name
KEEP_SERVICE = "save_last_minute"


class GraphClient(Protocol):
    """A request gives the graph's answer, or raises InputError with its refusal."""

    namespace: str

    async def enable(self, on: bool) -> str: ...

    def attend(self, enable_id: int) -> None:
        """Tell the driver that this enable is watched over. It ends a second after the last."""

    def serves(self, service: str) -> bool: ...

    async def trigger(self, service: str, timeout_s: float = ...) -> str:
        """`estop`, `reset`, `realign`, `reset_adaptation` or `save_last_minute`."""

    async def parameters(self, node: str, prefix: str = "") -> Values: ...

    async def set_parameter(self, node: str, name: str, value: float) -> None: ...

    async def set_mapping(self, mapping: Values) -> None:
        """Shared control refuses it while the robot is enabled."""

    async def save_configuration(self, mapping: Values, path: Path) -> None:
        """Write the running graph's parameters with this mapping, if `emg-ros run` takes them."""

    def mock(self, mapping: Values) -> AbstractAsyncContextManager["Mock"]:
        """Run the robot's mock with this mapping, beside the graph and on its decisions."""

    def contract(self, gesture: str) -> None:
        """Tell the interactive demo's muscles which key is held."""


class Mock(Protocol):
    def check(self) -> None:
        """Raises InputError if its process has ended."""

    @property
    def enable(self) -> Callable[[], Awaitable[None]]: ...
