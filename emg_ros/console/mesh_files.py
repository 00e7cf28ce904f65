"""Reading a URDF's mesh files as the triangles that the page draws.

It runs as a process of its own, so that a large file cannot delay a stop. It reads
`{"files": [...], "urdf": PATH}`, and prints for each file its `parts` or its `fault`.
"""

import base64
import io
import json
import sys
from typing import Any

import numpy as np

from emg_ros.errors import InputError, error_context
from emg_ros.files import read_bytes
from emg_ros.packages import resolve_uri
from emg_ros.plugins import optional

_FORMATS = ("stl", "dae", "obj", "ply", "glb")
_MAX_FILE_BYTES = 50_000_000
_MAX_TRIANGLES = 1_500_000  # of the whole robot


def read_meshes(files: list[str], urdf: str = "") -> list[dict[str, Any]]:
    """`urdf` is the description's own address, if known. Its meshes are also sought around it."""
    meshes: list[dict[str, Any]] = []
    triangles = 0
    for uri in files:
        try:
            parts = _parts(uri, urdf)
            triangles += sum(part["triangles"] for part in parts)
            if triangles > _MAX_TRIANGLES:
                raise InputError(f"the meshes have more than {_MAX_TRIANGLES} triangles")
            meshes.append({"parts": parts})
        except InputError as error:
            meshes.append({"fault": str(error)})
    return meshes


def _parts(uri: str, urdf: str) -> list[dict[str, Any]]:
    optional("collada", "meshes")  # trimesh reads Collada with it
    trimesh = optional("trimesh", "meshes")
    with error_context(uri):
        near = resolve_uri(urdf) if urdf else None
        path = resolve_uri(uri, near)
        if near and "://" not in uri:
            path = near.parent / path
        kind = path.suffix.lower().removeprefix(".")
        if kind not in _FORMATS:
            raise InputError(f"only these formats are drawn: {', '.join(_FORMATS)}")
        if not path.is_file():
            raise InputError("no such file")
        # From memory, so that it cannot follow a name inside the file to any other file.
        data = io.BytesIO(read_bytes(path, _MAX_FILE_BYTES))
        try:
            scene: Any = trimesh.load(data, file_type=kind, force="scene")
            found = [one for one in scene.dump() if len(getattr(one, "faces", ()))]
            parts = [_part(one) for one in found]
        except Exception as error:  # a parser can raise anything
            raise InputError(f"not readable as {kind.upper()}: {error}") from None
        if not parts:
            raise InputError("it has no triangles")
        return parts


def _part(mesh: Any) -> dict[str, Any]:
    """Its colour is None if the file gives none. The URDF's is then used."""
    if mesh.units:  # Collada states its own
        mesh.convert_units("meters")
    rgba = getattr(getattr(mesh.visual, "material", None), "baseColorFactor", None)
    mesh.merge_vertices(merge_tex=True, merge_norm=True)
    return {
        "colour": None if rgba is None else [*(np.asarray(rgba[:3]) / 255).tolist(), 1.0],
        "triangles": len(mesh.faces),
        "vertices": base64.b64encode(np.asarray(mesh.vertices, "<f4").tobytes()).decode(),
        "faces": base64.b64encode(np.asarray(mesh.faces, "<u4").tobytes()).decode(),
    }


if __name__ == "__main__":
    print(json.dumps(read_meshes(**json.load(sys.stdin))))
