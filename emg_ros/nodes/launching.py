"""What the launch files share. Only they import this, since `launch` may be absent."""

from collections.abc import Callable
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from emg_ros.errors import InputError
from emg_ros.files import share_folder
from emg_ros.nodes.bringup.plan import GraphPlan, Process, plan

_ARGUMENTS = {
    "config": "Parameter file, or the name of one in the package's config folder.",
    "model": "Model file. If empty, the configuration's, or else the decoder waits for load_model.",
    "decoders": "Further decoders on the same stream, as NAME=MODEL, parted by commas.",
    "hardware": "mock drives the device's emulator. If empty, as in the configuration.",
    "console": "Serve the operator's web page, and print its address.",
    "recorder": "Keep the last minute, and save it as a bag on request and after a latch.",
    "replay": "Recording to play in place of the configuration's source.",
    "rate": "Sampling rate in Hz, for a recording that does not say.",
    "recordings": "Folder of one person's labelled recordings. If empty, the EMG is simulated.",
    "picture": "Where to save the picture of the run.",
    "namespace": "Namespace of all nodes, topics and services.",
    "composed": "Run all nodes in one process.",
    "use_sim_time": "Take stamps from /clock.",
    "rviz": "Show the robot in RViz.",
}
Arguments = dict[str, Any]


def describe(start: Callable[[Arguments], list[Any]], **defaults: str | bool) -> LaunchDescription:
    """Declare the named arguments and the common ones, and launch what `start` makes of them."""
    defaults |= {"namespace": "emg", "console": False, "composed": False, "use_sim_time": False}

    def actions(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        return start(
            {
                name: given[name].lower() == "true" if isinstance(default, bool) else given[name]
                for name, default in defaults.items()
            }
        )

    declarations = [_declare(name, default) for name, default in defaults.items()]
    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])


def describe_graph(config: str, *, intent_only: bool = False) -> LaunchDescription:
    """The graph that a configuration describes. `config` is the default one."""

    def start(arguments: Arguments) -> list[Any]:
        names = ("model", "replay", "namespace", "console", "composed", "use_sim_time")
        graph = plan(
            arguments["config"],
            decoders=list(filter(None, arguments["decoders"].split(","))),
            rate_hz=rate_hz(arguments),
            hardware=arguments.get("hardware", ""),
            recorder=arguments.get("recorder", True),
            intent_only=intent_only,
            **{name: arguments[name] for name in names},
        )
        return graph_actions(graph, arguments)

    robot: dict[str, str | bool] = {"hardware": "", "recorder": True, "rviz": False}
    robot = {} if intent_only else robot
    return describe(start, config=config, model="", decoders="", replay="", rate="", **robot)


def rate_hz(arguments: Arguments) -> float | None:
    try:
        return float(arguments["rate"]) if arguments["rate"] else None
    except ValueError:
        raise InputError(f"rate must be a number of Hz, not {arguments['rate']!r}") from None


def graph_actions(graph: GraphPlan, arguments: Arguments) -> list[Any]:
    actions = [LogInfo(msg=graph.announcement)]
    ended: set[str] = set()
    for process in reversed(graph.processes):
        actions.append(command(process.name, process.arguments, _on_exit(graph, process, ended)))
    if not arguments.get("rviz") or "driver" not in graph.settings:
        return actions
    clock = {"use_sim_time": arguments["use_sim_time"]}
    device = graph.settings["driver"].make_device()
    if device.urdf:  # otherwise the robot's own launch file publishes its frames
        description = {"robot_description": ParameterValue(device.urdf, value_type=str)}
        actions.append(
            Node(
                package="robot_state_publisher",
                executable="robot_state_publisher",
                namespace=graph.namespace,
                parameters=[clock, description],
            )
        )
    view = share_folder() / "config" / "sim_arm.rviz"
    return [
        *actions,
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=graph.namespace,
            parameters=[clock],
            arguments=["--display-config", str(view), "--fixed-frame", device.base_link],
        ),
    ]


def command(name: str, words: list[str], on_exit: Any) -> Node:
    """Run `emg-ros` with these words."""
    return Node(
        package="emg_ros",
        executable="emg-ros",
        exec_name=name,
        arguments=words,
        output="both",
        on_exit=on_exit,
    )


def _declare(name: str, default: str | bool) -> DeclareLaunchArgument:
    choices = ["true", "false", "True", "False"] if isinstance(default, bool) else None
    value = str(default).lower() if choices else default
    return DeclareLaunchArgument(
        name, default_value=value, description=_ARGUMENTS[name], choices=choices
    )


def _on_exit(
    graph: GraphPlan, process: Process, ended: set[str]
) -> Callable[[Any, LaunchContext], Any]:
    def on_exit(event: Any, context: LaunchContext) -> Any:
        ended.add(process.name)
        ends = process.ends_graph(event.returncode) or graph.is_over(ended)
        ends = ends and not context.is_shutdown
        return Shutdown(reason=f"{process.name} ended") if ends else None

    return on_exit
