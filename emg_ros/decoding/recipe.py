"""A recipe is data: filters, window, features, and a labelling, an estimator and an output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import Any

from emg_ros import settings
from emg_ros.decoding import legacy
from emg_ros.decoding.contracts import Estimator, Labelling, Output, Truth
from emg_ros.decoding.features.spec import FeatureSettings, FilterSettings, Preprocessing
from emg_ros.decoding.hmm import SmoothingSettings
from emg_ros.decoding.registry import ESTIMATORS, LABELLINGS, OUTPUTS
from emg_ros.decoding.rejection import RejectionSettings
from emg_ros.decoding.wake_cues import has_cues, with_cues, without_cues
from emg_ros.dsp.registry import FEATURES
from emg_ros.errors import InputError, error_context, unknown
from emg_ros.labels import RESERVED, WAKE
from emg_ros.plugins import Registry
from emg_ros.recordings.recording import Recording
from emg_ros.settings import setting
from emg_ros.yaml_files import read_yaml

_FOLDER = Path(__file__).parent / "recipes"
# Another package's entry point names the path of a YAML file.
_ADDED: Registry[str | Path] = Registry("recipe", {})
# The setting that names each part, where it is found, and the field for its own settings.
_PARTS: tuple[tuple[str, Registry[Any], str], ...] = (
    ("labelling", LABELLINGS, "labelling_options"),
    ("estimator", ESTIMATORS, "options"),
    ("output", OUTPUTS, "output_options"),
)


@dataclass(frozen=True)
class Recipe:
    description: str = setting("", "One line about the recipe.")
    filters: FilterSettings = field(default_factory=FilterSettings)
    window_ms: float = setting(
        200.0, "Length of the signal that each decision is made from.", "ms", low=5, high=5000
    )
    step_ms: float = setting(50.0, "Time between decisions.", "ms", low=1, high=5000)
    features: tuple[str, ...] = setting(("mav",), "The features, by name.")
    feature_options: FeatureSettings = field(default_factory=FeatureSettings)
    ordinary_labels: tuple[str, ...] = setting(
        (), "Those of the reserved labels `other` and `wake` to train as ordinary gestures."
    )
    labelling: str = setting(
        "given",
        "The part that makes what is learned from the labels. Its settings go under its name.",
    )
    estimator: str = setting("lda", "The classifier or regressor. Its settings go under its name.")
    output: str = setting(
        "smoothed", "The part that turns estimates into decisions. Its settings go under its name."
    )
    smoothing: SmoothingSettings = field(default_factory=SmoothingSettings)
    rejection: RejectionSettings = field(default_factory=RejectionSettings)
    labelling_options: Any = None
    options: Any = None  # the estimator's own settings
    output_options: Any = None

    @property
    def learns(self) -> Truth:
        if self.find_estimator().gives == "scores":
            return "classes"
        return "directions" if "directions" in self.find_labelling().makes else "targets"

    @property
    def regresses(self) -> bool:
        """It learns `target_*` columns, and not labels."""
        return self.learns == "targets"

    @property
    def has_prototypes(self) -> bool:
        """Its gestures are held, and are to be checked against prototypes."""
        held = self.find_output().holds_gestures and not self.find_labelling().names_phases
        return held and self.rejection.prototypes

    def reserves(self, label: str) -> bool:
        """Whether this is `other` or `wake`, and has that meaning."""
        return label in RESERVED and label not in self.ordinary_labels

    def find_labelling(self) -> Labelling[Any]:
        return legacy.adapt_labelling(LABELLINGS.find(self.labelling), self)(self.labelling_options)

    def find_estimator(self) -> type[Estimator[Any]]:
        return legacy.adapt_estimator(ESTIMATORS.find(self.estimator))

    def find_output(self, model: object = None) -> type[Output[Any]]:
        """Only an output of the first contract needs the `model`, and only in order to run."""
        kind = legacy.adapt_output(OUTPUTS.find(self.output), self, model)
        return OUTPUTS.find(kind.for_targets) if kind.for_targets and self.regresses else kind

    def preprocessing(self, envelope: bool) -> Preprocessing:
        return Preprocessing(self.filters, self.window_ms, envelope)

    def relabel(self, recordings: Sequence[Recording], envelope: bool) -> list[Recording]:
        relabel, signal = self.find_labelling().relabel, self.preprocessing(envelope)
        if not (self.reserves(WAKE) and has_cues(recordings)):
            return relabel(recordings, signal)
        labelled = relabel(list(map(without_cues, recordings)), signal)
        return [with_cues(*pair) for pair in zip(labelled, recordings, strict=True)]

    def with_estimator(self, name: str, options: Any) -> "Recipe":
        """The options may carry an object, in a field that is no `setting()` and is not stored."""
        return _checked(replace(self, estimator=name, options=options))

    def as_values(self) -> dict[str, Any]:
        """Every value, defaults included, so that a stored recipe outlives a changed default."""
        values = _values(self)
        for key, registry, options in _PARTS:
            values[values[key]] = {}
            values[_section(registry, values[key])] = _values(getattr(self, options))
        return values


def parse_recipe(values: Mapping[str, Any]) -> Recipe:
    flat, known = settings.flatten(values), settings.declared(Recipe)
    recipe = settings.pick(Recipe, flat)
    for key, registry, options in _PARTS:
        name = getattr(recipe, key)
        own, prefix = registry.find(name).Settings, f"{_section(registry, name)}."
        known |= settings.declared(own, prefix)
        recipe = replace(recipe, **{options: settings.pick(own, flat, prefix)})
    for key, registry, _ in _PARTS:
        settings.refuse_unchosen(known, flat, key, registry)
    settings.refuse_unknown(known, flat)
    if recipe.step_ms > recipe.window_ms:
        raise InputError(f"step_ms ({recipe.step_ms:g}) exceeds window_ms ({recipe.window_ms:g})")
    if not recipe.features:
        raise InputError("features must name at least one feature")
    for name in set(recipe.ordinary_labels) - set(RESERVED):
        raise InputError(f"ordinary_labels takes only {' and '.join(RESERVED)}, not {name!r}")
    for name in recipe.features:
        FEATURES.find(name)
    return _checked(recipe)


def recipe_names() -> list[str]:
    return sorted({*(path.stem for path in _FOLDER.glob("*.yaml")), *_ADDED.names()})


def load_recipe(name: str, /, **overrides: Any) -> Recipe:
    """A recipe by name or from a file, with any of its values replaced by dotted name."""
    own = {path.stem: path for path in _FOLDER.glob("*.yaml")}
    if name in own:
        path = own[name]
    elif Path(name).suffix or Path(name).exists():
        path = Path(name)
    elif name in _ADDED.names():
        path = Path(_ADDED.find(name))
    else:
        raise unknown("recipe", name, recipe_names())
    values = read_yaml(path)
    with error_context(f"recipe {name}"):
        return override(values, overrides)


def override(values: Mapping[str, Any], changes: Mapping[str, Any]) -> Recipe:
    """A part that is replaced takes its settings with it."""
    changes = settings.flatten(changes)
    gone = [
        values.get(key) for key, _, _ in _PARTS if changes.get(key) not in (None, values.get(key))
    ]
    flat = settings.flatten(values)
    return parse_recipe({k: v for k, v in flat.items() if k.split(".")[0] not in gone} | changes)


def _section(registry: Registry[Any], name: str) -> str:
    return getattr(registry.find(name), "section", "") or name


def _values(options: Any) -> dict[str, Any]:
    """Like `asdict`, for the declared settings alone."""
    names = dict.fromkeys(name.partition(".")[0] for name in settings.declared(type(options)))
    own = {name: getattr(options, name) for name in names}
    return {name: _values(value) if is_dataclass(value) else value for name, value in own.items()}


def _checked(recipe: Recipe) -> Recipe:
    """Refuse parts that do not fit each other."""
    gives, output = recipe.find_estimator().gives, recipe.find_output()
    if gives != output.takes:
        raise InputError(
            f"output {recipe.output!r} takes {output.takes}, "
            f"but estimator {recipe.estimator!r} gives {gives}"
        )
    makes = recipe.find_labelling().makes
    if recipe.learns not in makes or recipe.learns not in output.follows:
        raise InputError(
            f"output {recipe.output!r} needs a labelling that makes {' or '.join(output.follows)}, "
            f"but {recipe.labelling!r} makes {' or '.join(makes)}"
        )
    return recipe
