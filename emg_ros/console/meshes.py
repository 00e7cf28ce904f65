"""The meshes of the robot on show. A page names no file: it gets those that the URDF names."""

import asyncio
import contextlib
import json
from typing import Any

from emg_ros.interpreter import module_command

_READING_S = 120.0


class Meshes:
    """They are read once for all pages."""

    def __init__(self) -> None:
        self._request: dict[str, Any] = {}
        self._reading: asyncio.Task[bytes] | None = None

    async def get(self, files: list[str], urdf: str) -> bytes:
        """As `mesh_files` prints them."""
        request = {"files": files, "urdf": urdf}
        if self._reading is None or request != self._request:
            self._request, self._reading = request, asyncio.create_task(_read(request))
        return await asyncio.shield(self._reading)


async def _read(request: dict[str, Any]) -> bytes:
    process = await asyncio.create_subprocess_exec(
        *module_command("emg_ros.console.mesh_files"),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,
    )
    try:
        reading = process.communicate(json.dumps(request).encode())
        output, _ = await asyncio.wait_for(reading, _READING_S)
        if not process.returncode:
            return output
        fault = f"reading the meshes ended with code {process.returncode}"
    except asyncio.TimeoutError:
        fault = f"the meshes were not read within {_READING_S:g} s"
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
    return json.dumps([{"fault": fault}] * len(request["files"])).encode()
