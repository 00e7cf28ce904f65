"""What both kinds of arm over ROS are told about the robot."""

from dataclasses import dataclass, field

from emg_ros.errors import InputError
from emg_ros.nodes.arms.endpoints import check_name
from emg_ros.nodes.arms.gripper import GripperSettings
from emg_ros.settings import setting


@dataclass(frozen=True)
class MockSettings:
    urdf: str = setting("", "With `hardware: mock`: the URDF, if `urdf` is empty.")
    start_rad: tuple[float, ...] = setting(
        (), "With `hardware: mock`: the joints at the start, from base to tip.", "rad or m"
    )


@dataclass(frozen=True)
class RobotSettings:
    urdf: str = setting(
        "",
        "A URDF's path or `package://` address, or `ur5e`, `fr3`, `gen3` or `so101`. If empty, "
        "it comes from `description_topic`.",
    )
    description_topic: str = setting("/robot_description", "Where the robot publishes its URDF.")
    base_link: str = setting("base_link", "The frame of motions, goals and the workspace.")
    tip_link: str = setting("tool0", "The link that is steered, and kept inside the workspace.")
    joint_state_topics: tuple[str, ...] = setting(
        ("/joint_states",), "Where the arm and its gripper publish their joints."
    )
    state_timeout_s: float = setting(
        0.1,
        "Joint states that stop, or are delayed, for this long are a fault.",
        "s",
        low=0.04,
        high=1,
    )
    connect_timeout_s: float = setting(
        15.0, "How long the robot may take to appear, before that is a fault.", "s", low=0.1
    )
    gripper: GripperSettings = field(default_factory=GripperSettings)
    mock: MockSettings = field(default_factory=MockSettings)

    def __post_init__(self) -> None:
        check_name("description_topic", self.description_topic, "/robot_description")
        if not self.joint_state_topics:
            raise InputError("joint_state_topics needs a topic")
        for topic in self.joint_state_topics:
            check_name("joint_state_topics", topic, "/joint_states")
