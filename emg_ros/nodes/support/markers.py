"""The simulated scene, the goals, the belief in them and the keep-out shapes, as RViz markers."""

from collections.abc import Sequence

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from emg_ros.control.assistance.belief import Belief
from emg_ros.control.geometry import add, rotated, scaled
from emg_ros.control.shapes import Shape, make_shape
from emg_ros.errors import InputError
from emg_ros.nodes.support import messages
from emg_ros.sim.arm import CUBE_SIDE_M
from emg_ros.sim.operator import GOAL_RADIUS_M

KEEP_OUT_TOPIC = "keep_out_markers"
_CAPTION_ABOVE_M = 0.09
_KEEP_OUT, _CAPSULE_ENDS = "keep_out", ("keep_out_top", "keep_out_bottom")
_RED = (0.9, 0.2, 0.2, 0.4)


def cubes(header: Header, centres_m: np.ndarray, turns: np.ndarray | None = None) -> MarkerArray:
    size_m, orange = (CUBE_SIDE_M,) * 3, (0.9, 0.45, 0.1, 1.0)
    shown = [
        _shape(header, "cube", index, Marker.CUBE, centre_m, size_m, orange)
        for index, centre_m in enumerate(centres_m.tolist())
    ]
    for cube, pose in zip(shown, [] if turns is None else np.c_[centres_m, turns], strict=False):
        messages.write_pose(cube.pose, tuple(pose.tolist()))
    return MarkerArray(markers=shown)


def goal(header: Header, centre_xy_m: Sequence[float]) -> MarkerArray:
    size_m, green = (2 * GOAL_RADIUS_M, 2 * GOAL_RADIUS_M, 0.002), (0.1, 0.6, 0.4, 0.8)
    disc = _shape(header, "goal", 0, Marker.CYLINDER, (*centre_xy_m, 0.0), size_m, green)
    return MarkerArray(markers=[disc])


def beliefs(header: Header, belief: Belief) -> MarkerArray:
    """A ball at each goal that grows with its probability, under its name and percentage."""
    shown = [Marker(header=header, action=Marker.DELETEALL)]
    for index, (goal, share) in enumerate(zip(belief.goals, belief.shares, strict=True)):
        x, y, z = goal.pose[:3]
        size_m, blue = (0.03 + 0.09 * share,) * 3, (0.2, 0.5, 1.0, 0.25 + 0.4 * share)
        ball = _shape(header, "goals", index, Marker.SPHERE, (x, y, z), size_m, blue)
        above_m, kind = (x, y, z + _CAPTION_ABOVE_M), Marker.TEXT_VIEW_FACING
        caption = _shape(header, "beliefs", index, kind, above_m, (0.0, 0.0, 0.025), (1.0,) * 4)
        caption.text = f"{goal.name}\n{share:.0%}"
        shown += [ball, caption]
    return MarkerArray(markers=shown)


def keep_out(
    header: Header, shapes: Sequence[Shape], slots_shown: set[tuple[str, int]]
) -> MarkerArray:
    """A capsule is a cylinder and two balls.

    `slots_shown` gathers every namespace and id that was ever used. Those now unused are deleted
    each time, so that a display may miss a message.
    """
    shown = {}
    for index, shape in enumerate(shapes):
        width_m, centre_m = 2 * shape.radius_m, shape.pose[:3]
        kind = Marker.SPHERE
        size_m: Sequence[float] = (width_m,) * 3
        if not shape.radius_m:
            kind, size_m = Marker.CUBE, scaled(shape.half_m, 2.0)
        elif shape.half_m[2]:
            for name, side in zip(_CAPSULE_ENDS, (1.0, -1.0), strict=True):
                end_m = add(centre_m, rotated(shape.half_m, shape.pose[3:]), side)
                shown[name, index] = _shape(header, name, index, kind, end_m, size_m, _RED)
            kind, size_m = Marker.CYLINDER, (width_m, width_m, 2 * shape.half_m[2])
        shown[_KEEP_OUT, index] = _shape(header, _KEEP_OUT, index, kind, centre_m, size_m, _RED)
        messages.write_pose(shown[_KEEP_OUT, index].pose, shape.pose)
    gone = [
        Marker(header=header, ns=name, id=index, action=Marker.DELETE)
        for name, index in slots_shown - shown.keys()
    ]
    slots_shown |= shown.keys()
    return MarkerArray(markers=[*gone, *shown.values()])


def read_keep_out(message: MarkerArray) -> list[Shape]:
    """The shapes that `keep_out` was given, without their names. Raises InputError."""
    ours = (one for one in message.markers if one.ns == _KEEP_OUT and one.action == Marker.ADD)
    return [read_shape("", marker) for marker in ours]


def read_shape(name: str, marker: Marker) -> Shape:
    """The shape that holds the marker, in its own frame. Raises InputError if there is none."""
    pose, size_m = messages.read_pose(marker.pose), (marker.scale.x, marker.scale.y, marker.scale.z)
    if marker.action != Marker.ADD:
        raise InputError(f"its action {marker.action} is unknown")
    if marker.type not in (Marker.CUBE, Marker.SPHERE, Marker.CYLINDER):
        raise InputError(f"its type {marker.type} is not CUBE, SPHERE or CYLINDER")
    box = make_shape(name, pose, size_m)
    if marker.type == Marker.SPHERE:
        return make_shape(name, pose, radius_m=max(size_m) / 2)
    if marker.type == Marker.CYLINDER:
        return make_shape(name, pose, (0.0, 0.0, size_m[2]), max(size_m[:2]) / 2)
    return box


def _shape(
    header: Header,
    name: str,
    index: int,
    kind: int,
    centre_m: Sequence[float],
    size_m: Sequence[float],
    rgba: Sequence[float],
) -> Marker:
    marker = Marker(header=header, ns=name, id=index, type=kind)
    position, scale, colour = marker.pose.position, marker.scale, marker.color
    position.x, position.y, position.z = centre_m
    scale.x, scale.y, scale.z = size_m
    colour.r, colour.g, colour.b, colour.a = rgba
    return marker
