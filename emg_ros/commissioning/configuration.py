"""The text of a new configuration."""

import json
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

import yaml

from emg_ros.channels import Layout
from emg_ros.commissioning.anatomy import Anatomy
from emg_ros.commissioning.gestures import ProposedMapping
from emg_ros.commissioning.workspace import Workspace
from emg_ros.text import printable

_TEXT = """\
# The arm {name}, with {joints} joints. Written by `emg-ros init`; see docs/how-to/arm.md.
#
# It drives a mock:     emg-ros run {file} --console
# For the real arm:
#   1. Start the arm's own ros2_control driver, and bring the tool inside the workspace below.
#   2. Mend what this names:  emg-ros check {file}
#   3. Change `hardware` to `real`. Keep the arm's emergency stop in hand.

/**/acquisition:
  ros__parameters:
    source: topic  # EMG arrives on /emg/sensor. Your sensor goes here: docs/how-to/sensor.md
    topic:
{stream}

/**/decoder:
  ros__parameters:
    model: {model}

/**/shared_control:
  ros__parameters:
    speed_m_s: {speed_m_s}  # at full effort
{mapping}

/**/driver:
  ros__parameters:
    hardware: mock  # `real` moves the arm
    device: ros2_control
    ros2_control:
      controller: {controller}  # `emg-ros check` lists those that run
      base_link: {base_link}  # the frame of x, y, z and the workspace
      tip_link: {tip_link}  # the link that is steered
{gripper}
      mock:
        urdf: {urdf}  # the real arm's comes from /robot_description
        # {joint_names}
        start_rad: {start_rad}
    limits:
      speed_m_s: {top_speed_m_s}
      # The tool reaches this box's corners from start_rad, if the arm stands upright on a table.
      # Fit it to your cell. It holds only the origin of tip_link, so leave room for any fingers.
      workspace_min_m: {workspace_min_m}
      workspace_max_m: {workspace_max_m}
"""
_GRIPPER = """\
      gripper:
        type: gripper_command  # or parallel_gripper_command, or forward_position
        name: /gripper_controller/gripper_cmd  # `emg-ros check` lists those too
        joint: {joint}
        # The ends of its range. Which is open was guessed from its shape: try it with no object.
        open_position: {open_position}
        closed_position: {closed_position}"""
_NO_GRIPPER = "      # The description has no gripper. To add one, see docs/how-to/arm.md."
_MODES = {
    "gestures": "each gesture moves the tool while it is held",
    "switching": "too few gestures for every direction, so `next` steps through the selections",
    "axes": "the model's axes are speeds; set axis_full to their size at full effort",
}


def configuration_text(
    anatomy: Anatomy,
    workspace: Workspace,
    mapping: ProposedMapping,
    layout: Layout,
    *,
    file: str,
    urdf: str,
    model: Path,
    controller: str,
) -> str:
    """A commented ROS parameter file. `file` is its own name, as typed in a shell."""
    gripper = _NO_GRIPPER
    if finger := anatomy.gripper:
        gripper = _GRIPPER.format(
            joint=_text(finger.name),
            open_position=_number(finger.open_position),
            closed_position=_number(finger.closed_position),
        )
    speed_m_s = min(max(round(0.12 * workspace.reach_m, 2), 0.02), 0.08)
    return _TEXT.format(
        name=printable(anatomy.name),
        joints=len(anatomy.chain.names),
        file=printable(file),
        stream=textwrap.indent(_stream(layout), " " * 6),
        model=_text(str(model)),
        speed_m_s=_number(speed_m_s),
        mapping=textwrap.indent(_mapping(mapping), " " * 4),
        controller=_text(controller),
        base_link=_text(anatomy.chain.base_link),
        tip_link=_text(anatomy.tip_link),
        gripper=gripper,
        urdf=_text(urdf),
        joint_names=printable(", ".join(anatomy.chain.names)),
        start_rad=_list(map(_number, workspace.start_rad)),
        top_speed_m_s=_number(1.25 * speed_m_s),
        workspace_min_m=_list(map(_number, workspace.min_m)),
        workspace_max_m=_list(map(_number, workspace.max_m)),
    )


def _stream(layout: Layout) -> str:
    return f"channels: {len(layout.channels)}\nrate_hz: {float(layout.rate_hz)}"


def _mapping(mapping: ProposedMapping) -> str:
    lines = [f"mode: {mapping.mode}  # {_MODES[mapping.mode]}"]
    if mapping.selections:
        lines.append(f"selections: {_list(map(_text, mapping.selections))}")
    table = "axes" if mapping.mode == "axes" else "gestures"
    lines.append(f"{table}:  # docs/how-to/mapping.md has the other actions")
    lines += [f"  {_text(name)}: {action}" for name, action in mapping.actions.items()]
    if mapping.spare:
        lines.append(f"  # Not mapped: {printable(', '.join(mapping.spare))}")
    return "\n".join(lines)


def _text(text: str) -> str:
    """Quoted where YAML would read it as anything else. ROS takes `y` and `n` for booleans too."""
    plain = re.fullmatch(r"[A-Za-z/][\w/.-]+", text, re.ASCII) and yaml.safe_load(text) == text
    return text if plain else json.dumps(text, ensure_ascii=False)


def _number(value: float) -> str:
    return str(round(float(value), 4) + 0.0)


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"
