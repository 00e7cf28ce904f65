"""What a base, or a robot with a joystick, is told about itself."""

from dataclasses import dataclass, field

from emg_ros.control.actions import AXES
from emg_ros.errors import InputError, unknown
from emg_ros.safety.base_limits import BaseLimits
from emg_ros.settings import setting


@dataclass(frozen=True)
class ScanSettings:
    topic: str = setting(
        "", "A `LaserScan` topic. If empty, the base does not slow before obstacles."
    )
    required: bool = setting(
        True, "Require scans from the start. Otherwise they are required once one has come."
    )
    timeout_s: float = setting(0.3, "A scan older than this is a fault.", "s", low=0.05, high=1)
    mount: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "The scanner's x, y and yaw on the base.", "m, rad", length=3
    )
    upside_down: bool = setting(False, "The scanner hangs, so its angles run clockwise.")


@dataclass(frozen=True)
class MobileSettings:
    topic: str = setting("", "The topic on which commands are published.")
    frame: str = setting("base_link", "The base's frame, for stamped messages.")
    connect_timeout_s: float = setting(
        15.0, "How long the robot may take to appear, before that is a fault.", "s", low=0.1
    )
    scan: ScanSettings = field(default_factory=ScanSettings)

    @property
    def axes(self) -> tuple[str, ...]:
        """Those of AXES along which it can move."""
        raise NotImplementedError


@dataclass(frozen=True)
class BaseSettings(MobileSettings):
    stamped: bool = setting(False, "Send `TwistStamped`, and not `Twist`.")
    drive: str = setting(
        "differential",
        "A holonomic base also moves sideways.",
        choices=("differential", "holonomic"),
    )

    @property
    def axes(self) -> tuple[str, ...]:
        return ("x", "y", "yaw") if self.drive == "holonomic" else ("x", "yaw")


@dataclass(frozen=True)
class CarrierSettings(BaseSettings):
    """A base under the driver's own device. There is one if it has a topic."""

    limits: BaseLimits = field(default_factory=BaseLimits)


@dataclass(frozen=True)
class JoySettings(MobileSettings):
    sticks: tuple[str, ...] = setting(
        ("none", "none", "+yaw", "none", "none", "+x", "none", "none"),
        "For each axis of the `Joy` message, the motion that its positive values ask for. An "
        "unused axis is `none`, which stays at 0, or `trigger`, which stays at 1.",
    )
    buttons: int = setting(12, "How many buttons the message has.", low=1, high=64)
    enable_button: int = setting(
        5, "Index of the button that is held down during motion.", low=0, high=63
    )
    full_m_s: float = setting(
        0.5, "The speed that your teleop node gives at full deflection.", "m/s", low=0.01, high=10
    )
    full_rad_s: float = setting(
        0.5,
        "The turning speed that your teleop node gives at full deflection.",
        "rad/s",
        low=0.01,
        high=10,
    )

    def __post_init__(self) -> None:
        words = ["none", "trigger", *(sign + axis for axis in AXES for sign in "+-")]
        for word in self.sticks:
            if word not in words:
                raise unknown("motion in joy.sticks:", word, words)
        if not self.axes or len(set(self.axes)) < len(self.axes):
            raise InputError("joy.sticks needs a motion, and can have each only once")
        if self.enable_button >= self.buttons:
            raise InputError("joy.enable_button counts from 0, and must be below joy.buttons")

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(word[1:] for word in self.sticks if word[0] in "+-")
