"""`calibrate`'s options for the true times of contact, and for an object's pose."""

import argparse
import contextlib
import os
from collections.abc import Iterator
from typing import Any

from emg_ros.calibration import contact_inputs
from emg_ros.calibration.plan import REACHING
from emg_ros.calibration.timeline import Timeline, Track
from emg_ros.errors import InputError

_FORMS = "key, channel:NAME, lsl:STREAM or topic:TOPIC"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("grasping protocols").add_argument
    add("--contact", metavar="FROM", help=f"true times of contact and release: {_FORMS}")
    add("--pose", metavar="TOPIC", help="a pose or Imu topic of the object that is turned")


def make_timeline(arguments: argparse.Namespace, protocol: str) -> Timeline:
    way, name = _contact(arguments)
    if way and protocol not in REACHING:
        raise InputError(f"--contact is for the protocols {' and '.join(REACHING)}")
    if arguments.pose and protocol != "in-hand":
        raise InputError("--pose is for the protocol in-hand")
    contact, pose = (Track() if given else None for given in (way, arguments.pose))
    return Timeline(contact, pose, name if way == "channel" else "")


@contextlib.contextmanager
def listening(arguments: argparse.Namespace, timeline: Timeline, node: Any) -> Iterator[None]:
    """`node` is the command's own, if it has one already."""
    way, name = _contact(arguments)
    with contextlib.ExitStack() as stack:
        if timeline.contact and way == "key":
            stack.enter_context(contact_inputs.from_key(timeline.contact))
        elif timeline.contact and way == "lsl":
            stack.enter_context(contact_inputs.from_lsl(timeline.contact, name, arguments.wait))
        elif way == "topic" or timeline.pose:
            from emg_ros.nodes.support import graph_link, topic_tracks

            own = f"emg_ros_cli_{os.getpid()}"
            node = node or stack.enter_context(graph_link.listener(own, arguments.namespace))
            if timeline.contact:
                topic_tracks.follow_contact(node, name, timeline.contact, arguments.wait)
            if timeline.pose:
                topic_tracks.follow_pose(node, arguments.pose, timeline.pose, arguments.wait)
        yield


def _contact(arguments: argparse.Namespace) -> tuple[str, str]:
    way, _, name = (arguments.contact or "").partition(":")
    if arguments.contact not in (None, "key") and not (way in ("channel", "lsl", "topic") and name):
        raise InputError(f"--contact takes {_FORMS}, not {arguments.contact!r}")
    return way, name
