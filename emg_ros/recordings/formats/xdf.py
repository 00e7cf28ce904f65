"""XDF, as LabRecorder writes it: one stream is the EMG, and streams of markers label it."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from emg_ros.channels.kinds import Description, has_muscle_inputs
from emg_ros.channels.names import kind_of
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import (
    Column,
    ColumnTable,
    Event,
    check_size,
    choose_stream,
    numbered,
)
from emg_ros.recordings.reader import Reader, RecordingFile, library_errors

_CUES = re.compile("event|trigger|stim|cue|label|annotation")
_ROUNDING_S = 1e-6


class XdfReader(Reader):
    """XDF, as LabRecorder writes it. It needs the extra `formats`.

    The EMG is the stream that says so, or else the one with inputs for muscles. Marker streams give
    the labels. They are placed by the samples' recorded stamps, so a dropout moves no label.
    """

    title, signature = "XDF", rb"XDF:"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        streams = _load(file.path)
        names = [_field(stream["info"], "name") for stream in streams]
        stream = streams[choose_stream(file.options.stream, names, _likely(streams), "stream")]
        samples, times_s = stream["time_series"], stream["time_stamps"]
        if not len(times_s) or not isinstance(samples, np.ndarray):
            raise InputError(f"the stream {_field(stream['info'], 'name')!r} holds no samples")
        check_size(*samples.shape)

        columns = numbered(samples.shape[1])
        for column, values in zip(columns, samples.T, strict=True):
            column.values = values
        for column, channel in zip(columns, _channels(stream), strict=False):
            column.unit, column.type = _field(channel, "unit"), _field(channel, "type")
            if label := _field(channel, "label"):
                column.name, column.named = label, True
        columns.append(Column("timestamp", "s", "clock", times_s))
        events = [
            Event(float(time_s), 0, str(values[0]))
            for markers in filter(_is_markers, streams)
            for time_s, values in zip(markers["time_stamps"], markers["time_series"], strict=True)
        ]
        return [
            ColumnTable(
                columns,
                float(_field(stream["info"], "nominal_srate") or 0) or None,
                events,
                stream_type=_field(stream["info"], "type"),
                sample_times_s=np.maximum.accumulate(times_s) + _ROUNDING_S,
            )
        ]


def _load(path: Path) -> list[dict[str, Any]]:
    """Stamps stay as recorded: pyxdf's dejitter would fit one line through short dropouts."""
    load = optional("pyxdf", "formats").load_xdf
    with library_errors("pyxdf.pyxdf") as errors, path.open("rb") as file:
        streams, _ = load(file, dejitter_timestamps=False)
    if errors:
        warnings.warn("parts of the file are damaged or cut off, and were skipped", stacklevel=1)
    return list(streams)


def _field(element: Any, name: str) -> Any:
    return (element.get(name) or [""])[0] or "" if isinstance(element, dict) else ""


def _channels(stream: dict[str, Any]) -> list[Any]:
    channels = _field(_field(stream["info"], "desc"), "channels")
    return list(channels.get("channel", [])) if isinstance(channels, dict) else []


def _likely(streams: list[dict[str, Any]]) -> list[int]:
    """The streams that say EMG, or else those with inputs for muscles, such as `EXG`."""
    declared, implied = [], []
    for place, stream in enumerate(streams):
        info = stream["info"]
        is_text = _field(info, "channel_format") == "string"
        if is_text or _is_markers(stream) or not len(stream["time_stamps"]):
            continue
        channels = [
            Description(_field(c, "label"), _field(c, "unit"), type=_field(c, "type"))
            for c in _channels(stream)
        ]
        words = [_field(info, "type"), _field(info, "name"), *(c.type for c in channels)]
        if "emg" in map(kind_of, words):
            declared.append(place)
        elif has_muscle_inputs(channels, _field(info, "type")):
            implied.append(place)
    return declared or implied


def _is_markers(stream: dict[str, Any]) -> bool:
    kind = _field(stream["info"], "type").lower()
    is_irregular = not float(_field(stream["info"], "nominal_srate") or 0)
    return "marker" in kind or (is_irregular and bool(_CUES.match(kind)))
