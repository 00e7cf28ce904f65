"""Trying a new mapping and keeping it, as jobs that hold the robot disabled."""

import asyncio
import contextlib
import time
from pathlib import Path
from typing import Any

from emg_ros.console.graph import GraphClient, Values
from emg_ros.console.state import StateCache
from emg_ros.errors import InputError
from emg_ros.stops import Effect

_POLL_S = 0.2
_CONFIRM_S = 2.0  # for the driver's state to show that it is disabled


class MockTrial:
    """The wearer's gestures move a mock of the robot. The graph's own mapping is not touched."""

    doing = "trying a mapping on the mock"

    def __init__(self, graph: GraphClient, mock_cache: StateCache, mapping: Values) -> None:
        self._graph, self._cache, self.mapping = graph, mock_cache, mapping
        self._state = {"stage": "starting"}

    @property
    def started(self) -> bool:
        return self._state["stage"] == "trying"

    def view(self) -> dict[str, Any]:
        return self._state

    async def run(self) -> None:
        try:
            async with self._graph.mock(self.mapping) as mock:
                while True:
                    await asyncio.sleep(_POLL_S)
                    mock.check()
                    if driver := self._cache.fresh("driver"):
                        self._state = {"stage": "trying"}
                        if driver.stop.effect == Effect.DISABLE:
                            with contextlib.suppress(InputError):  # its status says why
                                await mock.enable()
        except InputError as error:
            self._state = {"stage": "failed", "message": str(error)}
        except asyncio.CancelledError:
            self._state = {"stage": "tried"}
            raise


class Saving:
    """Writes the configuration, and gives the running graph its mapping: both, or neither."""

    doing = "saving a mapping"

    def __init__(
        self, graph: GraphClient, cache: StateCache, folder: Path, mapping: Values
    ) -> None:
        self._graph, self._cache, self._mapping = graph, cache, mapping
        self._path = folder.resolve() / time.strftime("configuration-%F-%H%M%S.yaml")
        self._state = {"stage": "saving"}
        self.text = ""

    def view(self) -> dict[str, Any]:
        return self._state

    async def run(self) -> None:
        if self._path.exists():
            self._state = {"stage": "failed", "message": f"{self._path} exists; save again"}
            return
        try:
            await self._graph.save_configuration(self._mapping, self._path)
            deadline_s = time.monotonic() + _CONFIRM_S
            while self._enabled() and time.monotonic() < deadline_s:
                await asyncio.sleep(_POLL_S)
            await self._graph.set_mapping(self._mapping)
            self.text = self._path.read_text(encoding="utf-8")
            self._state = {"stage": "saved", "path": str(self._path)}
        except InputError as error:
            self._path.unlink(missing_ok=True)
            self._state = {"stage": "failed", "message": str(error)}

    def _enabled(self) -> bool:
        driver = self._cache.fresh("driver")
        return bool(driver and driver.enabled)
