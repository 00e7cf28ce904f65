"""What the console adds to the latency of control, with two open browsers and a stalled one.

The browsers are real Chromium on this same machine. The stalled page is halted in its debugger.
"""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import simulated

# isort: split
import latency
import numpy as np

from emg_ros.decoding.model_file import save_model
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.nodes.bringup.domain import own_domain
from emg_ros.nodes.bringup.plan import plan
from support.browser import Person, address, chromium
from support.files import write_csv
from support.graph import Running

CHANNELS, RATE_HZ, ROUNDS = 16, 2000, 5
latency.WARM_UP = 100  # commands; until then the browsers are compiling their shaders


@contextlib.contextmanager
def watching() -> Iterator[list[Person]]:
    with Running("console", "--port", 0) as console, chromium() as browser:
        *awake, stalled = (Person(browser, address(console) + "#live") for _ in range(3))
        stalled.waits_for("#link", "Live")
        debugger = stalled.page.context.new_cdp_session(stalled.page)
        debugger.send("Debugger.enable")
        debugger.send("Debugger.pause")
        yield awake


def compare(folder: Path) -> None:
    recording = simulated(RATE_HZ, CHANNELS)
    save_model(train([recording], load_recipe("default"), ring=True), folder / "model")
    replay = write_csv(folder / "a.csv", simulated(RATE_HZ, CHANNELS, rounds=3))
    graph = plan("sim_arm", model=str(folder / "model"), replay=str(replay))
    commands = [["real", *process.arguments] for process in graph.processes]
    print(f"{CHANNELS} channels at {RATE_HZ} Hz; {ROUNDS} turns of {latency.SECONDS} s each")
    alone_ms, watched_ms = [], []
    for _ in range(ROUNDS):
        alone_ms += latency.measure(commands)[0]
        with contextlib.redirect_stdout(None), watching() as people:
            watched_ms += latency.measure(commands)[0]
            for person in people:  # they did draw the signals and the robot
                assert person.page.locator("#channels li").count() == CHANNELS
                assert person.page.locator("#labels span").count()
    for name, latencies_ms in (("no console", alone_ms), ("console", watched_ms)):
        median_ms, worst_ms = np.percentile(latencies_ms, (50, 99))
        print(f"  {name:10} median {median_ms:.2f} ms, 99th percentile {worst_ms:.2f} ms")
    print(f"  ratio of the medians: {np.median(watched_ms) / np.median(alone_ms):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, own_domain():
        compare(Path(scratch))
