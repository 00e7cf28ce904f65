"""A Lab Streaming Layer stream."""

import logging
import time
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from emg_ros.channels import MAX_RATE_HZ, Channel, Layout, standard_unit
from emg_ros.channels.kinds import RISES, Description, classify, classify_channels
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.settings import setting
from emg_ros.sources.backlog import Backlog
from emg_ros.sources.source import Block, Found, Source, SourceError

_CONNECT_S = 2.0
# More than the backlog, because liblsl does not count what it drops.
_INLET_BUFFER_S = 10
_PULL_SAMPLES = 256
_GRID_TOLERANCE = 0.002  # sample periods
_GLANCE_S = 0.25

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LslSettings:
    name: str = setting("", "The stream's name. One of name, type and source_id is required.")
    type: str = setting("", "The stream's type, such as `EMG`.")
    source_id: str = setting("", "The sender's identifier, to tell similar streams apart.")
    channels: tuple[str, ...] = setting(
        (), "The EMG channels, by label, pattern, number or range; empty to find them."
    )
    unit: str = setting("", "Unit of the EMG channels, such as `uV`; empty to ask the stream.")
    rate_hz: float = setting(
        0.0, "The sampling rate; 0 to ask the stream.", "Hz", low=0, high=MAX_RATE_HZ
    )
    search_s: float = setting(1.0, "How long to look for the stream.", "s", low=0.05, high=10)


class LslSource(Source):
    """A Lab Streaming Layer stream. It needs the extra `lsl`.

    ```yaml
    lsl: {name: BioSemi, channels: [EX1, EX2, "A*"]}
    ```

    Set any of `name`, `type` and `source_id`. If several streams match, none is opened. The rate
    and each channel's label, unit and type come from the stream. They decide which channels are EMG
    by the same rule as for files, and the other channels are published but not decoded. In an EEG
    amplifier's stream, the EMG is BioSemi's `EX` inputs or TMSi's `BIP` inputs. If some channels
    have no type, the first 0.25 s of values also show which are counters, but a trigger channel
    with neither label nor type cannot be told from an electrode so soon. To overrule the choice,
    list the EMG in `channels`, with any numbers in quotes.

    Lost samples show in the stamps, if the sender computes those from its sample count. Stamps of
    the time of sending are ignored. The source is tested against real outlets on loopback.

    LSL searches the local network. To keep it on one machine, point `LSLAPICFG` at this file:

    ```ini
    [multicast]
    ResolveScope = machine
    [lab]
    KnownPeers = {127.0.0.1}
    ```
    """

    Settings = LslSettings

    def __init__(self, options: LslSettings) -> None:
        keys = ("name", "type", "source_id")
        self._wanted = {key: getattr(options, key) for key in keys if getattr(options, key)}
        if not self._wanted:
            raise InputError("set lsl.name, lsl.type or lsl.source_id to say which stream to read")
        self._options, self._pylsl = options, optional("pylsl", "lsl")
        self._inlet: Any = None

    @staticmethod
    def search(timeout_s: float) -> list[Found]:
        return [
            Found(
                f"{info.name()} ({info.type()}, {info.channel_count()} channels at "
                f"{info.nominal_srate():g} Hz, on {info.hostname()})",
                {"name": info.name()} | ({"source_id": own} if (own := info.source_id()) else {}),
            )
            for info in _numeric_streams(timeout_s)
        ]

    def open(self) -> Layout:
        # With `recover`, liblsl would join the two sides of an outage without a word.
        self._inlet = self._pylsl.StreamInlet(self._find(), _INLET_BUFFER_S, recover=False)
        try:
            info = self._inlet.info(_CONNECT_S)
            self._inlet.open_stream(_CONNECT_S)
        except RuntimeError as error:  # the base of pylsl's errors
            raise SourceError(f"the LSL stream does not answer: {error}") from None
        rate_hz = self._options.rate_hz or info.nominal_srate()
        if not rate_hz:
            raise SourceError(f"the LSL stream {info.name()!r} has no rate; set lsl.rate_hz")
        self._backlog, self._stamps = Backlog(rate_hz), _Stamps(rate_hz)
        return Layout(rate_hz, self._channels(info))

    def read(self, timeout_s: float) -> Block | None:
        try:
            while len(self._pull(0.0 if self._backlog else timeout_s)) == _PULL_SAMPLES:
                pass
        except RuntimeError:
            self._backlog.fail("the LSL stream has closed")
        return self._backlog.take()

    def close(self) -> None:
        self._inlet = None  # pylsl disconnects an inlet when it is deleted

    def _find(self) -> Any:
        wanted = self._wanted.items()
        matches = [
            info
            for info in _numeric_streams(self._options.search_s)
            if all(getattr(info, key)().casefold() == value.casefold() for key, value in wanted)
        ]
        which = " and ".join(f"{key} {value!r}" for key, value in wanted)
        if not matches:
            raise SourceError(f"no LSL stream of numbers has {which}")
        if len(matches) > 1:  # the other may be on somebody else's arm
            raise SourceError(
                f"{len(matches)} LSL streams have {which}; choose with lsl.name or lsl.source_id"
            )
        return matches[0]

    def _channels(self, info: Any) -> tuple[Channel, ...]:
        descriptions, chosen, unit = _descriptions(info), self._options.channels, self._options.unit
        if not chosen and not all(one.type for one in descriptions):
            descriptions = self._with_counts(descriptions, info.type())
        try:
            channels = classify_channels(descriptions, info.type(), chosen)
        except InputError as error:
            raise SourceError(f"lsl.channels: {error}") from None
        if all(one.kind != "emg" for one in channels):  # a model may still ask for them by name
            log.warning("no channel of %r seems to be EMG; name some in lsl.channels", info.name())
        return tuple(
            replace(one, unit=standard_unit(unit)) if unit and one.kind == "emg" else one
            for one in channels
        )

    def _with_counts(self, descriptions: list[Description], stream_type: str) -> list[Description]:
        """Add the first values of counters and clocks. Of other channels they prove too little."""
        blocks, end_s = [np.empty((0, len(descriptions)))], time.monotonic() + _GLANCE_S
        try:
            while (left_s := end_s - time.monotonic()) > 0:
                blocks.append(np.reshape(self._pull(left_s), (-1, len(descriptions))))
        except RuntimeError:
            raise SourceError("the LSL stream has closed") from None
        columns = zip(descriptions, np.concatenate(blocks).T, strict=True)
        seen = [replace(one, values=values) for one, values in columns]
        verdicts = classify(seen, stream_type)
        return [
            with_values if verdict.reason == RISES else one
            for one, with_values, verdict in zip(descriptions, seen, verdicts, strict=True)
        ]

    def _pull(self, timeout_s: float) -> np.ndarray:
        samples, stamps_s = self._inlet.pull_chunk(
            timeout_s, _PULL_SAMPLES, min_samples=1, as_numpy=True
        )
        if len(samples):
            self._backlog.put(samples, self._stamps.missing(stamps_s))
        return samples


class _Stamps:
    """Finds losses from stamps that the sender computes from its sample count.

    Many senders stamp the time of sending instead. Those stamps fall off the grid of sample
    periods, and their jumps prove nothing.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._on_grid = rate_hz, True
        self._last_s: float | None = None

    def missing(self, stamps_s: np.ndarray) -> np.ndarray | None:
        if not self._on_grid:
            return None
        last_s = stamps_s[0] - 1 / self._rate_hz if self._last_s is None else self._last_s
        periods = np.diff(stamps_s, prepend=last_s) * self._rate_hz
        whole = np.maximum(periods.round(), 1)
        self._last_s = stamps_s[-1]
        self._on_grid = bool(np.abs(periods - whole).max() < _GRID_TOLERANCE)
        return whole.astype(np.int64) - 1 if self._on_grid else None


def _numeric_streams(wait_s: float) -> list[Any]:
    pylsl = optional("pylsl", "lsl")
    return [one for one in pylsl.resolve_streams(wait_s) if one.channel_format() != pylsl.cf_string]


def _descriptions(info: Any) -> list[Description]:
    listed = ElementTree.fromstring(info.as_xml()).findall("desc/channels/channel")
    if len(listed) != info.channel_count():
        listed = [ElementTree.Element("channel")] * info.channel_count()
    return [
        Description(
            one.findtext("label") or f"ch{number}",
            one.findtext("unit", ""),
            type=one.findtext("type", ""),
            named=bool(one.findtext("label")),
        )
        for number, one in enumerate(listed, start=1)
    ]
