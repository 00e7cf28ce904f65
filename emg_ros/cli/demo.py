"""emg-ros demo

A simulated operator sees the arm 200 ms late, and acts on it only by publishing EMG. It also loads
the model and calls `enable`, but never on any robot other than its own simulated one. The exit code
is 0 if the cube was lifted, carried, and let go from less than 5 cm above the table, within 4 cm of
the goal. The demo gives up in time to end within a minute.

The EMG comes from 240 simulated motor units under a ring of 8 electrodes, with noise and hum. That
proves the plumbing, never accuracy. With `--recordings`, the demo trains on the first two thirds of
each file, and the operator plays the last third. The labels must be those of the
myo-readings-dataset.

Discovery stays on this machine, on a free ROS domain unless `ROS_DOMAIN_ID` is set.
"""

import argparse
import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from emg_ros.cli.support import common
from emg_ros.cli.support.demo_console import console
from emg_ros.cli.support.demo_view import view
from emg_ros.closed_loop.run_log import RunLog
from emg_ros.decoding.model import Model
from emg_ros.decoding.recipe import Recipe, load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.errors import InputError
from emg_ros.files import check_output, write_atomically
from emg_ros.recordings import Recording
from emg_ros.text import printable

if TYPE_CHECKING:
    from emg_ros.nodes.bringup.plan import GraphPlan

_LONGEST_S = 54.0  # with starting Python and drawing the picture, under a minute


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--scene",
        choices=("arm", "grasp", "in-hand"),
        default="arm",
        help="move a cube, shape a hand during a reach, or turn a held cube (default: %(default)s)",
    )
    add("--recordings", default="", metavar="FOLDER", help="use one person's real, labelled EMG")
    common.add_rate(parser)
    how = parser.add_mutually_exclusive_group().add_argument
    how("--headless", action="store_true", help="print plain lines, with no console or live view")
    how("--interactive", action="store_true", help="drive it yourself with keys, until Ctrl-C")
    common.add_json(parser)
    add("--composed", action="store_true", help="run the graph's nodes in one process")
    add(
        "--picture",
        type=Path,
        default=Path("emg_ros_demo.png"),
        metavar="FILE",
        help="PNG to write (default: %(default)s)",
    )
    # For demo.launch.py, which starts the graph itself.
    add("--join", metavar="NAMESPACE", help=argparse.SUPPRESS)
    add("--parent", type=int, help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> int:
    deadline_s = time.monotonic() + _LONGEST_S
    if arguments.scene != "arm" and (arguments.interactive or arguments.recordings):
        raise InputError("--interactive and --recordings are for the scene arm")
    if arguments.interactive:
        return _interact(arguments)
    check_output(arguments.picture)
    return (_move_cube if arguments.scene == "arm" else _play_scene)(arguments, deadline_s)


def _move_cube(arguments: argparse.Namespace, deadline_s: float) -> int:
    from emg_ros.nodes import demo
    from emg_ros.nodes.bringup.process import Interrupt
    from emg_ros.nodes.demo.operator import OperatorNode

    recordings, muscles = demo.choose_person(arguments.recordings, arguments.rate)
    namespace = arguments.join or "emg"
    graph = demo.plan_demo(
        muscles.layout,
        namespace=namespace,
        composed=arguments.composed,
        recorder=not arguments.headless,
    )
    operator = demo.make_operator(graph, muscles)
    with _started(graph, arguments) as check_graph:
        model, interrupt = _train(recordings), Interrupt(arguments.parent)
        log = RunLog(muscles.layout, model.classes, demo.GOAL_XY_M)
        with view(live=not arguments.headless) as show:

            def watch() -> None:
                check_graph()
                show(log)

            demo.operate(
                lambda path: OperatorNode(graph.namespace, path, muscles, operator, log),
                model,
                deadline_s=deadline_s,
                interrupt=interrupt,
                watch=watch,
            )
    if interrupt:  # `ros2 launch` would report any other code as a death
        return 0 if arguments.join else 128 + interrupt.signal
    if not arguments.headless:
        print("To drive it yourself, run: emg-ros demo --interactive", file=sys.stderr)
    _conclude(log, arguments)
    return 0 if log.placed else 1


def _play_scene(arguments: argparse.Namespace, deadline_s: float) -> int:
    from emg_ros.calibration.paper_protocols import suit_recipe
    from emg_ros.calibration.plan import make_plan
    from emg_ros.closed_loop.scenes import SCENES
    from emg_ros.nodes import demo
    from emg_ros.nodes.bringup.process import Interrupt
    from emg_ros.nodes.demo.scenes import SceneNode, rehearse
    from emg_ros.sim.handler import Handler

    kind = SCENES[arguments.scene]
    plan = make_plan(kind.protocol, **kind.calibration)
    scene, told = kind(Handler(plan.movements, seed=1)), 0
    graph = demo.plan_demo(
        scene.person.layout,
        config=kind.config,
        overrides=kind.overrides,
        composed=arguments.composed,
        recorder=not arguments.headless,
    )
    with _started(graph, arguments) as check_graph:
        recipe = suit_recipe(load_recipe(kind.protocol, **kind.changes), plan)
        calibration = rehearse(plan, Handler(plan.movements))
        seconds = len(calibration) / calibration.layout.rate_hz
        print(f"Learning from {seconds:.0f} s of simulated calibration.", file=sys.stderr)
        model, interrupt = _train([calibration], recipe), Interrupt(arguments.parent)
        print(f"The task is to {kind.task}.", file=sys.stderr)

        def watch() -> None:
            nonlocal told
            check_graph()
            for what, passed in scene.checks[told:]:
                print(
                    f"{scene.seconds:3.0f} s  {what}: {'yes' if passed else 'NO'}", file=sys.stderr
                )
            told = len(scene.checks)

        device = graph.settings["driver"].device
        node = demo.operate(
            lambda path: SceneNode(graph.namespace, path, scene, device),
            model,
            deadline_s=deadline_s,
            interrupt=interrupt,
            watch=watch,
        )
        watch()
    if interrupt:
        return 128 + interrupt.signal
    outcome = f"done in {scene.seconds:.1f} s" if scene.succeeded else "not done"
    title = f"Simulated EMG: the task was {outcome}"
    title += "" if scene.over else f" ({node.control.stop.detail or 'out of time'})"
    write_atomically(arguments.picture, scene.picture(title))
    result = {"scene": arguments.scene, "done": scene.succeeded, "placed": scene.succeeded}
    result |= {"seconds": round(scene.seconds, 1), "checks": dict(scene.checks)}
    result |= {"simulated": True, "picture": str(arguments.picture)}
    print(json.dumps(result) if arguments.json else printable(f"{title}. See {arguments.picture}"))
    return 0 if scene.succeeded else 1


@contextlib.contextmanager
def _started(graph: "GraphPlan", arguments: argparse.Namespace) -> Iterator[Callable[[], None]]:
    """The graph and its console. Gives a check that raises if the graph has ended."""
    from emg_ros.nodes import demo

    with contextlib.ExitStack() as stack:
        check = (lambda: None) if arguments.join else stack.enter_context(demo.own_graph(graph))
        announce = None if arguments.headless else stack.enter_context(console(graph.namespace))
        domain = os.environ.get("ROS_DOMAIN_ID", "0")
        print(f"Training, and starting {graph.namespace} on ROS domain {domain}", file=sys.stderr)
        if announce:
            announce()
        yield check


def _interact(arguments: argparse.Namespace) -> int:
    from emg_ros.nodes import demo
    from emg_ros.nodes.bringup.process import Interrupt

    if arguments.json:
        raise InputError("--interactive has no task, and so no result for --json")
    recordings, muscles = demo.choose_person(arguments.recordings, arguments.rate)
    model, interrupt = _train(recordings, ring=True), Interrupt(arguments.parent)
    with demo.saved(model) as path:
        graph = demo.plan_demo(
            muscles.layout, interactive=True, model=path, composed=arguments.composed
        )
        with demo.own_graph(graph) as check_graph, console(graph.namespace) as announce:
            if not announce():
                raise InputError("the console did not start")
            print("Press Enable there, and hold the keys it shows. Ctrl-C ends.", file=sys.stderr)
            demo.follow_keys(graph.namespace, muscles, interrupt, check_graph)
    return 0


def _train(
    recordings: Sequence[Recording], recipe: Recipe | None = None, *, ring: bool = False
) -> Model:
    with common.progress_bar("Training") as progress:
        return train(recordings, recipe or load_recipe("default"), ring=ring, progress=progress)


def _conclude(log: RunLog, arguments: argparse.Namespace) -> None:
    from emg_ros.closed_loop.run_picture import run_picture  # matplotlib is slow to import

    result = log.summary()
    signal = (
        f"Real EMG from {Path(arguments.recordings).name}"
        if arguments.recordings
        else "Simulated EMG"
    )
    outcome = f"placed in {result['seconds']} s" if log.placed else "not placed in time"
    title = f"{signal}: the cube was {outcome}"
    if log.start_s is None:
        title += f" ({log.stop.detail})"
    result |= {"simulated": not arguments.recordings, "picture": None}
    if log.sights and log.decisions:
        write_atomically(arguments.picture, run_picture(log, title))
        result["picture"] = str(arguments.picture)
        title += f". See {arguments.picture}"
    print(json.dumps(result) if arguments.json else printable(title))
