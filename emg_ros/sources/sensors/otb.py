"""OT Bioelettronica's amplifiers, without the maker's software in between."""

import contextlib
import socket
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emg_ros.channels import MAX_RATE_HZ, Channel, Layout
from emg_ros.errors import InputError, unknown
from emg_ros.settings import setting
from emg_ros.sources.backlog import LossCounter
from emg_ros.sources.source import SourceError, chosen_numbers
from emg_ros.sources.tcp import ANSWER_S, SampleDecoder, TcpSource, drain

_FEWEST_TO_JUDGE = 16  # samples


def crc8(data: bytes) -> int:
    """CRC-8/MAXIM."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0x8C if crc & 1 else crc >> 1
    return crc


def _sessantaquattro_command(rate_code: int, go: int) -> bytes:
    all_inputs, high_pass = 3 << 11, 1 << 6  # monopolar and 16 bits are zeros
    return (rate_code << 13 | all_inputs | high_pass | go).to_bytes(2, "big")


def _muovi_command(rate_code: int, go: int) -> bytes:
    emg_mode = 1 << 3
    return bytes([emg_mode | go])


def _quattrocento_command(rate_code: int, go: int) -> bytes:
    decimate, all_inputs = 1 << 6, 3 << 1
    acquisition = decimate | rate_code << 3 | all_inputs | 1 if go else 0
    each_input = [0, 0, 0x14]  # monopolar, from 10 to 500 Hz
    command = bytes([0x80 | acquisition, 0, 0, *each_input * 12])
    return command + bytes([crc8(command)])


@dataclass(frozen=True)
class Amplifier:
    """A sample is `width` values of 16 bits, and starts with the electrodes."""

    command: Callable[[int, int], bytes]  # from a rate's place in `rates_hz`, and 1 to go or 0
    port: int
    rates_hz: tuple[float, ...]
    electrodes: int
    width: int
    counter: int | None  # its place in a sample
    usual_rate_hz: float = 2000.0
    value_type: str = ">i2"
    count_mv: float = 4800 / 2**16 / 256  # the converter's range, over its steps and the gain
    is_server: bool = False  # the others connect to this computer


_SESSANTAQUATTRO = _sessantaquattro_command, 45454, (500.0, 1000.0, 2000.0)
_MUOVI = _muovi_command, 54321, (2000.0,)
AMPLIFIERS = {
    "sessantaquattro": Amplifier(*_SESSANTAQUATTRO, electrodes=64, width=68, counter=None),
    "sessantaquattro_plus": Amplifier(*_SESSANTAQUATTRO, electrodes=64, width=72, counter=71),
    "muovi": Amplifier(*_MUOVI, electrodes=32, width=38, counter=37),
    "muovi_plus": Amplifier(*_MUOVI, electrodes=64, width=70, counter=69),
    "quattrocento": Amplifier(
        _quattrocento_command,
        23456,
        (512.0, 2048.0, 5120.0, 10240.0),
        electrodes=384,
        width=408,
        counter=400,
        usual_rate_hz=2048.0,
        value_type="<i2",
        count_mv=5000 / 2**16 / 150,
        is_server=True,
    ),
}


@dataclass(frozen=True)
class OtbSettings:
    device: str = setting("", f"One of {', '.join(f'`{name}`' for name in AMPLIFIERS)}. Required.")
    host: str = setting(
        "",
        "The amplifier's address. A Quattrocento requires it. For the others, it is the only "
        "address that may connect.",
    )
    listen_address: str = setting(
        "",
        "The address of this computer that the amplifier connects to. All but the Quattrocento "
        "require it.",
    )
    port: int = setting(0, "The TCP port; 0 for the amplifier's usual one.", low=0, high=65535)
    channels: tuple[int, ...] = setting((), "Electrodes to read, from 1; empty for all.", low=1)
    rate_hz: float = setting(
        0.0, "The rate to ask for; 0 for 2000 or 2048.", "Hz", low=0, high=MAX_RATE_HZ
    )


class OtbSource(TcpSource):
    """OT Bioelettronica's amplifiers, without the maker's software. Close OT BioLab first.

    ```yaml
    otb: {device: muovi, listen_address: 192.0.2.20}
    ```

    | `device` | Electrodes | Rates in Hz, the default in bold | Port |
    |---|---|---|---|
    | `sessantaquattro`, `sessantaquattro_plus` | 64 | 500, 1000, **2000** | 45454 |
    | `muovi`, `muovi_plus` | 32, 64 | **2000** | 54321 |
    | `quattrocento` | 384 | 512, **2048**, 5120, 10240 | 23456 |

    A Sessantaquattro or Muovi connects to the computer, so the source listens on `listen_address`,
    and on no other. Whoever connects first is taken for the amplifier, unless `host` names it. A
    Quattrocento is called at `host`.

    All electrodes are sampled monopolar, in 16 bits, with the amplifier's high-pass filter on, and
    are given in millivolts. On a Quattrocento, channels 1 to 128 are IN 1 to 8, and the rest are
    MULTIPLE IN 1 to 4. Auxiliary inputs, bipolar modes and the SyncStation are not read. The ramp
    channel shows lost samples, except on the Sessantaquattro without a plus.

    The protocol follows the maker's OTB-Python and OTB-Matlab examples. The source is tested
    against emulators that cut packets anywhere.
    """

    Settings = OtbSettings
    layout: Layout

    def __init__(self, options: OtbSettings) -> None:
        if not options.device:
            raise InputError(f"otb.device is not set: name one of {', '.join(AMPLIFIERS)}")
        if options.device not in AMPLIFIERS:
            raise unknown("otb.device", options.device, AMPLIFIERS)
        super().__init__(f"the {options.device}")
        self._options = options
        self._amplifier = amplifier = AMPLIFIERS[options.device]
        if amplifier.is_server and not options.host:
            raise InputError(f"otb.host is not set: give the address of {self._peer}")
        if not amplifier.is_server and not options.listen_address:
            raise InputError(
                f"otb.listen_address is not set: give this computer's, which {self._peer} calls"
            )
        rate_hz = options.rate_hz or amplifier.usual_rate_hz
        if rate_hz not in amplifier.rates_hz:
            rates = " or ".join(f"{one:g}" for one in amplifier.rates_hz)
            raise InputError(f"otb.rate_hz must be {rates} for {self._peer}, not {rate_hz:g}")
        numbers = chosen_numbers("otb.channels", options.channels, amplifier.electrodes)
        self._columns = [number - 1 for number in numbers]
        self.layout = Layout(rate_hz, tuple(Channel(f"ch{number}", "mV") for number in numbers))

    def open(self) -> Layout:
        amplifier, rate_hz = self._amplifier, self.layout.rate_hz
        stop, go = (amplifier.command(amplifier.rates_hz.index(rate_hz), bit) for bit in (0, 1))
        port = self._options.port or amplifier.port
        try:
            if amplifier.is_server:
                link = self._connect(self._options.host, port)
                link.sendall(stop)  # a stream that was never stopped goes on, from mid-sample
                drain(link)
            else:
                link = self._accept(port)
            self._opened.callback(self._leave, link, stop)
            link.sendall(go)
        except OSError as error:
            place = self._options.host if amplifier.is_server else self._options.listen_address
            cause = error.strerror or error
            raise SourceError(f"no link with {self._peer} at {place}:{port}: {cause}") from None
        self._counter = LossCounter(2**16)
        self._stream_from(link, SampleDecoder(amplifier.value_type, amplifier.width), rate_hz)
        return self.layout

    def _unpack(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        amplifier, lost = self._amplifier, None
        if amplifier.counter is not None:
            lost = self._counter.missing(table[:, amplifier.counter])
            if len(lost) >= _FEWEST_TO_JUDGE and np.count_nonzero(lost) > len(lost) / 2:
                raise SourceError(f"the samples are not those of {self._peer}: check otb.device")
        return table[:, self._columns] * amplifier.count_mv, lost

    def _accept(self, port: int) -> socket.socket:
        with socket.create_server((self._options.listen_address, port)) as listener:
            listener.settimeout(ANSWER_S)
            link, (caller, _) = listener.accept()
        self._opened.enter_context(link).settimeout(ANSWER_S)
        # Another amplifier may be on somebody else's arm.
        if self._options.host and caller != socket.gethostbyname(self._options.host):
            raise SourceError(f"{caller} has called, but otb.host is {self._options.host}")
        return link

    def _leave(self, link: socket.socket, stop: bytes) -> None:
        """Closing with unread samples resets the link, which could overtake the command."""
        with contextlib.suppress(OSError):
            link.sendall(stop)
            drain(link)
