"""The latest messages, as they came, within bounds of time and memory."""

from collections import deque
from typing import NamedTuple

from emg_ros.nodes.recorder.topics import Topic

KEPT_S = 70  # a replay needs 5 s to settle its filters, and up to 5 more to meet a decoder state
MOST_BYTES = 256_000_000  # 256 channels at 2 kHz fit, if they come in blocks
_ENTRY_BYTES = 150  # what Python adds to each message


class Entry(NamedTuple):
    time_ns: int  # of receipt, on the monotonic clock
    topic: Topic
    data: bytes


class History:
    def __init__(self) -> None:
        self._entries: deque[Entry] = deque()
        self._standing: dict[str, Entry] = {}  # each latched topic's last from before the oldest
        self._bytes = 0

    @property
    def span_s(self) -> float:
        entries = self._entries
        return (entries[-1].time_ns - entries[0].time_ns) / 1e9 if entries else 0.0

    def add(self, topic: Topic, data: bytes, now_ns: int) -> None:
        self._entries.append(Entry(now_ns, topic, data))
        self._bytes += len(data) + _ENTRY_BYTES
        while self._bytes > MOST_BYTES or self.span_s > KEPT_S:
            oldest = self._entries[0]
            if oldest.topic.latched:
                self._standing[oldest.topic.name] = oldest
            self._bytes -= len(self._entries.popleft().data) + _ENTRY_BYTES

    def entries(self) -> list[Entry]:
        """Oldest first. It may be called on another thread than `add`."""
        entries, standing = list(self._entries), list(self._standing.values())
        if not entries:
            return []
        return [one._replace(time_ns=entries[0].time_ns) for one in standing] + entries
