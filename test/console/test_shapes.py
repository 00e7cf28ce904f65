import pytest

from emg_ros.console.shapes import read_robot
from emg_ros.errors import InputError

URDF = """<robot name="r">
  <material name="red"><color rgba="1 0 0 1"/></material>
  <link name="a"><visual>
    <origin xyz="0 0 0.1"/><geometry><cylinder radius="0.1" length="0.5"/></geometry>
    <material name="red"/>
  </visual></link>
  <link name="b"><visual><geometry><mesh filename="package://r/b.stl"/></geometry></visual></link>
  <joint name="j" type="revolute">
    <parent link="a"/><child link="b"/><axis xyz="0 1 0"/><mimic joint="k" multiplier="-2"/>
  </joint>
</robot>"""


def test_shapes_are_kept_and_a_mesh_is_a_skeleton_until_its_file_is_read():
    robot = read_robot(URDF)
    (plain, meshed), (joint,) = robot["links"], robot["joints"]
    (shape,) = plain["shapes"]
    assert (shape["size"], shape["colour"]) == ([0.2, 0.2, 0.5], [1, 0, 0, 1])
    assert (plain["skeleton"], meshed["skeleton"], meshed["shapes"]) == (False, True, [])
    assert [robot["meshes"][one["file"]] for one in meshed["meshes"]] == ["package://r/b.stl"]
    assert (joint["axis"], joint["follows"], joint["multiplier"]) == ([0, 1, 0], "k", -2)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("</robot>", ""),
        ('"0 0 0.1"', '"0 0"'),
        ('"0.5"', '"nan"'),
        ('<parent link="a"/>', '<parent link="b"/>'),
        ('<parent link="a"/>', ""),
        ('<child link="b"/>', '<child link="c"/>'),
    ],
)
def test_a_broken_description_is_refused(old, new):
    with pytest.raises(InputError, match="not valid"):
        read_robot(URDF.replace(old, new))
