"""Any board that BrainFlow drives, such as OpenBCI's."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any

from emg_ros.channels import MAX_RATE_HZ, Channel, Layout
from emg_ros.channels.boards import input_rows, input_unit
from emg_ros.errors import InputError, MissingLibraryError, unknown
from emg_ros.plugins import optional
from emg_ros.settings import setting
from emg_ros.sources.backlog import Backlog, LossCounter
from emg_ros.sources.source import Block, Source, SourceError, chosen_numbers

_POLL_S = 0.002  # BrainFlow has no call that waits
# More than the backlog, because BrainFlow does not count what it drops.
_RING_BUFFER_S = 10
# Their packet numbers count single samples. Other boards' skip or repeat by design.
_COUNTING_BOARDS = ("synthetic", "cyton")
_RELAYS = ("playback_file", "streaming")
_CONNECTION = (
    "serial_port",
    "mac_address",
    "serial_number",
    "ip_address",
    "ip_port",
    "file",
    "other_info",
)


@dataclass(frozen=True)
class BrainFlowSettings:
    board: str = setting("", "BrainFlow's name without `_BOARD`, such as `cyton`. Required.")
    master_board: str = setting(
        "", "For `playback_file` and `streaming`, the board that made the data."
    )
    serial_port: str = setting("", "The dongle's device, if the board needs one.")
    mac_address: str = setting("", "The board's Bluetooth address, if it needs one.")
    serial_number: str = setting("", "The board's serial number, if it needs one.")
    ip_address: str = setting("", "The board's network address, if it needs one.")
    ip_port: int = setting(0, "The board's network port, if it needs one.", low=0, high=65535)
    file: str = setting("", "The file that `playback_file` plays.")
    other_info: str = setting("", "Passed to BrainFlow, for the boards that use it.")
    commands: tuple[str, ...] = setting((), "Sent to the board before it starts, such as gains.")
    channels: tuple[int, ...] = setting((), "EMG channels to read, from 1; empty for all.", low=1)
    rate_hz: float = setting(
        0.0,
        "The sampling rate, if one of `commands` changes it; otherwise 0.",
        "Hz",
        low=0,
        high=MAX_RATE_HZ,
    )
    unit: str = setting("uV", "Unit of the samples. `uV` is dropped if the board gives counts.")


class BoardSource(Source):
    """Reads BrainFlow, or a library derived from it. A subclass says which board, and how."""

    layout: Layout
    _id: int
    _parameters: Any
    _commands: tuple[str, ...] = ()

    def __init__(self, maker: str, library: Any, error: type[Exception], board: str) -> None:
        self._maker, self._library, self._error, self._name = maker, library, error, board
        self._board: Any = None
        try:
            library.BoardShim.disable_board_logger()  # it would repeat itself at every retry
        except (ImportError, OSError) as cause:  # the first call loads the native library
            raise MissingLibraryError(f"{maker} cannot load its library: {cause}") from None

    def open(self) -> Layout:
        self._board = self._library.BoardShim(self._id, self._parameters)
        try:
            self._board.prepare_session()
            for command in self._commands:
                # BrainFlow takes any reply for a success.
                if "Failure" in (reply := self._board.config_board(command) or ""):
                    raise SourceError(f"{self._name} answers {command!r} with {reply.strip('$')!r}")
            self._board.start_stream(round(_RING_BUFFER_S * self.layout.rate_hz))
        except self._error as error:
            raise SourceError(f"{self._maker} cannot start {self._name}: {error}") from None
        self._backlog, self._counter = Backlog(self.layout.rate_hz), LossCounter(256)
        return self.layout

    def read(self, timeout_s: float) -> Block | None:
        deadline_s = time.monotonic() + (0 if self._backlog else timeout_s)
        try:
            while not self._board.get_board_data_count():
                if time.monotonic() >= deadline_s:
                    return self._backlog.take()
                time.sleep(_POLL_S)
            table = self._board.get_board_data()
        except self._error as error:
            raise SourceError(f"{self._maker} cannot read {self._name}: {error}") from None
        lost = None if self._count_row is None else self._counter.missing(table[self._count_row])
        self._backlog.put(table[self._rows].T, lost)
        return self._backlog.take()

    def close(self) -> None:
        board, self._board = self._board, None
        if board is not None:
            with contextlib.suppress(self._error):
                board.release_session()  # this stops the stream too

    def _choose(
        self, description: dict[str, Any], chosen: tuple[int, ...], unit: str, *, counts: bool
    ) -> None:
        """Set the layout. With `counts`, the board's packet numbers count its samples."""
        rows = input_rows(description)
        if not rows:
            raise InputError(f"{self._maker}'s board {self._name!r} has no inputs for electrodes")
        numbers = chosen_numbers(f"{self._maker.lower()}.channels", chosen, len(rows))
        self._rows = [rows[number - 1] for number in numbers]
        self._count_row = description["package_num_channel"] if counts else None
        channels = tuple(Channel(f"ch{number}", unit) for number in numbers)
        self.layout = Layout(float(description["sampling_rate"]), channels)


class BrainFlowSource(BoardSource):
    """OpenBCI and any other board that BrainFlow drives. It needs the extra `brainflow`.

    ```yaml
    brainflow: {board: cyton, serial_port: /dev/ttyUSB0, channels: [1, 2, 3, 4]}
    ```

    The board `synthetic` needs no hardware, and `playback_file` plays `file`. If one of `commands`
    changes the rate, set `rate_hz` too, because BrainFlow reports only the usual one. A board that
    answers a command with `Failure` is not started.

    Where BrainFlow lists no EMG for a board, as for the PiEEG and the Shimmer3, its EEG and ECG
    inputs are read. The gForce and the Shimmer3 give their converters' counts, so their unit is
    left unknown unless `unit` is other than `uV`.

    Packet numbers show lost samples on the Cyton and the synthetic board. The source is tested
    against the synthetic and playback boards, and a Cyton's replies on a pseudo-terminal.
    """

    Settings = BrainFlowSettings

    def __init__(self, options: BrainFlowSettings) -> None:
        library = optional("brainflow.board_shim", "brainflow")
        super().__init__("BrainFlow", library, library.BrainFlowError, options.board)
        self._commands, self._parameters = options.commands, library.BrainFlowInputParams()
        for name in _CONNECTION:
            setattr(self._parameters, name, getattr(options, name))
        board, self._id = self._find(options, "board")
        described_id = self._id
        if board in _RELAYS:
            board, described_id = self._find(options, "master_board")
            if board in _RELAYS:
                raise InputError(f"brainflow.master_board must be the original board, not {board}")
            self._parameters.master_board = described_id
        description = library.BoardShim.get_board_descr(described_id)
        if options.rate_hz:
            description["sampling_rate"] = options.rate_hz
        unit = input_unit(description) if options.unit == "uV" else options.unit
        self._choose(description, options.channels, unit, counts=board in _COUNTING_BOARDS)

    def _find(self, options: BrainFlowSettings, key: str) -> tuple[str, int]:
        ids = {_plain(one.name): one.value for one in self._library.BoardIds}
        del ids["no"]
        if not (name := _plain(getattr(options, key))):
            raise InputError(f"brainflow.{key} is not set: name one, such as 'cyton'")
        if name not in ids:
            raise unknown(f"brainflow.{key}", name, ids)
        return name, ids[name]


def _plain(board: str) -> str:
    return board.lower().removesuffix("_board")
