"""A recording's format is recognised by its content, and a folder stands for its files in order.

A recording is held in memory as float32, and reading takes time and memory in proportion to its
size. It is refused beyond 8 GiB, 10⁹ values, 4096 columns, 1024 EMG channels, 1 MiB in a line, or
200 characters in a label. A table must start within its file's first 1000 lines. Bare binary
samples are refused, and pickled arrays are never loaded.
"""

import contextlib
import logging
import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from emg_ros.channels import check_rate
from emg_ros.errors import InputError, error_context
from emg_ros.recordings.columns.assembly import assemble
from emg_ros.recordings.columns.table import MAX_FILE_BYTES, ColumnTable, ReadOptions
from emg_ros.recordings.formats import bag, find_reader, libemg, wfdb
from emg_ros.recordings.reader import Reader, RecordingFile, no_warnings
from emg_ros.recordings.recording import Recording, join

_TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
_NOTES = re.compile(r"(readme|licen[cs]e|notes?|changes)\b", re.IGNORECASE)
_NO_OPTIONS = ReadOptions()

log = logging.getLogger(__name__)


def read_recordings(
    path: str | Path, rate_hz: float | None = None, options: ReadOptions = _NO_OPTIONS
) -> list[Recording]:
    """Like `read_recording`, but one recording for each unbroken stream of each file."""
    if rate_hz is not None:
        check_rate(rate_hz)
    files = recording_files(Path(path))
    return [part for file in files for part in _read_file(file, rate_hz, options)]


def read_recording(
    path: str | Path,
    rate_hz: float | None = None,
    choices: ReadOptions = _NO_OPTIONS,
) -> Recording:
    """Read a file of any known format, or the files of a folder one after another.

    Args:
        path: The file or folder. A file is recognised by its content.
        rate_hz: The sampling rate, in Hz. Needed only where the file does not give it.
        choices: Which columns are the channels, labels and targets, if not the usual ones.

    Returns:
        The recording. Its samples are float32, samples by channels, in the file's units.

    Raises:
        InputError: The file is missing, damaged or ambiguous, or contradicts `rate_hz`.
        MissingLibraryError: Its format needs a library that is not installed.
    """
    return join(str(path), read_recordings(path, rate_hz, choices))


def recording_files(path: Path) -> list[Path]:
    """A folder's recordings, in the order of their names. A bag's folder is one recording."""
    with error_context(path):
        if not path.is_dir() or bag.is_bag(path):
            return [path]
        is_bids = (path / "dataset_description.json").exists() or re.match("sub-|ses-", path.name)
        patterns = ("sub-*_emg.?df", "emg/*_emg.?df", "ses-*/emg/*_emg.?df", "sub-*/**/*_emg.?df")
        bids = {file for p in patterns[: 4 if is_bids else 1] for file in path.glob(p)}
        files = sorted(bids or filter(_may_be_recording, path.iterdir()))
        if not files:
            raise InputError("the folder holds no recordings; folders inside it are not searched")
        return libemg.emg_files(files)


def _may_be_recording(path: Path) -> bool:
    if path.name.startswith(".") or _NOTES.match(path.name):
        return False
    if wfdb.is_signal_file(path):  # its header stands for it
        return False
    if path.is_dir():
        return bag.is_bag(path)
    if path.suffix.lower() in _TEXT_SUFFIXES or not path.is_file():
        return path.suffix.lower() in _TEXT_SUFFIXES
    with no_warnings():
        return find_reader(RecordingFile(path, _NO_OPTIONS)).title != Reader.title


def _read_file(path: Path, rate_hz: float | None, options: ReadOptions) -> list[Recording]:
    motion_path = options.motion.get(path)
    emg_options = replace(options, targets=()) if motion_path else options
    with _tables(path, replace(emg_options, given_rate_hz=rate_hz)) as tables:
        for table in tables:
            libemg.add_labels(path, table)
        recordings = [assemble(str(path), table, rate_hz, emg_options) for table in tables]
    if motion_path is None:
        return recordings

    from emg_ros.recordings.motion import motion_targets  # only here is transforms3d needed

    if len(recordings) != 1:
        raise InputError(f"{path}: it has breaks, so {motion_path} cannot be set beside it")
    times_s = np.arange(len(recordings[0])) / recordings[0].layout.rate_hz - options.motion_delay_s
    with _tables(motion_path, ReadOptions(encoding=options.encoding)) as tables:
        return [replace(recordings[0], targets=motion_targets(tables[0], options.targets, times_s))]


@contextlib.contextmanager
def _tables(path: Path, options: ReadOptions) -> Iterator[list[ColumnTable]]:
    """What goes wrong inside is put down to the file."""
    with error_context(path), _on_disk(path) as source:
        files = source.iterdir() if source.is_dir() else [source]
        if sum(file.stat().st_size for file in files) > MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        with _logged_warnings(path):
            reader = find_reader(file := RecordingFile(source, options))
            with _one_error(reader.title):
                yield reader.read(file)


@contextlib.contextmanager
def _on_disk(path: Path) -> Iterator[Path]:
    """Readers go through a file more than once, which a pipe does not allow."""
    if not path.is_fifo():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with path.open("rb") as pipe, (copy := Path(folder, path.name)).open("wb") as file:
            while file.tell() <= MAX_FILE_BYTES and (block := pipe.read(1 << 20)):
                file.write(block)
        yield copy


@contextlib.contextmanager
def _one_error(format_name: str) -> Iterator[None]:
    """Whatever a library raises for a damaged file."""
    try:
        yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except MemoryError:
        raise InputError("too large for this computer's memory") from None
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"this {format_name} file is damaged or cut short ({cause})") from None


@contextlib.contextmanager
def _logged_warnings(path: Path) -> Iterator[None]:
    """They are dropped if an error follows."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    messages = (" ".join(str(w.message).split()) for w in caught if w.category is UserWarning)
    for message in dict.fromkeys(messages):
        log.warning("%s: %s", path, message)
