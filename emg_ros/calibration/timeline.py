"""What arrives beside the EMG, such as contact or an object's pose, and when each sample was."""

import contextlib
import warnings
from dataclasses import dataclass, field

import numpy as np

from emg_ros.errors import InputError
from emg_ros.recordings.columns.table import Column, ColumnTable
from emg_ros.recordings.motion import motion_targets

_MARKERS = {"contact": 1.0, "grasp": 1.0, "1": 1.0, "release": 0.0, "0": 0.0}
_LEAST_PERIOD_S = 1e-6


class Track:
    """Values on the monotonic clock. One thread adds them, and another reads."""

    def __init__(self) -> None:
        self._rows: list[np.ndarray] = []

    def add(self, time_s: float | np.ndarray, *values: float | np.ndarray) -> None:
        self._rows.append(np.column_stack((time_s, *values)))

    def add_marker(self, time_s: float, marker: str | float) -> None:
        """Other text is meant for somebody else."""
        value = _MARKERS.get(marker.strip().lower()) if isinstance(marker, str) else float(marker)
        if value is not None:
            self.add(time_s, value)

    def table(self, width: int) -> np.ndarray:
        """Rows of a time and its values, in order."""
        rows = np.concatenate([np.empty((0, 1 + width)), *self._rows[:]])
        return rows[rows[:, 0].argsort(kind="stable")]


@dataclass
class Timeline:
    contact: Track | None = None
    pose: Track | None = None  # quaternions, as w, x, y and z
    channel: str = ""  # the sensor's own, which feeds `contact`
    _times_s: list[np.ndarray] = field(default_factory=list)

    def note_samples(self, count: int, newest_s: float, rate_hz: float) -> np.ndarray:
        """The times of the next samples. They rise even if blocks come in a burst."""
        last_s = self._times_s[-1][-1] if self._times_s else -np.inf
        start_s = max(last_s, newest_s - count / rate_hz)
        end_s = max(newest_s, start_s + count * _LEAST_PERIOD_S)
        self._times_s.append(np.linspace(start_s, end_s, count + 1)[1:])
        return self._times_s[-1]

    def contact_at(self, rows: slice) -> np.ndarray:
        """The latest value at each of these samples; 0 before the first."""
        assert self.contact
        times_s, values = self.contact.table(1).T
        return np.r_[0.0, values][np.searchsorted(times_s, self._times(rows), side="right")]

    def angles_at(self, rows: slice, resting: int) -> dict[str, np.ndarray]:
        """Roll, pitch and yaw from the pose at the sample `resting`. NaN or empty if lost."""
        assert self.pose
        table = self.pose.table(4)
        table = table[table[:, 0] >= self._times(slice(resting, resting + 1))[0]]
        if len(table) < 2:
            return {}
        names = "time", "qw", "qx", "qy", "qz"
        columns = [Column(name, values=own) for name, own in zip(names, table.T, strict=True)]
        columns[0] = Column("time", "s", values=table[:, 0] - table[0, 0])
        with warnings.catch_warnings(), contextlib.suppress(InputError):
            warnings.simplefilter("ignore")  # the protocol judges what is lost
            return motion_targets(ColumnTable(columns), (), self._times(rows) - table[0, 0])
        return {}

    def _times(self, rows: slice) -> np.ndarray:
        return np.concatenate(self._times_s)[rows]
