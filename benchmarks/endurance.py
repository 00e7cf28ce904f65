"""Does a long run of the whole graph lose samples, grow, stop or get worse?

A Lab Streaming Layer outlet on loopback plays a recording in a loop: 256 simulated channels at
2 kHz through the composed graph, or with --recordings a person's held-out EMG through five
processes. Exits with 1 if a sample or a decision is lost.
"""

import argparse
import sys
import tempfile
import threading
import time
from pathlib import Path

from common import simulated

# isort: split
import numpy as np
import psutil
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import SetBool

from emg_ros.decoding.decoder import REJECTED
from emg_ros.decoding.model import Model
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.msg import DriverState, Intent
from emg_ros.nodes.bringup.domain import own_domain
from emg_ros.recordings import Recording, read_recordings
from emg_ros.recordings.recording import join
from emg_ros.sim.muscles import split_by_time
from emg_ros.sim.workcell import GESTURES
from support.graph import Probe, Running
from support.sensors.lsl import Outlet

CHANNELS, RATE_HZ, GRIDS = 256, 2000.0, ["8x8"] * 4
BLOCK_S, REPORTS = 0.01, 10


class Amplifier(threading.Thread):
    """Plays a recording in a loop, in real time."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(daemon=True)
        channels = [(one.name, one.unit, "EMG") for one in recording.channels]
        self._samples, self._rate_hz = recording.samples, recording.layout.rate_hz
        self.stream = Outlet("endurance", self._rate_hz, channels)
        self.sent, self.stopping = 0, threading.Event()

    def run(self) -> None:
        start_s, size = time.monotonic(), round(BLOCK_S * self._rate_hz)
        while not self.stopping.wait(start_s + self.sent / self._rate_hz - time.monotonic()):
            self.stream.send(self._samples.take(self.sent + np.arange(size), axis=0, mode="wrap"))
            self.sent += size


class Watch:
    """Counts at both ends of the graph, keeps it enabled, and keeps no messages."""

    def __init__(self, probe: Probe, step: int, labels: np.ndarray) -> None:
        self.published = self.lost = self.decisions = self.missed = self.stops = 0
        self.runs: set[int] = set()
        self.right: dict[int, list[int]] = {}  # for each loop: windows that were right, of how many
        self._step, self._labels, self._last_sample, self._enabled = step, labels, 0, False
        self._enable = probe.node.create_client(SetBool, "enable")
        probe.node.create_subscription(Intent, "intent", self._on_intent, 1000)
        probe.node.create_subscription(DriverState, "driver_state", self._on_driver, 10)
        probe.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 100)

    def _on_intent(self, intent: Intent) -> None:
        if intent.valid or intent.stop.cause == REJECTED.cause:  # the model saw a whole window
            if intent.run_id in self.runs:
                self.missed += (intent.last_sample - self._last_sample) // self._step - 1
            self.runs.add(intent.run_id)
            self.decisions, self._last_sample = self.decisions + 1, intent.last_sample
            loop, place = divmod(intent.last_sample, len(self._labels))
            if self._labels[place]:
                counts = self.right.setdefault(loop, [0, 0])
                counts[:] = counts[0] + (intent.label == self._labels[place]), counts[1] + 1

    def _on_driver(self, state: DriverState) -> None:
        self.stops += self._enabled and not state.enabled
        self._enabled = state.enabled
        if not state.enabled:
            self._enable.call_async(SetBool.Request(data=True))

    def _on_report(self, report: DiagnosticArray) -> None:
        facts = {fact.key: fact.value for fact in report.status[0].values}
        if "samples_lost" in facts:
            self.published, self.lost = int(facts["samples"]), int(facts["samples_lost"])


def endure(model: Model, recording: Recording, arguments: argparse.Namespace, folder: Path) -> bool:
    model.save(folder / "model")
    nodes = {
        "/**": {"priority": arguments.priority},
        "acquisition": {"source": "lsl", "lsl.name": "endurance"},
        "shared_control": {"gestures": GESTURES},
        "driver": {},
    }
    config = folder / "graph.yaml"
    config.write_text(yaml.dump({name: {"ros__parameters": own} for name, own in nodes.items()}))
    probe, amplifier = Probe(), Amplifier(recording)
    watch = Watch(probe, model.spec.step, recording.labels)
    flags = [] if arguments.recordings else ["--composed"]
    with Running("run", config, "--model", folder / "model", *flags) as graph:
        probe.until(amplifier.stream.outlet.have_consumers, "the graph to connect", 120)
        amplifier.start()
        probe.until(lambda: watch.decisions, "the first decision")
        processes, start_s = graph.process.children(), time.monotonic()
        for process in processes:
            process.cpu_percent()
        processes.remove(recorder := next(one for one in processes if "recorder" in one.cmdline()))
        print("seconds  samples sent  lost  decisions  missed  stops  memory MB  CPU %  recorder's")
        for number in range(1, REPORTS + 1):
            due_s = start_s + 60 * arguments.minutes * number / REPORTS
            probe.until(lambda s=due_s: time.monotonic() >= s, timeout_s=60 * arguments.minutes)
            print(
                f"{time.monotonic() - start_s:7.0f}  {amplifier.sent:12}  {watch.lost:4}  "
                f"{watch.decisions:9}  {watch.missed:6}  {watch.stops:5}  "
                f"{sum(one.memory_info().rss for one in processes) / 1e6:9.1f}  "
                f"{sum(one.cpu_percent() for one in processes):5.0f}  "
                f"{recorder.memory_info().rss / 1e6:.0f} MB, {recorder.cpu_percent():.0f} %",
                flush=True,
            )
        amplifier.stopping.set()
        amplifier.join()
        probe.wait(3)  # for a report that covers the last sample
        lost = amplifier.sent - watch.published
        print(f"{lost} of {amplifier.sent} samples lost, {len(watch.runs) - 1} reconnections")
        if len(loops := list(watch.right.values())[:-1]) > 1:
            first, last = (100 * right / count for right, count in (loops[0], loops[-1]))
            print(f"Right in the first loop: {first:.1f} %; in the last whole one: {last:.1f} %")
        print("\nThe graph's log, which ends with the loss of the sensor:")
    probe.close()
    return not lost and not watch.missed and len(watch.runs) == 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10.0, help="default: %(default)g")
    parser.add_argument("--recordings", type=Path, metavar="FOLDER")
    parser.add_argument("--priority", type=int, default=0)
    arguments = parser.parse_args()
    if not arguments.minutes > 0:
        parser.error("--minutes must be above 0")
    if arguments.recordings:
        heads, tails = zip(*map(split_by_time, read_recordings(arguments.recordings)), strict=True)
        model, recording = train(heads, load_recipe("default"), ring=True), join("held out", tails)
    else:
        recording = simulated(RATE_HZ, CHANNELS)
        model = train([recording], load_recipe("default", **{"feature_options.grids": GRIDS}))
    print(f"{len(model.channels)} channels at {model.rate_hz:g} Hz, on {psutil.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder, own_domain():
        return 0 if endure(model, recording, arguments, Path(folder)) else 1


if __name__ == "__main__":
    sys.exit(main())
