"""C3D: the analog channels of a motion capture, and its events."""

from typing import Any

import numpy as np

from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import Column, ColumnTable, Event, check_size, keep_to_marked
from emg_ros.recordings.reader import Reader, RecordingFile, no_warnings


class C3dReader(Reader):
    """C3D files of a motion capture, labelled by their events. It needs the extra `formats`.

    The EMG is the analog channels that are marked as such or named as muscles, or else all but
    those of force plates.
    """

    title, signature = "C3D", rb"[\x01-\x08]\x50"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        library = optional("c3d", "formats")
        with file.path.open("rb") as opened:
            with no_warnings():  # about markers, which are not needed
                reader = library.Reader(opened)
            _scalars_to_arrays(reader)
            if not (count := int(reader.analog_used)):
                raise InputError("it has no analog channels, so it holds no EMG")
            check_size(int(reader.frame_count) * int(reader.analog_per_frame), count)
            samples = np.hstack([frame[2].astype(np.float32) for frame in reader.read_frames()])

        names, units, notes = (
            (_texts(reader, f"ANALOG:{key}") + [""] * count)[:count]
            for key in ("LABELS", "UNITS", "DESCRIPTIONS")
        )
        plates = reader.get("FORCE_PLATFORM:CHANNEL")
        of_plates = set(plates.int16_array.flat) if plates and plates.total_bytes else set()
        columns = []
        for place, values in enumerate(samples):
            kind = kind_of(names[place], units[place]) or kind_of(notes[place])
            kind = "force" if place + 1 in of_plates else kind
            columns.append(Column(names[place] or f"ch{place + 1}", units[place], kind, values))
        keep_to_marked(columns)
        return [ColumnTable(columns, float(reader.analog_rate), _events(reader))]


def _scalars_to_arrays(reader: Any) -> None:
    """ezc3d writes a list of one item as a scalar, which the c3d library takes for damage."""
    for key in ("OFFSET", "SCALE", "LABELS", "UNITS", "DESCRIPTIONS"):
        if (parameter := reader.get(f"ANALOG:{key}")) and not parameter.dimensions:
            parameter.dimensions = [1]


def _texts(reader: Any, key: str) -> list[str]:
    """A parameter holds at most 255 entries, and goes on in `<key>2`."""
    parts = (reader.get(key + ending) for ending in ("", "2", "3", "4"))
    texts = (text for part in parts if part and part.total_bytes for text in part.string_array)
    return [str(text).strip(" \0") for text in texts]


def _events(reader: Any) -> list[Event]:
    """Times are minutes and seconds from frame 1, which may have been cropped away."""
    times, labels = reader.get("EVENT:TIMES"), _texts(reader, "EVENT:LABELS")
    if not times or not labels:
        return []
    start_s = (int(reader.first_frame) - 1) / float(reader.point_rate)
    contexts = _texts(reader, "EVENT:CONTEXTS") or [""] * len(labels)
    rows = zip(times.float_array.reshape(-1, 2), contexts, labels, strict=False)
    return [
        Event(60 * float(minutes) + float(seconds) - start_s, 0, f"{context} {label}")
        for (minutes, seconds), context, label in rows
    ]
