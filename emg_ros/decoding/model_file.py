"""A model is one zip archive, which is written atomically, and refused if it is damaged.

Its `manifest.json` holds the format version (2), the classes, targets or axes, the whole recipe,
and the feature specification: rate, channels, units, resting levels and filter coefficients. The
fitted numbers are `.npy` arrays, in a folder for each part. There is no pickle, so loading runs no
code and does not depend on scikit-learn's version.

Every later release opens it: the tests keep a model of each recipe from each format version. A
model of format 1 decides as it always did. It keeps the rejection limit that it was trained with,
does not adapt in use, and takes `other` and `wake` as ordinary gestures. Its confidence is
calibrated only with the output `smoothed`.
"""

import os
import zipfile
import zlib
from pathlib import Path

import numpy as np

from emg_ros.decoding.archive import read_archive
from emg_ros.decoding.features.extractor import Extractor
from emg_ros.decoding.features.spec import parse_spec
from emg_ros.decoding.model import Model
from emg_ros.decoding.recipe import parse_recipe
from emg_ros.errors import InputError, error_context
from emg_ros.labels import RESERVED

_ZIP_MARK = b"PK\x03\x04"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)
_CONTENT_FAULTS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, MemoryError)

save_model = Model.save


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model that any release wrote. No code in the file is run.

    Args:
        path: The file that `Model.save` or `emg-ros train` wrote.

    Returns:
        The model. It has already decided one window, so its parts are known to fit.

    Raises:
        InputError: The file cannot be read, is not a whole emg_ros model, has a later format,
            or names a part that is not installed.
    """
    with error_context(path):
        if not is_archive(Path(path)):
            raise InputError("not an emg_ros model")
        try:
            model = _read(Path(path))
            with np.errstate(all="ignore"):
                _exercise(model)
        except InputError:
            raise
        except _ZIP_FAULTS:
            raise InputError("the model file is cut short or damaged") from None
        except _CONTENT_FAULTS as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(f"the model file is damaged: {cause}") from None
        return model


def is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_ZIP_MARK)) == _ZIP_MARK


def _read(path: Path) -> Model:
    manifest, arrays = read_archive(path)
    # Format 1 has no such setting, and reserved no label.
    recipe = parse_recipe({"ordinary_labels": list(RESERVED)} | manifest["recipe"])
    return Model(
        spec=parse_spec(manifest["spec"]),
        classes=tuple(map(str, manifest["classes"])),
        targets=tuple(map(str, manifest["targets"])),
        velocities=tuple(map(str, manifest.get("velocities", ()))),
        classes_are_phases=recipe.find_labelling().names_phases,
        class_arrays=arrays.pop("labelling", {}),
        recipe=recipe,
        arrays=arrays,
    )


def _exercise(model: Model) -> None:
    """Decide one window now, so that parts that do not fit fail here and not beside a robot."""
    shape = (model.spec.width, len(model.channels))
    levels = model.class_arrays.get("class_levels")
    if levels is not None and levels.shape != (len(model.classes), shape[1]):
        raise ValueError("class_levels has the wrong shape")
    noise = np.random.default_rng(0).normal(size=shape) * model.spec.rest_levels
    (features,) = Extractor(model.spec).push(noise)
    outputs = model.estimator.start()(features).outputs
    sizes = {"scores": len(model.classes), "values": len(model.axes), "activations": outputs.size}
    if outputs.shape != (sizes[model.estimator.gives],) or not np.isfinite(outputs).all():
        raise ValueError("its estimator does not give a number for each class or axis")
    model.decoder()
    model.decoder(raw=True)(features)
