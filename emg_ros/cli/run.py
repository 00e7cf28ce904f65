"""emg-ros run"""

import argparse

from emg_ros.cli.support import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", help="ROS parameter file, or a shipped one such as sim_arm")
    add("--model", default="", help="model file, in place of the configuration's")
    add(
        "--decoder",
        action="append",
        default=[],
        dest="decoders",
        metavar="NAME=MODEL",
        help="a further decoder on the same stream, in the namespace NAME; may be repeated",
    )
    add("--replay", default="", metavar="RECORDING", help="play this in place of the sensor")
    common.add_rate(parser)
    add(
        "--namespace",
        default="emg",
        help="namespace of all nodes and topics (default: %(default)s)",
    )
    add("--hardware", choices=("real", "mock"), help="mock drives the device's emulator")
    add("--console", action="store_true", help="serve the operator's web page too")
    add("--no-recorder", action="store_true", help="do not keep the last minute for a bag")
    add("--composed", action="store_true", help="run all nodes in one process")
    add("--intent-only", action="store_true", help="leave out shared control and the driver")
    add("--use-sim-time", action="store_true", help="take stamps from /clock")


def run(arguments: argparse.Namespace) -> int:
    from emg_ros.nodes.bringup.plan import plan
    from emg_ros.nodes.bringup.supervisor import run_graph

    names = ("model", "decoders", "replay", "namespace", "hardware")
    switches = ("console", "composed", "intent_only", "use_sim_time")
    options = {name: getattr(arguments, name) for name in names + switches}
    options["recorder"] = not arguments.no_recorder
    return run_graph(plan(arguments.config, rate_hz=arguments.rate, **options))
