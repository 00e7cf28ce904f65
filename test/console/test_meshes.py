import base64
import sys
from pathlib import Path

import numpy as np
import pytest

from emg_ros.console.mesh_files import read_meshes
from emg_ros.console.shapes import read_robot
from support.browser import own_arm

trimesh = pytest.importorskip("trimesh")


def extents_m(mesh):
    points = [np.frombuffer(base64.b64decode(part["vertices"]), "<f4") for part in mesh["parts"]]
    return np.ptp(np.concatenate(points).reshape(-1, 3), axis=0)


def test_collada_and_stl_of_a_real_link_have_one_size_and_collada_its_colours():
    (visual,) = [name for name in read_robot(own_arm())["meshes"] if "forearm" in name]
    collision = visual.replace("visual", "collision").replace(".dae", ".stl")
    collada, stl = read_meshes([visual, collision])
    assert extents_m(collada) == pytest.approx(extents_m(stl), abs=0.01)
    assert 0.4 < extents_m(collada).max() < 0.6
    assert len({tuple(part["colour"]) for part in collada["parts"]}) > 1
    assert [part["colour"] for part in stl["parts"]] == [None]


def test_collada_in_millimetres_is_drawn_in_metres(tmp_path):
    text = trimesh.creation.box((100, 200, 300)).export(file_type="dae").decode()
    unit = '<unit name="millimeter" meter="0.001"/></asset>'
    (tmp_path / "box.dae").write_text(text.replace("</asset>", unit, 1))
    (mesh,) = read_meshes(["box.dae"], str(tmp_path / "robot.urdf"))
    assert extents_m(mesh) == pytest.approx([0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("notes.txt", "only these formats"),
        ("absent.stl", "no such file"),
        ("text.dae", "not readable as DAE"),
        ("text.stl", "no triangles"),
        ("package://absent_package/a.stl", "is not found"),
    ],
)
def test_a_file_that_is_no_mesh_is_named_and_not_passed_on(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    for made in ("notes.txt", "text.dae", "text.stl"):
        Path(made).write_text("private words")
    (mesh,) = read_meshes([name])
    assert list(mesh) == ["fault"]
    assert name in mesh["fault"]
    assert cause in mesh["fault"]
    assert "private" not in mesh["fault"]


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    assert ".[meshes]" in read_meshes(["a.stl"])[0]["fault"]
