"""SiFi Labs' BioPoint and SiFiBand, through the maker's bridge program."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_ros.channels import Channel, Layout
from emg_ros.errors import InputError
from emg_ros.plugins import optional
from emg_ros.settings import setting
from emg_ros.sources.backlog import Backlog
from emg_ros.sources.source import Block, Source, SourceError

_RATES_HZ = (500, 1000, 1600, 2000)
_CONNECT_S, _FIRST_PACKET_S = 15.0, 3.0


@dataclass(frozen=True)
class SifiSettings:
    address: str = setting("", "The sensor's Bluetooth address or name. Required.")
    rate_hz: float = setting(
        2000.0, "The rate to ask for: 500, 1000, 2000, or 1600 on a SiFiBand.", "Hz", low=0
    )
    unit: str = setting("", "Unit of the samples; empty if unknown.")


class SifiSource(Source):
    """SiFi Labs' BioPoint (one channel) and SiFiBand (eight). It needs the extra `sifi`.

    ```yaml
    sifi: {address: "00:00:5E:00:53:02", rate_hz: 2000.0}
    ```

    The maker's library starts its `sifibridge` program, which holds the Bluetooth link and passes
    the samples on over loopback. The Linux build of version 2.0.1 needs glibc 2.38, as in Ubuntu
    24.04. The source turns the other sensors off, sets the rate, and has the samples streamed and
    not stored. The sensor's filters stay as they were set. The library states no unit, so give
    `unit` if you know it.

    Lost samples show as empty places in a packet. The source is tested with the maker's library,
    over an emulator of the bridge program.
    """

    Settings = SifiSettings

    def __init__(self, options: SifiSettings) -> None:
        # Without one, the bridge takes any sensor in range, which may be on somebody else's arm.
        if not options.address.strip():
            raise InputError("sifi.address is not set: give the sensor's Bluetooth address or name")
        if options.address.startswith("-") or not options.address.isprintable():
            raise InputError(f"sifi.address must be an address or a name, not {options.address!r}")
        if options.rate_hz not in _RATES_HZ:
            rates = " or ".join(map(str, _RATES_HZ))
            raise InputError(f"sifi.rate_hz must be {rates}, not {options.rate_hz:g}")
        self._options, self._library = options, optional("sifi_bridge_py", "sifi")
        self._errors = self._library.SifiBridgeError, OSError, RuntimeError
        self._opened = contextlib.ExitStack()

    def open(self) -> Layout:
        options = self._options
        try:
            self._bridge = bridge = self._opened.enter_context(self._library.SifiBridge())
            if not bridge.connect(options.address, _CONNECT_S):
                raise SourceError(f"the SiFi sensor {options.address} is not in range")
            self._opened.callback(self._leave)
            # The sensor keeps the settings of its last user.
            bridge.configure_sensors(emg=True, ecg=False, eda=False, imu=False, ppg=False)
            bridge.configure_emg(fs=round(options.rate_hz))
            bridge.set_memory_mode("streaming")
            bridge.start()
        except self._errors as error:
            cause = f"the SiFi sensor {options.address} cannot be used: {error}"
            raise SourceError(cause) from None
        if not (first := bridge.get_emg(_FIRST_PACKET_S)):
            raise SourceError(f"the SiFi sensor {options.address} sends no EMG")
        self._names = sorted(first["data"])
        self._backlog, self._lost = Backlog(options.rate_hz), 0
        self._put(first)
        return Layout(options.rate_hz, tuple(Channel(name, options.unit) for name in self._names))

    def read(self, timeout_s: float) -> Block | None:
        bridge = self._bridge
        packet = bridge.get_emg(0 if self._backlog else timeout_s)
        while packet:
            self._put(packet)
            packet = bridge.get_emg(0)
        for take_copy in (bridge.get_data, bridge.get_temperature, bridge.get_event):
            while take_copy(0):  # the library's other queues would grow for ever
                pass
        return self._backlog.take()

    def close(self) -> None:
        self._opened.close()

    def _put(self, packet: dict[str, Any]) -> None:
        """A lost sample keeps its place in a packet, as null."""
        try:
            samples = np.array([packet["data"][name] for name in self._names], float).T
        except (KeyError, TypeError, ValueError):
            raise SourceError("the SiFi bridge has sent a packet with other channels") from None
        places = np.flatnonzero(np.isfinite(samples).all(axis=1))
        last = -1 - self._lost  # the place of the last sample that came
        self._backlog.put(samples[places], np.diff(places, prepend=last) - 1)
        self._lost = len(samples) - 1 - int(places.max(initial=last))

    def _leave(self) -> None:
        with contextlib.suppress(*self._errors):
            self._bridge.stop()
            self._bridge.disconnect()
