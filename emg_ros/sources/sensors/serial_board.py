"""A board that prints a line of comma-separated numbers for each sample."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import serial
from serial.tools.list_ports import comports

from emg_ros.channels import Layout
from emg_ros.errors import InputError
from emg_ros.settings import setting
from emg_ros.sources.backlog import Backlog, LossCounter
from emg_ros.sources.source import Block, Found, PlainSettings, Source, SourceError

_MAX_LINE_BYTES = 1 << 14
_FULL_BYTES = 2048  # after this much, more may be waiting behind the driver's buffer
_MAX_VALUE = 1e15  # anything larger is noise, and may not fit a count or a float32
_MAX_BROKEN_LINES = 50  # in a row; a board may greet with a few


@dataclass(frozen=True)
class SerialBoardSettings(PlainSettings):
    port: str = setting("", "The board's device, such as `/dev/ttyACM0`. Required.")
    baud: int = setting(115_200, "Speed of the line.", "bit/s", low=300, high=12_000_000)
    counter_modulus: int = setting(
        0,
        "If each line starts with a sample count, the value at which it returns to 0; else 0.",
        low=0,
        high=2**32,
    )


class LineDecoder:
    """Lines to samples, however the bytes are cut. A broken line is a lost sample."""

    def __init__(self, channels: int, counter_modulus: int = 0) -> None:
        self._counter = LossCounter(counter_modulus) if counter_modulus else None
        self._width = channels + 1 if counter_modulus else channels
        self._rest = b""
        self._aligned = self._started = False
        self._broken = 0

    def __call__(self, data: bytes) -> tuple[np.ndarray, np.ndarray]:
        """The samples that `data` completes, and how many were lost before each."""
        *lines, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if len(self._rest) > _MAX_LINE_BYTES:
            raise SourceError("the board sends no line ends: is serial.baud right?")
        if lines and not self._aligned:  # the first may have lost its start, and look whole
            lines, self._aligned = lines[1:], True
        rows, lost = [], []
        for line in filter(bytes.strip, lines):
            if row := self._parse(line):
                rows.append(row)
                lost.append(self._broken if self._started else 0)
                self._broken, self._started = 0, True
        table = np.array(rows).reshape(-1, self._width)
        if self._counter is None:
            return table, np.array(lost)
        return table[:, 1:], self._counter.missing(table[:, 0])

    def _parse(self, line: bytes) -> list[float]:
        try:
            row = [float(word) for word in line.strip(b", \t").split(b",")]
        except ValueError:
            row = []
        if len(row) == self._width and sum(map(abs, row)) < _MAX_VALUE:
            return row
        self._broken += 1
        if self._broken >= _MAX_BROKEN_LINES:
            raise SourceError(
                f"the board sends {line[:40].decode(errors='replace')!r}, not {self._width} "
                "numbers: check serial.channels, serial.counter_modulus and serial.baud"
            )
        return []


class SerialSource(Source):
    """A board, such as an Arduino, that prints a line of comma-separated numbers for each sample.

    ```yaml
    serial: {port: /dev/ttyACM0, channels: 2, rate_hz: 500.0, counter_modulus: 65536}
    ```

    With `counter_modulus`, the first number of each line is a count that shows lost samples.
    Without it, each broken line counts as one lost sample. The source is tested on a
    pseudo-terminal, and docs/how-to/sensor.md has a sketch for the board.
    """

    Settings = SerialBoardSettings
    layout: Layout

    def __init__(self, options: SerialBoardSettings) -> None:
        if not options.port:
            raise InputError("serial.port is not set: give the board's device")
        self._options, self.layout = options, options.layout("serial")
        self._port: Any = None

    @staticmethod
    def search(timeout_s: float) -> list[Found]:
        return [
            Found(f"{port.device} ({port.description})", {"port": port.device})
            for port in comports()
            if port.vid is not None  # on USB; a PC lists many ports that lead nowhere
        ]

    def open(self) -> Layout:
        options = self._options
        try:
            # Two readers would each get some of the bytes.
            self._port = serial.Serial(options.port, options.baud, exclusive=True)
        except (OSError, ValueError) as error:
            raise SourceError(getattr(error, "strerror", None) or str(error)) from None
        self._decode = LineDecoder(options.channels, options.counter_modulus)
        self._backlog = Backlog(options.rate_hz)
        return self.layout

    def read(self, timeout_s: float) -> Block | None:
        deadline_s = time.monotonic() + timeout_s
        try:
            if self._port.timeout != timeout_s:  # setting it configures the port again
                self._port.timeout = timeout_s
            while count := self._port.in_waiting or (0 if self._backlog else 1):
                self._backlog.put(*self._decode(self._port.read(count)))
                if count < _FULL_BYTES and (self._backlog or time.monotonic() >= deadline_s):
                    break
        except OSError:
            self._backlog.fail(f"{self._options.port} is unplugged")
        return self._backlog.take()

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()
