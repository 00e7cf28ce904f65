"""emg-ros trial

The JSON has `trial`, `assist`, `seed`, `simulated`, `trials`, `success_rate` (from 0 to 1),
`median_seconds` (over the successes, or null), and the measures that docs/reference/trials.md gives
for each test.
"""

import argparse
import json
import logging
import pkgutil
from pathlib import Path

from emg_ros.cli.check import aligned
from emg_ros.cli.support import common
from emg_ros.closed_loop import TASKS, make_task
from emg_ros.closed_loop.result import TrialResult, as_csv
from emg_ros.closed_loop.robot_trial import RobotTrial
from emg_ros.closed_loop.screen_operator import play
from emg_ros.decoding.model import Model
from emg_ros.decoding.recipe import load_recipe
from emg_ros.decoding.training.training import train
from emg_ros.errors import InputError, error_context
from emg_ros.files import check_output, write_atomically
from emg_ros.progress import Progress
from emg_ros.recordings import read_recordings
from emg_ros.sim.muscles import Muscles, recorded_person, simulated_person, split_by_time
from emg_ros.text import printable

_ROBOT_TRIALS = {
    "pick-place": "emg_ros.closed_loop.pick_place:pick_place",
    "box-and-block": "emg_ros.closed_loop.box_and_block:box_and_block",
    "doorways": "emg_ros.closed_loop.doorways:doorways",
}


log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, names = parser.add_argument, [*_ROBOT_TRIALS, "closing", *TASKS]
    add("name", choices=names, metavar="NAME", help=", ".join(names))
    add("--recordings", type=Path, metavar="FOLDER", help="use one person's real, labelled EMG")
    common.add_rate(parser)
    add("--recipe", default="default", metavar="NAME|FILE", help="the decoder to train")
    add("--assist", choices=("on", "off"), help="whether the robot helps (default: on)")
    add("--seed", type=int, default=0, metavar="N", help="seed of the random targets (default: 0)")
    add("--trials", type=int, metavar="N", help="number of trials (default: the test's own number)")
    add("--rows", type=Path, metavar="FILE", help="also write a CSV row for each trial")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    if arguments.name == "closing":
        _race_hands(arguments)
        return
    folder = arguments.recordings
    recordings, muscles = (
        recorded_person(folder, arguments.rate) if folder else simulated_person(arguments.seed)
    )
    with common.progress_bar("Training") as progress:
        model = train(recordings, load_recipe(arguments.recipe), progress=progress)
    assist = arguments.name in _ROBOT_TRIALS and arguments.assist != "off"
    with common.progress_bar("Running") as progress, error_context(folder or arguments.name):
        result = _run_trials(arguments, model, muscles, assist, progress)

    if arguments.json:
        about = {"trial": arguments.name, "assist": assist, "seed": arguments.seed}
        print(json.dumps(about | {"simulated": not folder} | result.scores))
    else:
        signal = f"real EMG from {folder}" if folder else "simulated EMG, which proves no accuracy"
        print(printable(f"{arguments.name}{', assisted' if assist else ''}: {signal}"))
        for name, value in result.scores.items():
            shown = f"{value:.3f}" if isinstance(value, float) else "-" if value is None else value
            print(f"  {name:26} {shown}")
    if arguments.rows:
        write_atomically(arguments.rows, as_csv(result.rows).encode())


def _race_hands(arguments: argparse.Namespace) -> None:
    """`default` is one of the rivals, so it stands for the usual grasping recipe here."""
    from emg_ros.closed_loop.closing import closing, train_decoders

    if not arguments.recordings:
        raise InputError("closing needs --recordings, with grasps between stretches of rest")
    recipe = "grasp-release" if arguments.recipe == "default" else arguments.recipe
    recordings = read_recordings(arguments.recordings, arguments.rate)
    heads, tails = zip(*map(split_by_time, recordings), strict=True)
    results = {name: closing(one, tails) for name, one in train_decoders(heads, recipe).items()}
    scores = {name: result.scores for name, result in results.items()}
    if arguments.json:
        print(json.dumps({"trial": "closing", "simulated": False, "decoders": scores}))
    else:
        rows = [
            [name, *("-" if value is None else f"{value:g}" for value in own.values())]
            for name, own in scores.items()
        ]
        print(*map(printable, aligned([["decoder", *scores[recipe]], *rows], "<>>>>")), sep="\n")
    if arguments.rows:
        each = [{"decoder": name} | row for name, result in results.items() for row in result.rows]
        write_atomically(arguments.rows, as_csv(each).encode())


def _check(arguments: argparse.Namespace) -> None:
    if arguments.seed < 0:
        raise InputError(f"--seed must be at least 0, not {arguments.seed}")
    if arguments.trials is not None and arguments.trials < 1:
        raise InputError(f"--trials must be at least 1, not {arguments.trials}")
    if arguments.rate is not None and not arguments.recordings:
        raise InputError("--rate is for --recordings")
    if arguments.assist == "on" and arguments.name in TASKS:
        log.warning("%s has no robot, so nothing assists", arguments.name)
    if arguments.rows:
        inputs = common.input_files([arguments.recordings]) if arguments.recordings else []
        check_output(arguments.rows, [*inputs, Path(arguments.recipe)])


def _run_trials(
    arguments: argparse.Namespace, model: Model, muscles: Muscles, assist: bool, progress: Progress
) -> TrialResult:
    name, seed, trials = arguments.name, arguments.seed, arguments.trials
    if name in TASKS:
        return play(make_task(name, model.classes, seed, trials), model, muscles, progress)
    trial = pkgutil.resolve_name(_ROBOT_TRIALS[name])
    return trial(RobotTrial(model, muscles, seed, assist, trials, progress))
