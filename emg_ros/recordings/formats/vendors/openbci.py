"""The OpenBCI GUI's text, and BrainFlow's. Their boards record EMG and EEG on the same inputs."""

import re
from dataclasses import replace
from typing import Any

from emg_ros.channels.boards import input_rows, input_unit
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import Column, ColumnTable, numbered
from emg_ros.recordings.columns.timing import is_unix_time
from emg_ros.recordings.delimited.cells import Body
from emg_ros.recordings.delimited.dialect import find_dialect
from emg_ros.recordings.formats import libemg
from emg_ros.recordings.formats.plain import stated_rate_hz, without_header
from emg_ros.recordings.reader import Reader, RecordingFile, is_blank

# Numbers only; the last two are the Unix time and a marker.
_BRAINFLOW_ROW = re.compile(r"[-+0-9.e\t,]+[\t,][1-3][0-9]{9}(\.[0-9]+)?[\t,]-?[0-9.]+\s*")
_CLOCK_TOLERANCE = 0.15  # the times are those of arrival, and packets get lost


class OpenBciReader(Reader):
    """The OpenBCI GUI's text. The board's inputs are taken as EMG, in µV."""

    marker = "%OpenBCI"

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        dialect = find_dialect(file.head)
        above = file.head[: dialect.first_row]
        if (header := file.find("Sample Index")) is not None:
            columns = [
                Column(title, "uV", "emg")
                if title.startswith("EXG")
                else Column(title, kind="other")
                for title in dialect.split(file.head[header])
            ]
        else:  # before version 5: the index, the channels, up to 3 accelerations or more, times
            stated = re.search(r"Number of channels = ([0-9]+)", "".join(above))
            fitting = (count for count in (16, 8, 4) if count + 1 < dialect.width - (count > 4) * 2)
            count = int(stated[1]) if stated else next(fitting, dialect.width)
            if count >= dialect.width:
                raise InputError(
                    f"line {dialect.first_row + 1}: too few values for the board's channels"
                )
            others = numbered(dialect.width - count - 1, stem="other")
            columns = [Column("index"), *numbered(count, "uV"), *others]
            for column in others:
                column.kind = "other"
        Body(file, dialect, columns, dialect.first_row).read()
        columns[0].kind = "counter"
        for column in columns:
            if column.kind == "other" and is_unix_time(column):
                column.kind = "clock"
        return [ColumnTable(columns, stated_rate_hz(above))]


class BrainFlowReader(Reader):
    """BrainFlow's text, which has no header. It needs the extra `brainflow`.

    The number of columns and the pace of the clock tell the board, and so the inputs and the rate.
    """

    def recognises(self, file: RecordingFile) -> bool:
        first = next((line for line in file.head if not is_blank(line)), "")
        return bool(_BRAINFLOW_ROW.fullmatch(first[:5000])) and not libemg.is_member(file.path)

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        dialect = find_dialect(file.head)
        columns = Body(file, dialect, numbered(dialect.width), 0).read()
        boards = [board for board in _boards() if board["num_rows"] == dialect.width]
        times_s = columns[-2].values.astype(float)
        span_s, steps = times_s[-1] - times_s[0], len(times_s) - 1
        paced = [
            b for b in boards if abs(b["sampling_rate"] * span_s - steps) < _CLOCK_TOLERANCE * steps
        ]
        paced = _likeliest(paced, steps / span_s) if paced else []
        listing_emg = [board for board in boards if board.get("emg_channels")]
        layouts = {(tuple(input_rows(board)), input_unit(board)) for board in paced or listing_emg}
        if len(layouts) != 1:
            return [without_header(file, columns, None)]
        places, unit = layouts.pop()
        for place, column in enumerate(columns):
            column.name, column.kind = f"other{place + 1}", "other"
        for number, place in enumerate(places, start=1):
            columns[place] = replace(columns[place], name=f"ch{number}", unit=unit, kind="emg")
        columns[-2].name, columns[-1].name = "timestamp", "marker"
        columns[0].kind, columns[-2].kind = "counter", "clock"
        rates_hz = {float(board["sampling_rate"]) for board in paced}
        return [ColumnTable(columns, rates_hz.pop() if len(rates_hz) == 1 else None)]


def _boards() -> list[dict[str, Any]]:
    library = optional("brainflow.board_shim", "brainflow")
    real = (board for board in library.BoardIds if board.value >= -1)  # the others replay
    boards = (library.BoardShim.get_board_descr(board.value) for board in real)
    return [board for board in boards if input_rows(board)]


def _likeliest(boards: list[dict[str, Any]], rate_hz: float) -> list[dict[str, Any]]:
    """Those that list EMG, or else those whose rate is nearest to the clock's."""
    nearest_hz = min((board["sampling_rate"] for board in boards), key=lambda hz: abs(hz - rate_hz))
    listing_emg = [board for board in boards if board.get("emg_channels")]
    return listing_emg or [board for board in boards if board["sampling_rate"] == nearest_hz]
