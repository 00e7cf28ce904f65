"""emg-ros init"""

import argparse
import logging
import shlex
from pathlib import Path

from emg_ros.commissioning.anatomy import find_anatomy
from emg_ros.commissioning.configuration import configuration_text
from emg_ros.commissioning.description import read_description
from emg_ros.commissioning.gestures import propose_mapping
from emg_ros.commissioning.workspace import find_workspace
from emg_ros.decoding.model_file import load_model
from emg_ros.errors import InputError, error_context
from emg_ros.files import check_output, shipped, write_atomically
from emg_ros.packages import resolve_uri
from emg_ros.text import printable

_CRAMPED = 0.05  # of the arm's reach

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("description", metavar="URDF", help="URDF or xacro file, or package://NAME/FILE")
    add(
        "xacro_arguments",
        nargs="*",
        default=[],
        metavar="NAME:=VALUE",
        help="arguments of a xacro file",
    )
    add("--model", type=Path, required=True, help="model whose gestures are mapped")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("my_arm.yaml"),
        help="file to write (default: %(default)s)",
    )
    add("--base", default="", metavar="LINK", help="the arm's base, if it is not found rightly")
    add("--tip", default="", metavar="LINK", help="the link to steer, if it is not found rightly")
    add(
        "--controller",
        default="/joint_trajectory_controller",
        help="the arm's trajectory controller (default: %(default)s)",
    )
    add("--force", action="store_true", help="replace files that exist")


def run(arguments: argparse.Namespace) -> int:
    output, model = arguments.output, load_model(arguments.model)
    path = shipped("urdf", str(resolve_uri(arguments.description)), ".urdf")
    values = dict(map(_xacro_argument, arguments.xacro_arguments))
    with error_context(path):
        urdf, expanded = read_description(path, values)
        anatomy = find_anatomy(urdf, arguments.base, arguments.tip)
    with error_context(arguments.model):
        mapping = propose_mapping(model, has_gripper=anatomy.gripper is not None)

    inputs = [path, arguments.model]
    _check_new(output, inputs, force=arguments.force)
    if expanded:
        path = output.with_name(f"{output.name.removesuffix('.yaml')}.urdf")
        _check_new(path, inputs, force=arguments.force)
    workspace, file = find_workspace(anatomy.chain), shlex.quote(str(output))
    text = configuration_text(
        anatomy,
        workspace,
        mapping,
        model.spec.layout,
        file=file,
        urdf=str(path.absolute()),
        model=arguments.model.absolute(),
        controller=arguments.controller,
    )
    if expanded:
        write_atomically(path, urdf.encode())
    write_atomically(output, text.encode())

    chain, also = anatomy.chain, f" and {path}" if expanded else ""
    for line in (
        f"Arm:       {len(chain.names)} joints, from {chain.base_link} to {anatomy.tip_link}",
        f"Gripper:   {anatomy.gripper.name if anatomy.gripper else 'none'}",
        f"Workspace: {' by '.join(f'{100 * side:.0f}' for side in workspace.size_m)} cm",
        f"Mapping:   {', '.join(f'{name} {does}' for name, does in mapping.actions.items())}",
        f"Wrote {output}{also}. It says how to go on to the real arm.",
        f"Try it on a mock: emg-ros run {file} --console",
    ):
        print(printable(line))
    if workspace.size_m.min() < _CRAMPED * workspace.reach_m:
        log.warning("the tool hardly moves along some axis; check its links, or use mode: joints")
    if any(channel.kind != "emg" for channel in model.spec.layout.channels):
        log.warning("the model needs more than EMG, which a topic cannot give: put in your sensor")
    return 0


def _xacro_argument(word: str) -> tuple[str, str]:
    name, mark, value = word.partition(":=")
    if not (name and mark):
        raise InputError(f"expected a xacro argument as NAME:=VALUE, not {word!r}")
    return name, value


def _check_new(path: Path, inputs: list[Path], *, force: bool) -> None:
    check_output(path, inputs)
    if path.exists() and not force:
        raise InputError(f"{path}: it exists; choose another name with -o, or add --force")
