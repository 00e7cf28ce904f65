"""Delsys Trigno sensors, through the TCP server of the Trigno Control Utility."""

import contextlib
from dataclasses import dataclass

import numpy as np

from emg_ros.channels import Channel, Layout, standard_unit
from emg_ros.errors import InputError
from emg_ros.settings import setting
from emg_ros.sources.source import SourceError
from emg_ros.sources.tcp import SampleDecoder, TcpSource, drain

_SLOTS = 16
_END = b"\r\n\r\n"
_STOP_S, _QUIT_S = 3.0, 0.2  # the base station is slow to stop
_MAX_REPLY_BYTES = 1 << 12


@dataclass(frozen=True)
class TrignoSettings:
    host: str = setting("", "The PC that runs the Trigno Control Utility. Required.")
    sensors: tuple[int, ...] = setting(
        (), "Sensors to read, by number; empty for all that are on.", low=1, high=_SLOTS
    )
    command_port: int = setting(50040, "The server's port for commands.", low=1, high=65535)
    data_port: int = setting(50043, "The server's port for EMG.", low=1, high=65535)


class TrignoSource(TcpSource):
    """Delsys Trigno sensors, through the TCP server of the Trigno Control Utility.

    ```yaml
    trigno: {host: 192.0.2.10, sensors: [1, 2, 5]}
    ```

    Start the utility and pair the sensors first. The source turns backwards compatibility off and
    asks the server for the rate, which is often 1925.926 Hz rather than 2000. Samples are in volts,
    unless the server names another voltage. The stream has no count.

    - The source takes over as the server's master, since only the master may start and stop it. Do
      not run a second client beside a graph: use `--graph` with `check` and `record`.
    - Without `sensors`, it reads those that are on at the start, and insists on the same ones when
      it reconnects. Channels are named by sensor, so a model of sensors 1, 2 and 3 refuses 1, 3 and
      4. Pair a spare under the number that it replaces.
    - On leaving, it gives the base station 3 s to stop.

    The protocol follows public clients, not Delsys's own guide. The source is tested against an
    emulator that cuts packets anywhere.
    """

    Settings = TrignoSettings

    def __init__(self, options: TrignoSettings) -> None:
        if not options.host:
            raise InputError("trigno.host is not set: give the address of the base station's PC")
        if len(set(options.sensors)) < len(options.sensors):
            raise InputError("trigno.sensors names a sensor twice")
        super().__init__(f"the Trigno server at {options.host}")
        self._options, self._sensors = options, options.sensors
        self._running = False  # this source has sent START, and no STOP was confirmed

    def open(self) -> Layout:
        options = self._options
        try:
            self._commands, self._heard = self._connect(options.host, options.command_port), b""
            self._reply()  # the banner
            self._opened.callback(self._leave)
            data = self._connect(options.host, options.data_port)
            self._become_master()
            if self._running:  # the link broke, and the stream goes on from mid-sample
                self._stop()
                drain(data)
            self._order("ENDIAN LITTLE")
            self._order("BACKWARDS COMPATIBILITY OFF")  # only then does the frame give the rate
            rate_hz = self._number("MAX SAMPLES EMG?") / self._number("FRAME INTERVAL?")
            numbers = self._sensors or range(1, _SLOTS + 1)
            by_sensor = {number: own for number in numbers if (own := self._slots(number))}
            if not by_sensor:
                raise self._error("has no EMG sensor that is paired and on")
            self._running = True
            self._order("START")
        except OSError as error:
            raise self._error(f"cannot be reached: {error.strerror or error}") from None
        # From here on, a spare that is switched on cannot take the place of one that dies.
        self._sensors = tuple(by_sensor)
        slots = {channel: slot for own in by_sensor.values() for channel, slot in own.items()}
        layout, self._columns = Layout(rate_hz, tuple(slots)), list(slots.values())
        self._stream_from(data, SampleDecoder("<f4", _SLOTS), rate_hz)
        return layout

    def _unpack(self, table: np.ndarray) -> tuple[np.ndarray, None]:
        return table[:, self._columns], None

    def _become_master(self) -> None:
        """Only the master may start and stop. A server that has none refuses the question."""
        if self._ask("MASTER?") != "YES":
            self._ask("MASTER")

    def _stop(self) -> None:
        self._commands.settimeout(_STOP_S)
        self._ask("STOP")
        self._running = False

    def _leave(self) -> None:
        with contextlib.suppress(OSError, SourceError):
            if self._running:
                self._stop()
        with contextlib.suppress(OSError, SourceError):
            self._commands.settimeout(_QUIT_S)
            self._ask("QUIT")

    def _slots(self, number: int) -> dict[Channel, int]:
        """The EMG channels of a sensor, each with its place in a sample."""
        sensor = f"SENSOR {number}"
        on = all(self._ask(f"{sensor} {state}?") == "YES" for state in ("PAIRED", "ACTIVE"))
        count = int(self._number(f"{sensor} EMGCHANNELCOUNT?", zero=True)) if on else 0
        if not count and self._sensors:
            raise self._error(f"has no EMG from sensor {number}: is it paired and on?")
        first = int(self._number(f"{sensor} STARTINDEX?")) - 1 if count else 0
        if first + count > _SLOTS:
            raise self._error(f"puts sensor {number} outside its {_SLOTS} slots")
        slots = {}
        for offset in range(count):
            name = f"sensor{number}.{offset + 1}" if count > 1 else f"sensor{number}"
            unit = standard_unit(self._ask(f"{sensor} CHANNEL {offset + 1} UNITS?"))
            slots[Channel(name, unit if unit in ("mV", "uV") else "V")] = first + offset
        return slots

    def _order(self, command: str) -> None:
        if (reply := self._ask(command)) != "OK":
            raise self._error(f"answers {command} with {reply!r}")

    def _number(self, query: str, *, zero: bool = False) -> float:
        reply = self._ask(query)
        with contextlib.suppress(ValueError):
            number = float(reply.replace(",", "."))  # in case the PC writes decimal commas
            if 0 < number < np.inf or (zero and number == 0):
                return number
        raise self._error(f"answers {query} with {reply!r}")

    def _ask(self, command: str) -> str:
        self._commands.sendall(command.encode() + _END)
        return self._reply()

    def _reply(self) -> str:
        while _END not in self._heard:
            data = self._commands.recv(_MAX_REPLY_BYTES)
            if not data or len(self._heard) > _MAX_REPLY_BYTES:
                raise self._error("does not answer on its command port")
            self._heard += data
        reply, _, self._heard = self._heard.partition(_END)
        return reply.decode(errors="replace").strip()

    def _error(self, what: str) -> SourceError:
        return SourceError(f"{self._peer} {what}")
