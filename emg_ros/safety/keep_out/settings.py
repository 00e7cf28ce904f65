"""What the driver is told about obstacles."""

from dataclasses import dataclass

from emg_ros.control.shapes import MAX_SHAPES, Shape, parse_shape
from emg_ros.errors import InputError, error_context
from emg_ros.settings import setting


@dataclass(frozen=True)
class KeepOutSettings:
    shapes: dict[str, str] = setting(
        {}, "Fixed boxes, spheres and capsules in the base frame, that the arm stays out of."
    )
    topic: str = setting("", "A `visualization_msgs/MarkerArray` topic with further shapes.")
    timeout_s: float = setting(
        0.0, "The arm is held if that topic is silent for this long; 0 for never.", "s", low=0
    )
    margin_m: float = setting(0.02, "Distance kept from every shape.", "m", low=0.005, high=0.5)
    link_radius_m: float = setting(
        0.0,
        "Radius assumed for a link whose shape cannot be read from the URDF. With 0, such a "
        "link stops the start.",
        "m",
        low=0,
        high=1,
    )
    tool_radius_m: float = setting(
        0.0, "Radius of a sphere about the tool that covers a held object.", "m", low=0, high=1
    )

    def __post_init__(self) -> None:
        if len(self.fixed_shapes) > MAX_SHAPES:
            raise InputError(f"limits.keep_out.shapes may hold at most {MAX_SHAPES} shapes")
        if self.timeout_s and not self.topic:
            raise InputError("limits.keep_out.timeout_s needs limits.keep_out.topic")

    @property
    def used(self) -> bool:
        return bool(self.shapes or self.topic)

    @property
    def fixed_shapes(self) -> list[Shape]:
        shapes = []
        for name, text in self.shapes.items():
            with error_context(f"limits.keep_out.shapes.{name}"):
                shapes.append(parse_shape(name, text))
        return shapes
