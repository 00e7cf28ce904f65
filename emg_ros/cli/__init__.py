"""The `emg-ros` command. Each verb's module has `add_arguments` and `run`."""

import argparse
import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from emg_ros.errors import BAD_INPUT_EXIT, InputError
from emg_ros.plugins import refuse_old_libraries
from emg_ros.text import printable

VERBS = {
    "demo": "Watch a simulated operator move a cube with EMG, through the whole ROS graph.",
    "check": "Find sensors, judge the channels of one, or say what a running robot lacks.",
    "calibrate": "Follow cues for rest and each gesture, and get a trained model.",
    "record": "Record a sensor to a new CSV file.",
    "info": "Describe a recording or a model.",
    "analyze": "Measure the muscles in a recording: fatigue, synergies and more.",
    "recipes": "List the recipes that `train` can follow.",
    "train": "Train a model on labelled recordings.",
    "evaluate": "Score a recipe or a model on whole held-out trials, and write a report.",
    "decode": "Print a model's decisions on a recording, as CSV.",
    "realign": "Fit a model to a new wearing of the band, without labels.",
    "update": "Fit a model to a new wearing, from a few labelled repetitions.",
    "init": "Write a configuration for your own arm, from its URDF and a model.",
    "run": "Run the ROS graph that a parameter file describes.",
    "console": "Serve the operator's web page for a running graph.",
    "replay": "Decide again on a bag of the last minute, and say whether the decisions match.",
    "trial": "Run a closed-loop test with the simulated operator.",
    "node": "Run single nodes in this process, as `ros2 run` does.",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("warning", record.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are small: threads would only add delay, and fight the other nodes for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("emg_ros").handlers = [_Warnings()]
    words = list(sys.argv[1:] if argv is None else argv)
    signal.signal(signal.SIGTERM, _interrupt)
    if argv is None and (words[:1] == ["node"] or "--parent" in words):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _end_before_start)
    try:
        code = _run(words)
        sys.stdout.flush()
        return code
    except InputError as error:
        _say("error", str(error))
        return BAD_INPUT_EXIT
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:  # as after `| head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + 13


def _run(words: list[str]) -> int:
    # `ros2 run` and `ros2 launch` put ROS's own arguments at the end.
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    words, ros_arguments = words[:split], words[split + 1 :]
    parser = _Parser(prog="emg-ros", description="Turns surface EMG into safe robot motion.")
    verbs = parser.add_subparsers(dest="verb", metavar="VERB", required=True)
    for verb, summary in VERBS.items():
        command = verbs.add_parser(verb, help=summary, description=summary)
        if words[:1] == [verb]:  # only the chosen verb is imported, so that help is quick
            if sys.version_info < (3, 11):
                refuse_old_libraries()
            module = importlib.import_module(f"emg_ros.cli.{verb}")
            module.add_arguments(command)
            command.set_defaults(run=module.run, ros_arguments=ros_arguments)
    arguments = parser.parse_args(words or ["--help"])
    if ros_arguments and arguments.verb not in ("node", "console"):
        raise InputError("only `emg-ros node` takes --ros-args")
    return int(arguments.run(arguments) or 0)


def _interrupt(number: int, frame: object) -> None:
    raise KeyboardInterrupt


def _end_before_start(number: int, frame: object) -> None:
    """A graph's process has nothing to undo until it takes over the signals itself.

    Being told to stop is no failure, and `ros2 launch` reports any other code as a death.
    """
    os._exit(0)


def _say(kind: str, message: str) -> None:
    print(f"emg-ros: {kind}: {printable(message)}", file=sys.stderr)
