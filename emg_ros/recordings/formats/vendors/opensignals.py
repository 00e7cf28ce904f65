"""PLUX OpenSignals, as text and as HDF5. A file may hold several devices, side by side."""

import json
import re
from typing import Any

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable, check_size, keep_to_marked
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.reader import Reader, RecordingFile


class OpenSignalsReader(Reader):
    """PLUX OpenSignals text. A file may hold several devices.

    The EMG is the sensors that are set to EMG, or else the raw ones, in counts.
    """

    marker = "# OpenSignals Text File Format"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        line = file.find(r"# ?\{") or 1
        try:
            devices = json.loads(file.head[line].strip().removeprefix("#"))
            groups = [
                _text_columns(device)
                for device in sorted(devices.values(), key=lambda device: device.get("position", 0))
            ]
        except (ValueError, LookupError, AttributeError, TypeError):
            raise InputError(f"line {line + 1}: not OpenSignals' description of devices") from None
        columns = _side_by_side(groups)
        dialect = find_dialect(file.head)
        spare = [Column("", kind="other")] * (
            dialect.width == len(columns) + 1
        )  # rows end in a tab
        start = (file.find("# ?EndOfHeader") or line) + 1
        return [ColumnTable(Body(file, dialect, columns + spare, start).read())]


def read_hdf5(file: Any) -> ColumnTable | None:
    devices = [item for item in file.values() if "sampling rate" in item.attrs and "raw" in item]
    groups = []
    for device in devices:
        names = [name for name in device["raw"] if re.fullmatch("channel_[0-9]+", name)]
        columns = []
        for name in sorted(names, key=lambda name: int(name[8:])):
            data = device["raw"][name]
            check_size(data.size, len(names))
            label, sensor = _text(data.attrs.get("label", name)), data.attrs.get("sensor", "RAW")
            rate_hz = float(device.attrs["sampling rate"])
            columns.append(Column(label, "counts", _kind(sensor), data[()].ravel(), rate_hz))
        groups.append(columns)
    return ColumnTable(_side_by_side(groups)) if devices else None


def _text_columns(device: dict[str, Any]) -> list[Column]:
    """The sensors' columns come last, after the counter and the digital lines."""
    rate_hz, sensors = float(device["sampling rate"]), device["sensor"]
    columns = [Column(name, kind="status", rate_hz=rate_hz) for name in device["column"]]
    labels = device.get("label") or device["column"][-len(sensors) :]
    unit = "mV" if device.get("convertedValues") else "counts"
    for column, label, sensor in zip(columns[-len(sensors) :], labels, sensors, strict=True):
        column.name, column.kind = label, _kind(sensor)
        column.unit = "" if column.kind == "other" else unit
    return columns


def _side_by_side(groups: list[list[Column]]) -> list[Column]:
    columns = [column for group in groups for column in group]
    for number, group in enumerate(groups, start=1):
        for column in group if len(groups) > 1 else ():
            column.name = f"device{number}.{column.name}"
    keep_to_marked(columns)
    return columns


def _kind(sensor: object) -> str:
    name = _text(sensor).upper()
    return "emg" if "EMG" in name else "" if name.startswith(("RAW", "CUSTOM")) else "other"


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
