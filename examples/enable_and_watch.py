"""Enable the simulated arm of a running graph, and print what it does until the graph ends."""

import rclpy
from std_srvs.srv import SetBool

from emg_ros.msg import DriverState


def describe(state: DriverState) -> str:
    speeds = {axis: getattr(state.twist.linear, axis) for axis in "xyz"}
    axis = max(speeds, key=lambda name: abs(speeds[name]))
    if abs(speeds[axis]) > 0.01:
        return f"The tool moves along {'+' if speeds[axis] > 0 else '-'}{axis}."
    return f"The tool stands still, with the gripper {'closed' if state.gripping else 'open'}."


rclpy.init()
node = rclpy.create_node("enable_and_watch")
states: list[DriverState] = []
node.create_subscription(DriverState, "/emg/driver_state", states.append, 10)
enable = node.create_client(SetBool, "/emg/enable")


def next_state() -> DriverState:
    while not states:
        rclpy.spin_once(node)
    return states.pop(0)


while not (state := next_state()).enabled:
    if state.device != "sim_arm" or node.count_publishers("/emg/driver_state") > 1:
        raise SystemExit("Another robot is running. This script enables only the simulated arm.")
    if state.stop.cause == "not_enabled":
        enable.call_async(SetBool.Request(data=True))
print("Enabled.", flush=True)

shown = ""
while state.enabled:
    if describe(state) != shown:
        shown = describe(state)
        print(shown, flush=True)
    state = next_state()
print(f"Disabled: {state.stop.detail}.")
