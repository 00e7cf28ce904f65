"""The grasping scenes in a graph. The simulated person first goes through a short calibration."""

import numpy as np
from scipy.spatial.transform import Rotation

from emg_ros import msg
from emg_ros.calibration import results
from emg_ros.calibration.paper_protocols import make_protocol
from emg_ros.calibration.plan import Plan
from emg_ros.calibration.timeline import Timeline, Track
from emg_ros.closed_loop.scenes import Scene
from emg_ros.nodes.demo.person import PersonNode
from emg_ros.nodes.support import messages
from emg_ros.recordings import Recording
from emg_ros.sim.handler import Handler
from emg_ros.stops import Effect

_BLOCK_S = 0.025


def rehearse(plan: Plan, person: Handler) -> Recording:
    """The plan's protocol, as fast as it can be computed, with the true contact and pose."""
    contact, pose, rate_hz = Track(), Track(), person.layout.rate_hz
    timeline, count, now_s = Timeline(contact, pose), round(_BLOCK_S * rate_hz), 0.0
    protocol = make_protocol(plan, person.layout, timeline)
    while not protocol.done:
        person.see(protocol.cue.phase, protocol.cue.movement)
        block, now_s = person.produce(count), now_s + count / rate_hz
        timeline.note_samples(count, now_s, rate_hz)
        contact.add(now_s, person.touching)
        pose.add(now_s, *np.roll(Rotation.from_euler("xyz", person.angles_rad).as_quat(), 1))
        protocol.push(block)
    return results.recording(protocol, "simulated")


class SceneNode(PersonNode):
    def __init__(self, namespace: str, model_path: str, scene: Scene, device: str) -> None:
        super().__init__(namespace, model_path, scene.person.layout.rate_hz, device)
        self._scene, self.control = scene, msg.ControlState()
        self.create_subscription(msg.ControlState, "control_state", self._on_control, 10)

    @property
    def done(self) -> bool:
        return self._scene.over

    def produce(self, now_s: float, count: int) -> np.ndarray:
        scene, control = self._scene, self.control
        if self.driver and control.enabled and control.stop.effect <= Effect.LIMIT:
            robot = messages.read_driver_state(self.driver)
            scene.advance(count / scene.person.layout.rate_hz, robot, control.selection)
        else:
            scene.person.see("rest", "")  # motion returns only after rest
        return scene.person.produce(count)

    def _on_control(self, message: msg.ControlState) -> None:
        self.control = message
