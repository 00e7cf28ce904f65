"""A URDF as the joints and plain shapes that the page draws."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from emg_ros.errors import InputError
from emg_ros.urdf import joint_link, parse_urdf

_GREY = [0.72, 0.75, 0.8, 1.0]


def read_robot(urdf: str) -> dict[str, Any]:
    """A link's `meshes` count into the robot's. Until they are loaded, it is drawn as bones."""
    try:
        robot = parse_urdf(urdf)
        colours = {tag.get("name"): _colour(tag, _GREY) for tag in robot.findall("material")}
        files: dict[str, int] = {}
        links = [_link(link, colours, files) for link in robot.findall("link")]
        joints = [_joint(joint) for joint in robot.findall("joint")]
    except ValueError as error:
        raise InputError(f"the robot's description is not valid: {error}") from None
    _check_tree({link["name"] for link in links}, joints)
    if not any(link["shapes"] for link in links):
        links = [link | {"skeleton": True} for link in links]
    return {"name": robot.get("name", ""), "links": links, "joints": joints, "meshes": [*files]}


def _link(
    link: Element, colours: dict[str | None, list[float]], files: dict[str, int]
) -> dict[str, Any]:
    """Adds its mesh files to `files`, each with its number."""
    shapes, meshes = [], []
    for visual in link.findall("visual"):
        geometry, material = visual.find("geometry/*"), visual.find("material")
        if geometry is None:
            continue
        named = _GREY if material is None else colours.get(material.get("name"), _GREY)
        looks = {"colour": _colour(material, named), **_origin(visual)}
        if geometry.tag == "mesh":
            number = files.setdefault(geometry.get("filename", ""), len(files))
            meshes.append(looks | {"file": number, "scale": _numbers(geometry, "scale", [1.0] * 3)})
        elif size := _size(geometry):
            shapes.append(looks | {"shape": geometry.tag, "size": size})
    name = link.get("name", "")
    return {"name": name, "shapes": shapes, "meshes": meshes, "skeleton": bool(meshes)}


def _size(geometry: Element) -> list[float]:
    """Its extent along x, y and z; empty if it is no plain shape."""
    if geometry.tag == "box":
        return _numbers(geometry, "size", [0.0] * 3)
    width = 2 * _numbers(geometry, "radius", [0.0])[0]
    if geometry.tag == "cylinder":
        return [width, width, *_numbers(geometry, "length", [0.0])]
    return [width] * 3 if geometry.tag == "sphere" else []


def _joint(joint: Element) -> dict[str, Any]:
    ends = {tag: joint_link(joint, tag) for tag in ("parent", "child")}
    mimic = joint.find("mimic")
    return {
        "name": joint.get("name", ""),
        "type": joint.get("type", "fixed"),
        "axis": _numbers(joint.find("axis"), "xyz", [1.0, 0.0, 0.0]),
        "range": [_numbers(joint.find("limit"), end, [0.0])[0] for end in ("lower", "upper")],
        "follows": _attribute(mimic, "joint"),
        "multiplier": _numbers(mimic, "multiplier", [1.0])[0],
        "offset": _numbers(mimic, "offset", [0.0])[0],
        **ends,
        **_origin(joint),
    }


def _check_tree(links: set[str], joints: list[dict[str, Any]]) -> None:
    parents = {joint["child"]: joint["parent"] for joint in joints}
    reached = links - parents.keys()
    while more := {child for child, parent in parents.items() if parent in reached} - reached:
        reached |= more
    if not links or reached != links or len(parents) < len(joints) or parents.keys() - links:
        raise InputError("the robot's description is not valid: its links form no tree")


def _origin(element: Element) -> dict[str, list[float]]:
    return {name: _numbers(element.find("origin"), name, [0.0] * 3) for name in ("xyz", "rpy")}


def _colour(material: Element | None, default: list[float]) -> list[float]:
    return default if material is None else _numbers(material.find("color"), "rgba", default)


def _numbers(element: Element | None, name: str, default: list[float]) -> list[float]:
    text = _attribute(element, name)
    numbers = [float(word) for word in text.split()] or default
    if len(numbers) != len(default) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{name} needs {len(default)} finite numbers, not {text!r}")
    return numbers


def _attribute(element: Element | None, name: str) -> str:
    return "" if element is None else element.get(name, "")
