"""The Myo armband, over Bluetooth Low Energy."""

import asyncio
import contextlib
import functools
import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.channels import Layout, numbered_channels
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.settings import setting
from emg_ros.sources.backlog import Backlog, LossCounter
from emg_ros.sources.source import Block, Found, Source, SourceError

_UUID = "d506{:04x}-a904-deb9-4748-2c7f4a124842"
_CONTROL_SERVICE, _COMMAND = _UUID.format(0x0001), _UUID.format(0x0401)
_EMG = [_UUID.format(code) for code in (0x0105, 0x0205, 0x0305, 0x0405)]  # notified in turn
_SET_MODE, _SET_SLEEP = b"\x01\x03", b"\x09\x01"
_LAYOUT = Layout(200.0, numbered_channels(8, "counts"))
_PACKET_SHAPE = (2, 8)
_CONNECT_S, _LEAVE_S = 15.0, 0.5
_FAILURES = (OSError, asyncio.TimeoutError)  # which is no OSError in Python 3.10

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MyoSettings:
    address: str = setting("", "The armband's Bluetooth address. Required.")
    filtered: bool = setting(True, "Have the armband remove mains hum.")


class MyoSource(Source):
    """The Myo armband: eight channels at 200 Hz, in counts. It needs the extra `myo`.

    ```yaml
    myo: {address: "00:00:5E:00:53:01"}
    ```

    It uses the computer's own Bluetooth adapter, not the Myo's dongle. The armband is kept awake
    while it is connected, and its motion sensor is not read. Packets arrive on four characteristics
    in turn, which shows any loss but one of exactly 4, 8 or 12 packets, and so on. The source is
    tested with packets fed through bleak's client.
    """

    # bleak's event loop runs only inside these calls, so it needs no thread of its own.
    Settings = MyoSettings
    layout = _LAYOUT

    def __init__(self, options: MyoSettings) -> None:
        if not options.address:
            raise InputError("myo.address is not set: `emg-ros check` lists the armbands in range")
        self._options, self._bleak = options, optional("bleak", "myo")
        self._opened = contextlib.ExitStack()

    @staticmethod
    def search(timeout_s: float) -> list[Found]:
        scanner = optional("bleak", "myo").BleakScanner
        try:
            devices = asyncio.run(scanner.discover(timeout_s, service_uuids=[_CONTROL_SERVICE]))
        except Exception as error:  # each platform has its own for a machine without Bluetooth
            log.debug("Bluetooth cannot be searched: %s", error)
            return []
        return [
            Found(f"{one.name or 'Myo'} ({one.address})", {"address": one.address})
            for one in devices
        ]

    def open(self) -> Layout:
        self._backlog, self._counter = Backlog(_LAYOUT.rate_hz), LossCounter(len(_EMG))
        self._news = asyncio.Event()
        self._loop = asyncio.new_event_loop()
        self._opened.callback(self._close_loop)
        try:
            self._run(self._connect(), _CONNECT_S)
        except (self._bleak.exc.BleakError, *_FAILURES) as error:
            cause = str(error) or "it does not answer"
            raise SourceError(f"the Myo {self._options.address} cannot be used: {cause}") from None
        return _LAYOUT

    def read(self, timeout_s: float) -> Block | None:
        self._run(self._listen(0 if self._backlog else timeout_s), None)
        return self._backlog.take()

    def close(self) -> None:
        self._opened.close()

    def _close_loop(self) -> None:
        if tasks := asyncio.all_tasks(self._loop):
            for task in tasks:
                task.cancel()
            self._loop.run_until_complete(asyncio.gather(*tasks, return_exceptions=True))
        self._loop.close()

    def _run(self, work: Any, timeout_s: float | None) -> None:
        self._loop.run_until_complete(asyncio.wait_for(work, timeout_s))

    async def _connect(self) -> None:
        client = self._bleak.BleakClient(self._options.address, self._on_disconnect)
        self._opened.callback(self._leave, client)
        await client.connect()
        for turn, characteristic in enumerate(_EMG):
            await client.start_notify(characteristic, functools.partial(self._on_packet, turn))
        emg_mode = 2 if self._options.filtered else 3
        # Left to itself, an armband that is not moved goes to sleep.
        for command in (_SET_SLEEP + b"\x01", _SET_MODE + bytes([emg_mode, 0, 0])):
            await client.write_gatt_char(_COMMAND, command, response=True)

    def _leave(self, client: Any) -> None:
        with contextlib.suppress(self._bleak.exc.BleakError, *_FAILURES):
            for command in (_SET_MODE + bytes(3), _SET_SLEEP + b"\x00"):
                self._run(client.write_gatt_char(_COMMAND, command, response=True), _LEAVE_S)
        with contextlib.suppress(self._bleak.exc.BleakError, *_FAILURES):
            self._run(client.disconnect(), _LEAVE_S)

    async def _listen(self, timeout_s: float) -> None:
        """Wait for a packet, and then take in all that are queued behind it."""
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.wait_for(self._news.wait(), timeout_s)
        while self._news.is_set():
            self._news.clear()
            for _ in range(2):  # one turn of the loop reads a packet, the next delivers it
                await asyncio.sleep(0)

    def _on_packet(self, turn: int, characteristic: object, packet: bytearray) -> None:
        if len(packet) == np.prod(_PACKET_SHAPE):  # otherwise the next turn shows the loss
            samples = np.frombuffer(bytes(packet), np.int8).reshape(_PACKET_SHAPE)
            [packets] = self._counter.missing(np.array([turn]))
            self._backlog.put(samples, np.array([packets * len(samples), 0]))
            self._news.set()

    def _on_disconnect(self, client: object) -> None:
        self._backlog.fail("the Myo has disconnected")
        self._news.set()
