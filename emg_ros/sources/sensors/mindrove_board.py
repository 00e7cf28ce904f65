"""MindRove's armband. The maker's library is derived from BrainFlow, and is called alike."""

from dataclasses import dataclass

from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.settings import setting
from emg_ros.sources.sensors.brainflow_board import BoardSource

_BOARDS = ("wifi", "synthetic", "playback_file")
_EVERY_INTERFACE = "0.0.0.0"


@dataclass(frozen=True)
class MindRoveSettings:
    board: str = setting("", "`wifi` for the armband, `synthetic` or `playback_file`. Required.")
    listen_address: str = setting(
        "", f"Required for `wifi`. The maker's library can listen only on `{_EVERY_INTERFACE}`."
    )
    file: str = setting("", "The armband's recording that `playback_file` plays.")
    channels: tuple[int, ...] = setting((), "EMG channels to read, from 1; empty for all.", low=1)
    unit: str = setting("", "Unit of the samples; empty if unknown.")


class MindRoveSource(BoardSource):
    """MindRove's armband: eight channels at 500 Hz. It needs the extra `mindrove`.

    ```yaml
    mindrove: {board: wifi, listen_address: 0.0.0.0}
    ```

    Join the armband's Wi-Fi network first. The maker's library listens for UDP on every network
    interface and cannot be confined to one, so the source starts only if `listen_address` says so.
    Keep other networks out with a firewall. The board `synthetic` needs no hardware and no network.
    The SyncBox is not read, and the stream has no count. The source is tested against the maker's
    synthetic and playback boards.
    """

    Settings = MindRoveSettings

    def __init__(self, options: MindRoveSettings) -> None:
        if options.board not in _BOARDS:
            raise InputError(f"mindrove.board must be {' or '.join(_BOARDS)}")
        if options.board == "wifi" and options.listen_address != _EVERY_INTERFACE:
            raise InputError(
                "MindRove's library listens on every network interface: "
                f"to allow that, set mindrove.listen_address to {_EVERY_INTERFACE}"
            )
        library = optional("mindrove.board_shim", "mindrove")
        super().__init__("MindRove", library, library.MindRoveError, options.board)
        ids = library.BoardIds
        self._parameters = library.MindRoveInputParams()
        self._id = described_id = ids.MINDROVE_WIFI_BOARD.value
        if options.board == "synthetic":
            self._id = described_id = ids.SYNTHETIC_BOARD.value
        elif options.board == "playback_file":
            self._id = ids.PLAYBACK_FILE_BOARD.value
            self._parameters.file, self._parameters.master_board = options.file, described_id
        description = library.BoardShim.get_board_descr(described_id)
        self._choose(
            description, options.channels, options.unit, counts=options.board == "synthetic"
        )
