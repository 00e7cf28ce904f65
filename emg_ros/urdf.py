"""A URDF, from a file or a topic, is parsed within limits.

It may have 2 MB, 50000 elements, 32 levels, 2000 joints, and 200 joints in series. It may have no
circle of links, and may declare no XML entities.
"""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from emg_ros.errors import InputError

MAX_CHARACTERS = 2_000_000
MAX_ELEMENTS = 50_000
MAX_DEPTH = 32
MAX_JOINTS = 2000
MAX_JOINTS_IN_SERIES = 200


def parse_urdf(text: str) -> Element:
    """The root element. A tag keeps its prefix, as in `xacro:macro`, as it does for ROS."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the URDF is larger than {MAX_CHARACTERS / 1e6:g} MB")
    builder, parser = _BoundedBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.StartDoctypeDeclHandler = _refuse_declarations
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"not a valid URDF: {error}") from None
    robot = builder.tree.close()
    _check_series(robot.findall("joint"))
    return robot


def joint_link(joint: Element, end: str) -> str:
    """The name of the joint's `parent` or `child`."""
    element = joint.find(end)
    return "" if element is None else element.get("link", "")


class _BoundedBuilder:
    def __init__(self) -> None:
        self.tree = TreeBuilder()
        self._elements = self._depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1
        self._depth += 1
        if self._elements > MAX_ELEMENTS:
            raise InputError(f"the URDF has more than {MAX_ELEMENTS} elements")
        if self._depth > MAX_DEPTH:
            raise InputError(f"the URDF is nested more than {MAX_DEPTH} levels deep")
        self.tree.start(tag, attributes)

    def end(self, tag: str) -> None:
        self._depth -= 1
        self.tree.end(tag)


def _refuse_declarations(name: str, system: object, public: object, has_subset: int) -> None:
    if has_subset:
        raise InputError("the URDF declares XML entities; expand them: xmllint --noent --dropdtd")


def _check_series(joints: list[Element]) -> None:
    if len(joints) > MAX_JOINTS:
        raise InputError(f"the URDF has more than {MAX_JOINTS} joints")
    parents = {joint_link(joint, "child"): joint_link(joint, "parent") for joint in joints}
    parents.pop("", None)
    for link in parents:
        passed: set[str] = set()
        while link in parents:
            if link in passed:
                raise InputError(f"no chain of joints leads to {link!r}: it is its own ancestor")
            if len(passed) == MAX_JOINTS_IN_SERIES:
                raise InputError(f"the URDF has more than {MAX_JOINTS_IN_SERIES} joints in series")
            passed.add(link)
            link = parents[link]
