"""From a block's arrival to the driver's command, beside bare rclpy nodes; and the graph's cost.

The bare nodes pass messages of the same types and sizes over the same four hops, at the same
rates and on the same executor, and do nothing else. With `load`, the graph runs beside two busy
processes for each core, without and with real-time priority.
"""

import json
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from common import simulated

# isort: split
import numpy as np
import psutil
import yaml
from rclpy.node import Node

from emg_ros import msg
from emg_ros.channels import Layout, numbered_channels
from emg_ros.cli import main
from emg_ros.nodes.base import KINDS
from emg_ros.nodes.bringup.domain import own_domain
from emg_ros.nodes.bringup.process import Interrupt
from emg_ros.nodes.driver import DriverNode
from emg_ros.nodes.support import messages
from emg_ros.nodes.support.executor import ros, spin_a_while
from emg_ros.sim.arm import SimArm

SENSORS = ((10, 1000), (16, 2000))  # channels and Hz
BLOCK_S, BLOCKS_IN_STEP = 0.01, 5
SECONDS, ROUNDS, WARM_UP = 4, 3, 10
LOADED_S, PRIORITY = 100, 20
HOPS = (msg.EmgSamples, msg.EmgFeatures, msg.Intent, msg.ArmCommand)


def note(message: msg.ArmCommand, at_ns: int = 0) -> None:
    print(((at_ns or time.time_ns()) - messages.stamp_ns(message.command.stamp)) / 1e6, flush=True)


def real_nodes(words: list[str]) -> None:
    """The real nodes, with a note of when the driver commanded its device."""
    on_arm, write, written_ns = DriverNode._on_arm, SimArm.write, 0

    def timed(*arguments: Any) -> None:
        nonlocal written_ns
        write(*arguments)
        written_ns = time.time_ns()

    def noted(node: DriverNode, message: msg.ArmCommand) -> None:
        on_arm(node, message)
        if node._guard.enable_id and not node._guard.enabled and not message.command.stop.effect:
            print("nan", flush=True)  # a stop that nothing but a delay can have caused
        if not node._guard.enable(time.monotonic()) and message.command.valid_for_s > 0.1:
            note(message, written_ns)

    DriverNode._on_arm, SimArm.write = noted, timed
    main(words)


def bare_node(index: int, channels: int, rate_hz: int, features: int) -> Node:
    node = Node(KINDS[index], namespace="bare")
    if index == len(HOPS):
        node.create_subscription(HOPS[-1], f"hop{index - 1}", lambda m: note(m), 1)
        return node
    sizes = (
        {"data": channels * round(rate_hz * BLOCK_S)},
        {"values": features},
        {"probabilities": 8},
        {},
    )
    out = HOPS[index](**{name: [0.0] * size for name, size in sizes[index].items()})
    if index == 0:
        messages.write_layout(out, Layout(rate_hz, numbered_channels(channels, "uV")))
    publisher, count = node.create_publisher(HOPS[index], f"hop{index}", 10), 0

    def relay(stamp: object) -> None:
        nonlocal count
        count += 1
        if index != 1 or count % BLOCKS_IN_STEP == 0:
            (out.command if index == len(HOPS) - 1 else out.header).stamp = stamp
            publisher.publish(out)

    def sense() -> None:
        while node.context.ok():
            messages.write_stamp(out.header.stamp, time.time_ns())
            relay(out.header.stamp)
            time.sleep(BLOCK_S)

    if index:
        node.create_subscription(
            HOPS[index - 1], f"hop{index - 1}", lambda m: relay(m.header.stamp), 10
        )
    else:
        threading.Thread(target=sense, daemon=True).start()
    return node


def bare_nodes(sizes: str, *kinds: str) -> None:
    interrupt = Interrupt()
    with ros() as executor:
        for node in [bare_node(KINDS.index(kind), *json.loads(sizes)) for kind in kinds]:
            executor.add_node(node)
        while not interrupt:
            spin_a_while(executor)


def measure(
    commands: list[list[str]], seconds: float = SECONDS
) -> tuple[list[float], float, float]:
    """Latencies in ms, percent of a core, and memory in MB. The last command has the driver."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    children = [psutil.Popen([sys.executable, __file__, *words], **options) for words in commands]
    try:
        lines = map(float, children[-1].stdout)
        for _ in range(WARM_UP):
            next(lines)
        for child in children:
            child.cpu_percent()
        latencies_ms = [next(lines) for _ in range(round(seconds / BLOCK_S / BLOCKS_IN_STEP))]
        cpu = sum(child.cpu_percent() for child in children)
        return latencies_ms, cpu, sum(child.memory_info().rss for child in children) / 1e6
    finally:
        for child in children:
            child.send_signal(signal.SIGTERM)
        psutil.wait_procs(children)


def prepare(folder: Path, channels: int, rate_hz: int) -> tuple[Callable[..., Any], int]:
    """A function that plans the graph, and the number of features."""
    from emg_ros.decoding.model_file import save_model
    from emg_ros.decoding.recipe import load_recipe
    from emg_ros.decoding.training.training import train
    from emg_ros.nodes.bringup.plan import plan
    from support.files import ROOT, write_csv

    recording = simulated(rate_hz, channels)
    model = train([recording], load_recipe("default"), ring=True)
    save_model(model, folder / "model")
    replay = {"replay.loop": True, "source": "replay"}
    config = yaml.safe_load((ROOT / "config" / "sim_arm.yaml").read_text())
    config["/**/acquisition"] = {"ros__parameters": replay}
    (folder / "graph.yaml").write_text(json.dumps(config))
    files = {"model": str(folder / "model"), "replay": str(write_csv(folder / "a.csv", recording))}
    return partial(plan, str(folder / "graph.yaml"), **files), model.spec.size


def under_load(folder: Path) -> None:
    plan, _ = prepare(folder, *SENSORS[0])
    count = 2 * psutil.cpu_count()
    print(f"Five processes beside {count} busy ones, for {LOADED_S} s")
    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        for priority in (0, PRIORITY):
            processes = plan(overrides={kind: {"priority": priority} for kind in KINDS}).processes
            found_ms, _, _ = measure([["real", *one.arguments] for one in processes], LOADED_S)
            median_ms, worst_ms = np.nanpercentile(found_ms, (50, 99.9))
            print(
                f"  priority {priority:2}: median {median_ms:.1f} ms, 99.9th percentile "
                f"{worst_ms:.1f} ms, {np.isnan(found_ms).sum()} false timeouts",
                flush=True,
            )
    finally:
        for process in busy:
            process.kill()


def compare(folder: Path, channels: int, rate_hz: int) -> None:
    plan, size = prepare(folder, channels, rate_hz)
    print(f"{channels} channels at {rate_hz} Hz, enabled; {ROUNDS} turns of {SECONDS} s each")
    for composed in (True, False):
        processes = plan(composed=composed).processes
        graphs = {
            "emg_ros": [["real", *process.arguments] for process in processes],
            "bare": [["bare", str([channels, rate_hz, size]), *p.kinds] for p in processes],
        }
        runs = [{name: measure(words) for name, words in graphs.items()} for _ in range(ROUNDS)]
        print("Composed" if composed else "Five processes")
        medians_ms = []
        for name in graphs:
            latencies_ms, cpu, memory_mb = zip(*(run[name] for run in runs), strict=True)
            median_ms, worst_ms = np.nanpercentile(latencies_ms, (50, 99))
            medians_ms.append(median_ms)
            print(
                f"  {name:8} median {median_ms:.2f} ms, 99th percentile {worst_ms:.2f} ms, "
                f"{np.median(cpu):.0f} % of a core, {max(memory_mb):.0f} MB"
            )
        print(f"  ratio of the medians: {medians_ms[0] / medians_ms[1]:.2f}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["real"]:
        real_nodes(sys.argv[2:])
    elif sys.argv[1:2] == ["bare"]:
        bare_nodes(*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch, own_domain():
            if sys.argv[1:] == ["load"]:
                under_load(Path(scratch))
            else:
                for sensor in SENSORS:
                    compare(Path(scratch), *sensor)
