"""What every reader gives: all the columns of a file, before any is chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emg_ros.channels import pick
from emg_ros.channels.kinds import Description
from emg_ros.channels.names import names_muscle, split_title
from emg_ros.errors import InputError

MAX_FILE_BYTES = 8 << 30
MAX_VALUES = 1_000_000_000
MAX_COLUMNS = 4096


@dataclass(frozen=True)
class ReadOptions:
    """What to take from a file. Columns go by name, pattern, number or range of numbers.

    Attributes:
        channels: The EMG columns, in the order wanted. If empty, they are found.
        label: The column of labels.
        targets: The columns of continuous values to learn.
        extras: The columns of further inputs, such as acceleration or force.
        variables: The variables that hold the EMG in a MATLAB, NumPy or HDF5 file.
        stream: The topic of a bag, the stream of an XDF file, or the sheet of a workbook.
        encoding: The code page of a text file, such as "cp1251".
        motion: For a recording's path, the path of the motion file that has its targets.
        motion_delay_s: The time from the first sample to the motion file's first frame.
        channel_count: The number of channels in a bag's flat arrays.
    """

    channels: tuple[str, ...] = ()
    label: str = ""
    targets: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()  # of a MATLAB, NumPy or HDF5 file
    stream: str = ""  # a topic of a bag, a stream of an XDF file, or a sheet of a workbook
    encoding: str = ""
    extras: tuple[str, ...] = ()  # further inputs, such as accelerometers; they follow the EMG
    extra_kinds: tuple[str, ...] = ()  # without `extras`, every column of these kinds is one
    motion: Mapping[Path, Path] = field(default_factory=dict)  # a file's targets are in another
    motion_delay_s: float = 0.0  # from the first sample to the motion's first frame
    channel_count: int = 0  # in a bag's flat arrays
    given_rate_hz: float | None = None  # for readers; set from the argument `rate_hz`
    model_channels: tuple[str, ...] = ()  # these are EMG, even if dead or stuck


@dataclass(eq=False)
class Column(Description):
    fault: str = ""  # why it cannot be used; an error only if it is needed


class Event(NamedTuple):
    onset_s: float  # from the first sample
    duration_s: float  # 0 for an instant
    text: str


@dataclass(eq=False)
class ColumnTable:
    columns: list[Column]
    rate_hz: float | None = None
    events: Sequence[Event] = ()
    envelope: bool = False
    stream_type: str = ""  # as LSL declares it
    sample_times_s: np.ndarray | None = None  # on the events' clock, if not evenly spaced from 0


def titled(title: str) -> Column:
    """The column for a title such as `biceps (mV)`."""
    return Column(*split_title(title))


def numbered(count: int, unit: str = "", stem: str = "ch") -> list[Column]:
    return [Column(f"{stem}{number}", unit, named=False) for number in range(1, count + 1)]


def keep_to_marked(columns: Sequence[Column]) -> None:
    """Where a system marks some inputs as EMG, the others are not, unless named as muscles."""
    if any(column.kind == "emg" for column in columns):
        for column in columns:
            if not column.kind and not names_muscle(column.name):
                column.kind, column.reason = "other", "other channels are marked as EMG"


def check_size(samples: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{columns} columns are more than the limit of {MAX_COLUMNS}")
    if samples * columns > MAX_VALUES:
        raise InputError(f"it holds more than the limit of {MAX_VALUES:,} values")


def choose_stream(selector: str, names: Sequence[str], likely: Sequence[int], what: str) -> int:
    """The one topic or stream that is selected, or else the only likely one."""
    found = pick([selector], names, what) if selector else likely
    if len(found) == 1:
        return found[0]
    cause = f"several {what}s could be the EMG" if found else f"no {what} holds EMG"
    listing = in_short([names[i] for i in found] or names)
    raise InputError(f"{cause} (there are: {listing}); choose one with --{what}")


def in_short(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return (", ".join(name[:60] for name in names[:most]) or "none") + more
