"""The demo: calibrate, start the graph, and let the simulated operator move the cube."""

import contextlib
import gc
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from emg_ros.channels import Layout
from emg_ros.decoding.model import Model
from emg_ros.decoding.model_file import save_model
from emg_ros.errors import InputError
from emg_ros.files import share_folder
from emg_ros.nodes.bringup.domain import own_domain
from emg_ros.nodes.bringup.plan import GraphPlan, plan
from emg_ros.nodes.bringup.process import Interrupt
from emg_ros.nodes.bringup.supervisor import Supervisor
from emg_ros.nodes.demo.keyed_muscles import KeyedMuscles
from emg_ros.nodes.demo.person import PersonNode
from emg_ros.nodes.demo.tabletop import CUBES_XY_M, Tabletop
from emg_ros.nodes.support.executor import ros, spin_a_while
from emg_ros.recordings import REST, Recording
from emg_ros.sim.muscles import Muscles, recorded_person, simulated_person
from emg_ros.sim.operator import Operator

GOAL_XY_M = (0.42, 0.15)
_WATCH_PERIOD_S = 0.125
Person = TypeVar("Person", bound=PersonNode)


def choose_person(folder: str, rate_hz: float | None) -> tuple[Sequence[Recording], Muscles]:
    return recorded_person(Path(folder), rate_hz) if folder else simulated_person()


def plan_demo(
    layout: Layout,
    *,
    interactive: bool = False,
    config: str = "sim_arm",
    overrides: dict[str, dict[str, Any]] | None = None,
    **options: Any,
) -> GraphPlan:
    sensor = {"topic.rate_hz": layout.rate_hz, "topic.channels": len(layout.channels)}
    # A demo saves a bag only when someone asks for one, in the console.
    options.setdefault("recorder", interactive or options.get("console", False))
    overrides = {"acquisition": sensor, "recorder": {"fault_bags": 0}, **(overrides or {})}
    if interactive:
        overrides["acquisition"]["topic.unit"] = layout.channels[0].unit
        overrides["shared_control"] = {"assistance.level": 0.7}
        overrides["driver"] = {"sim_arm.cube_xy_m": CUBES_XY_M}
    return plan(str(share_folder() / "config" / f"{config}.yaml"), overrides=overrides, **options)


@contextlib.contextmanager
def saved(model: Model) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "demo.model"
        save_model(model, path)
        yield str(path)


def make_operator(graph: GraphPlan, muscles: Muscles) -> Operator:
    gestures = graph.settings["shared_control"].gestures
    if missing := sorted({REST, *gestures} - set(muscles.gestures)):
        raise InputError(f"the last third of the recordings has no {', '.join(missing)}")
    return Operator(gestures, GOAL_XY_M)


@contextlib.contextmanager
def own_graph(graph: GraphPlan) -> Iterator[Callable[[], None]]:
    """Run the graph on this machine alone. Gives a check that raises if the graph has ended."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(own_domain())
        output = stack.enter_context(tempfile.TemporaryFile())
        supervisor = stack.enter_context(Supervisor(graph, output))

        def check() -> None:
            if supervisor.exit_code() is not None:
                output.seek(0)
                last_line = output.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise InputError(f"the graph has ended: {last_line}")

        yield check


def follow_keys(
    namespace: str, muscles: Muscles, interrupt: Interrupt, check_graph: Callable[[], None]
) -> None:
    """Contract the muscles as the console's keys say, until interrupted."""
    with ros() as executor:
        executor.add_node(KeyedMuscles(namespace, muscles))
        executor.add_node(Tabletop(namespace))
        gc.freeze()
        while not interrupt:
            spin_a_while(executor)
            check_graph()


def operate(
    make_person: Callable[[str], Person],
    model: Model,
    *,
    deadline_s: float,
    interrupt: Interrupt,
    watch: Callable[[], None],
) -> Person:
    """Run the task until it is done, or until the monotonic deadline."""
    with saved(model) as path, ros() as executor:
        node = make_person(path)
        executor.add_node(node)
        gc.freeze()
        watch_s = 0.0
        while not (node.done or node.failure or interrupt) and time.monotonic() < deadline_s:
            executor.spin_once(timeout_sec=0.05)
            if time.monotonic() >= watch_s:
                watch_s = time.monotonic() + _WATCH_PERIOD_S
                watch()
        if not (node.failure or interrupt):
            node.leave()
    if node.failure:
        raise node.failure
    return node
