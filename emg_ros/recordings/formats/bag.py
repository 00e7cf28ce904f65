"""Bags of ROS 2, MCAP or SQLite, and of ROS 1: EmgSamples, or arrays. ROS is not needed."""

import contextlib
import re
import tempfile
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from emg_ros.channels.array_layout import array_block, stated_channels
from emg_ros.errors import InputError, error_context
from emg_ros.files import opening
from emg_ros.plugins import optional
from emg_ros.recordings.columns.flat_arrays import flat_channels
from emg_ros.recordings.columns.table import (
    Column,
    ColumnTable,
    ReadOptions,
    check_size,
    choose_stream,
    numbered,
)
from emg_ros.recordings.formats import mcap
from emg_ros.recordings.reader import Reader, RecordingFile

_OURS = "emg_ros/msg/EmgSamples"
_NUMBER = re.compile("(float|u?int)[0-9]+")
_LONGEST_FILLED_GAP_S = 10.0

Messages = Iterator[tuple[int, Any]]  # time of receipt in nanoseconds, and the message


class BagReader(Reader):
    """ROS 2 bags (MCAP or SQLite, a folder or one file), and ROS 1 bags with an index.

    It needs no ROS. It reads `EmgSamples`, or the numbers in a field `data` or `emg`, whose rate
    comes from the times of receipt. Lost samples become missing ones. A new run,
    or a gap of over 10 s, starts a new recording.

    Arrays follow their layout, as for the source `topic`. For flat ones, give `--channel-count`.
    Without it, a flat array is one sample, unless `--rate` or a repeating pattern of amplitudes
    shows a block, and a guess gets a warning.

    An MCAP file whose recorder was killed gives its whole messages, with a warning. A compressed
    chunk that is cut is lost.
    """

    title, signature = "ROS bag", rb"\x89MCAP|SQLite format 3\0|#ROSBAG V"

    def recognises(self, file: RecordingFile) -> bool:
        return file.path.is_dir() or super().recognises(file)

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        with _opened(file.path) as bag:
            kinds = {c.topic: c.msgtype for c in bag.connections if c.msgcount}
            fields = {topic: _sample_field(bag.typestore, kind) for topic, kind in kinds.items()}
            kind = kinds[topic := _topic(kinds, fields, file.options)]
            raw = bag.messages(
                [c for c in bag.connections if (c.topic, c.msgtype) == (topic, kind)]
            )
            messages = ((time_ns, bag.deserialize(data, kind)) for _, time_ns, data in raw)
            if kind == _OURS:
                tables = _runs(messages)
            else:
                tables = _arrays(messages, fields[topic], file.options)
        if not tables:
            raise InputError(f"the topic {topic} holds no samples")
        return tables


def read_messages(path: Path, names: Collection[str]) -> Iterator[tuple[str, int, Any]]:
    """Topic, time of receipt and message, for the topics with these names in any namespace."""
    if not (is_bag(path) if path.is_dir() else re.match(BagReader.signature, opening(path))):
        raise InputError("not a ROS bag")
    try:
        with _opened(path) as bag:
            wanted = [c for c in bag.connections if c.topic.rpartition("/")[2] in names]
            for connection, time_ns, data in bag.messages(wanted) if wanted else ():
                yield connection.topic, time_ns, bag.deserialize(data, connection.msgtype)
    except InputError:
        raise
    except Exception as error:  # rosbags has many kinds, and passes on those of its own libraries
        raise InputError(f"the bag is damaged: {error}".splitlines()[0]) from None


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    types = optional("rosbags.typesys", "formats")
    standard = types.get_typestore(types.Stores.ROS2_JAZZY)  # older bags hold no definitions
    open_bag = optional("rosbags.highlevel", "formats").AnyReader
    with _readable(path) as files, open_bag(files, default_typestore=standard) as bag:
        yield bag


@contextlib.contextmanager
def _readable(path: Path) -> Iterator[list[Path]]:
    """rosbags needs a folder's index, a file's usual suffix, and the end of an MCAP file."""
    files = [path]
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix in (".mcap", ".db3"))
        if _has_index(path) and not any(map(mcap.is_cut, files)):
            yield [path]
            return
        files = [file for file in files if file.stat().st_size]
    with tempfile.TemporaryDirectory() as folder:
        stand_ins = []
        for number, file in enumerate(files):
            suffix = {b"\x89MCA": ".mcap", b"#ROS": ".bag"}.get(opening(file)[:4], ".db3")
            stand_ins.append(stand_in := Path(folder, f"{number}{suffix}"))
            if mcap.is_cut(file):
                mcap.copy_whole_records(file, stand_in)
                warnings.warn(f"{file.name} is cut off; its whole messages are read", stacklevel=1)
            else:
                stand_in.symlink_to(file.resolve())
        yield stand_ins


def _topic(kinds: dict[str, str], fields: dict[str, str], options: ReadOptions) -> str:
    names = list(kinds)
    if not names:
        raise InputError("the bag holds no whole message")
    arrays = [i for i, name in enumerate(names) if fields[name]]
    likely = (
        [i for i, name in enumerate(names) if kinds[name] == _OURS]
        or [i for i in arrays if "emg" in f"{names[i]} {kinds[names[i]]}".lower()]
        or [i for i in arrays if kinds[names[i]].endswith("MultiArray")]
    )
    selector = "/" + options.stream if "/" + options.stream in names else options.stream
    topic = names[choose_stream(selector, names, likely, "topic")]
    if not fields[topic]:
        raise InputError(
            f"{topic} is a {kinds[topic]}; expected numbers in a field `data` or `emg`"
        )
    return topic


def _sample_field(typestore: Any, kind: str) -> str:
    """The field that holds a message's samples, as in a std_msgs array or ros_myo's EmgArray."""
    for name, (_, content) in typestore.fielddefs.get(kind, ((), ()))[1]:
        if name in ("data", "emg") and isinstance(content, tuple):
            element = content[0][1] if isinstance(content[0], tuple) else content  # of an array
            if _NUMBER.fullmatch(element[0]) and not kind.startswith("sensor_msgs/"):
                return str(name)
    return ""


def _runs(messages: Messages) -> list[ColumnTable]:
    """A table for each run of the stream. Lost samples become missing ones."""
    runs: list[tuple[Any, list[np.ndarray]]] = []
    run, expected, lost, total = None, 0, 0, 0
    for number, (_, message) in enumerate(messages, start=1):
        if not len(message.data):
            continue
        block = _block(message.data, len(message.channel_names), number)
        identity = message.run_id, message.rate_hz, message.channel_names
        gap = message.first_sample - expected
        if identity != run or not 0 <= gap <= _LONGEST_FILLED_GAP_S * message.rate_hz:
            runs.append((message, []))
            run, gap = identity, 0
        lost, total = lost + gap, total + gap + len(block)
        check_size(total, block.shape[1])
        if gap:
            runs[-1][1].append(np.full((gap, block.shape[1]), np.nan, np.float32))
        runs[-1][1].append(block)
        expected = message.first_sample + len(block)
    if lost or len(runs) > 1:
        warnings.warn(f"lost samples: {lost}; separate runs: {len(runs)}", stacklevel=1)
    tables = []
    for first, blocks in runs:
        facts = first.channel_names, first.channel_units, first.channel_kinds
        columns = [Column(*row) for row in zip(*facts, np.concatenate(blocks).T, strict=True)]
        tables.append(ColumnTable(columns, first.rate_hz))
    return tables


def _arrays(messages: Messages, field: str, options: ReadOptions) -> list[ColumnTable]:
    """Each message is a sample or a block of them, by the rule of the live source."""
    arrays, times_ns, values = [], [], 0
    for time_ns, message in messages:
        layout, data = getattr(message, "layout", None), np.atleast_1d(getattr(message, field))
        if len(data) > (layout.data_offset if layout else 0):
            check_size(values := values + len(data), 1)
            arrays.append((data, layout))
            times_ns.append(time_ns)
    if not arrays:
        return []
    width = options.channel_count or stated_channels(*arrays[0])
    if not width:
        flat = [data[layout.data_offset if layout else 0 :] for data, layout in arrays]
        width = flat_channels(flat, (times_ns[-1] - times_ns[0]) / 1e9, options.given_rate_hz)
    blocks = []
    for number, (data, layout) in enumerate(arrays, start=1):
        with error_context(f"message {number}"):
            blocks.append(array_block(data, layout, width))
    check_size(total := sum(map(len, blocks)), width)
    columns = numbered(blocks[0].shape[1])
    for column, values in zip(columns, np.concatenate(blocks).T, strict=True):
        column.values = values
    ends = np.cumsum([len(block) for block in blocks]) - 1
    times_s = (np.array(times_ns) - times_ns[0]) / 1e9
    clock_s = np.interp(np.arange(total), ends, times_s, left=np.nan)
    return [ColumnTable([*columns, Column("timestamp", "s", "clock", clock_s)])]


def _block(data: np.ndarray, width: int, number: int) -> np.ndarray:
    if not width or len(data) % width:
        raise InputError(f"message {number}: {len(data)} values do not fill rows of {width}")
    return data.reshape(-1, width)


def is_bag(folder: Path) -> bool:
    """A recorder that was killed leaves its files, but no index."""
    return _has_index(folder) or any(
        (folder / f"{folder.absolute().name}_0{suffix}").is_file() for suffix in (".mcap", ".db3")
    )


def _has_index(folder: Path) -> bool:
    index = folder / "metadata.yaml"
    return index.is_file() and b"rosbag2_bagfile_information" in opening(index)
