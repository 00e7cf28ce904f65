"""emg-ros node"""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NODE... [--ros-args ...]"
    add = parser.add_argument
    add(
        "kinds",
        nargs="+",
        metavar="NODE",
        help="acquisition, features, decoder, fatigue, shared_control, driver or recorder",
    )
    # For `emg-ros run` and the launch files.
    add("--parameters", type=json.loads, default={}, help=argparse.SUPPRESS)
    add("--namespace", default="/emg", help=argparse.SUPPRESS)
    add("--parent", type=int, help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> None:
    from emg_ros.nodes.bringup.process import run_nodes

    parameters = {kind: arguments.parameters.get(kind, {}) for kind in arguments.kinds}
    run_nodes(parameters, arguments.namespace, arguments.ros_arguments, arguments.parent)
