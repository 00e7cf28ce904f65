"""The myo-readings layout: no header, eight signed bytes and a label on each line."""

import re
import warnings

import numpy as np

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable
from emg_ros.recordings.formats import libemg
from emg_ros.recordings.reader import Reader, RecordingFile
from emg_ros.recordings.recording import REST, UNKNOWN, runs

GESTURES = (REST, "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist")
RATE_HZ = 200.0
# The labels follow a timer, so the muscle lags each one by a reaction time.
_REACTION_SAMPLES = round(1.0 * RATE_HZ)
_MAX_BROKEN_FRACTION = 0.01
_ROW = re.compile(r"(?:\s*-?[0-9]{1,3}\s*,){8}\s*([0-9]{1,2})\s*")


class MyoReader(Reader):
    """The files of the myo-readings-dataset: 8 channels at 200 Hz and a label, with no header.

    The labels 0 to 7 become `rest`, `flexion`, `extension`, `radial`, `ulnar`, `pronation`,
    `supination` and `fist`. They follow a timer and lead the muscle, so the second after each cue
    is left unlabelled. A few broken lines are skipped, with a warning.
    """

    def recognises(self, file: RecordingFile) -> bool:
        """Nine channels of small numbers would not keep the ninth still."""
        opening = [line for line in file.head[:100] if line.strip()]
        if not opening or re.search("[A-Za-z]", opening[0]) or libemg.is_member(file.path):
            return False
        rows = [line.split(",") for line in opening if _ROW.fullmatch(line)]
        in_bytes = all(-128 <= int(cell) <= 127 for row in rows for cell in row)
        cues = runs(np.array([int(row[8]) for row in rows]))
        return 2 * len(rows) > len(opening) and in_bytes and len(cues) <= 2

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        rows, broken = [], []
        for number, line in enumerate(file.lines(), start=1):
            if (match := _ROW.fullmatch(line)) and int(match[1]) < len(GESTURES):
                rows.append(line)
            elif line.strip():
                broken.append(number)
        if not rows or len(broken) > max(2, _MAX_BROKEN_FRACTION * len(rows)):
            raise InputError(
                f"line {broken[0]}: expected 8 samples and a label from 0 to {len(GESTURES) - 1} "
                f"({len(broken)} lines are like that)"
            )
        if broken:
            warnings.warn(f"skipped broken line {', '.join(map(str, broken))}", stacklevel=1)

        table = np.loadtxt(rows, delimiter=",", dtype=np.int16, ndmin=2)
        labels = np.array(GESTURES)[table[:, 8]]
        for cue in runs(table[:, 8]):
            labels[cue][:_REACTION_SAMPLES] = UNKNOWN
        columns = [Column(f"ch{i + 1}", "counts", "emg", table[:, i]) for i in range(8)]
        return [ColumnTable([*columns, Column("label", values=labels)], RATE_HZ)]
