"""Noraxon's sensors, through the HTTP stream of the maker's MR software."""

import http.client
import json
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.channels import Layout
from emg_ros.channels.kinds import Description, classify_channels
from emg_ros.errors import InputError
from emg_ros.settings import setting
from emg_ros.sources.backlog import MAX_BACKLOG_S, Backlog
from emg_ros.sources.source import Block, Source, SourceError
from emg_ros.sources.tcp import ANSWER_S

_POLL_S = 0.01
_MAX_REPLY_BYTES = 1 << 26
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError)


@dataclass(frozen=True)
class NoraxonSettings:
    host: str = setting("", "The PC that runs MR with HTTP streaming on. Required.")
    port: int = setting(9220, "The stream's port.", low=1, high=65535)
    channels: tuple[str, ...] = setting(
        (), "Channels to read, by name, pattern, number or range; empty for all EMG."
    )


class NoraxonSource(Source):
    """Noraxon's sensors, through the HTTP stream of the maker's MR software.

    ```yaml
    noraxon: {host: 192.0.2.10}
    ```

    Turn on HTTP streaming in MR, and start a measurement. The source enables the EMG channels, or
    those in `channels`, disables all others, and asks for new samples every 10 ms. Names, units and
    the rate come from MR. It must be the only client, since each sample is handed out once. The
    stream has no count, so the channels are aligned by their order of arrival.

    The protocol follows Noraxon's MATLAB example as its users have published it, not a
    specification. The source is tested against an emulator of the server.
    """

    Settings = NoraxonSettings

    def __init__(self, options: NoraxonSettings) -> None:
        if not options.host:
            raise InputError("noraxon.host is not set: give the address of the PC that runs MR")
        try:
            self._link = http.client.HTTPConnection(options.host, options.port, ANSWER_S)
        except http.client.InvalidURL:
            raise InputError(f"noraxon.host must be an address, not {options.host!r}") from None
        self._options = options

    def open(self) -> Layout:
        try:
            layout, indices = self._choose(self._order("/headers")["headers"])
        except InputError as error:
            raise self._error(f"cannot be read: {error}") from None
        except _MALFORMED:
            raise self._error("does not list its channels as MR does") from None
        self._order("/disable/all")
        for index in indices:
            self._order(f"/enable/{index}")
        self._get("/samples")  # each began when it was enabled, so these are out of step
        self._unmatched: dict[int, list[float]] = {index: [] for index in indices}
        self._layout, self._backlog, self._asked_s = layout, Backlog(layout.rate_hz), 0.0
        return layout

    def read(self, timeout_s: float) -> Block | None:
        deadline_s = time.monotonic() + timeout_s
        while not self._backlog and (due_s := self._asked_s + _POLL_S) <= deadline_s:
            time.sleep(max(0.0, due_s - time.monotonic()))
            self._asked_s = time.monotonic()
            try:
                if reply := self._get("/samples"):
                    self._put(reply["channels"])
            except _MALFORMED:
                raise self._error("does not send its samples as MR does") from None
        return self._backlog.take()

    def close(self) -> None:
        self._link.close()

    def _choose(self, headers: list[dict[str, Any]]) -> tuple[Layout, list[int]]:
        headers = [one for one in headers if one["type"].startswith("real")]  # not vectors
        descriptions = [
            Description(one["name"], one["units"], type=one["type"].partition(".")[2])
            for one in headers
        ]
        channels = classify_channels(descriptions, chosen=self._options.channels)
        emg = [pair for pair in zip(channels, headers, strict=True) if pair[0].kind == "emg"]
        if not emg:
            raise InputError("none of its channels is EMG; name some in noraxon.channels")
        rate_hz, *others = {float(header["samplerate"]) for _, header in emg}
        if others:
            raise InputError("its channels differ in rate; name some in noraxon.channels")
        layout = Layout(rate_hz, tuple(channel for channel, _ in emg))
        return layout, [int(header["index"]) for _, header in emg]

    def _put(self, channels: list[dict[str, Any]]) -> None:
        """A reply need not hold as many samples of one channel as of another."""
        for channel in channels:
            if channel["index"] in self._unmatched:
                self._unmatched[channel["index"]].extend(channel["samples"])
        columns = list(self._unmatched.values())
        counts = [len(column) for column in columns]
        count = min(counts)
        self._backlog.put(np.array([column[:count] for column in columns], float).T)
        if max(counts) - count > MAX_BACKLOG_S * self._layout.rate_hz:
            silent = self._layout.channels[counts.index(count)]
            raise self._error(f"has stopped sending {silent.name!r}")
        for column in columns:
            del column[:count]

    def _order(self, path: str) -> Any:
        if (reply := self._get(path)) is None:
            raise self._error(f"refuses {path}: is a measurement running?")
        return reply

    def _get(self, path: str) -> Any:
        """None if it refuses, which is also how it may say that there is nothing new."""
        try:
            self._link.request("GET", path)
            with self._link.getresponse() as response:
                body = response.read(_MAX_REPLY_BYTES)
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or error
            raise self._error(f"cannot be reached ({cause}): is HTTP streaming on?") from None
        if response.status >= http.client.MULTIPLE_CHOICES:
            return None
        try:
            return json.loads(body.decode(errors="replace").strip() or "{}")
        except ValueError:
            raise self._error(f"does not answer {path} in JSON") from None

    def _error(self, what: str) -> SourceError:
        return SourceError(f"Noraxon's stream at {self._options.host} {what}")
