"""Write docs/reference, or the folder given, from what the code declares and its docstrings say.

`make docs` runs this. A test fails while a page is out of date.
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import re
import runpy
import sys
import textwrap
import typing
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import emg_ros
from emg_ros import analysis
from emg_ros.cli import VERBS
from emg_ros.control.grasps import GRASPS
from emg_ros.decoding.recipe import Recipe, load_recipe
from emg_ros.decoding.registry import ESTIMATORS, LABELLINGS, OUTPUTS
from emg_ros.drivers.dbc_hand.protocol import HandMapping, JointMapping
from emg_ros.drivers.device import DEVICES
from emg_ros.dsp.registry import FEATURES, LIBEMG_GROUPS, OWN_FEATURES
from emg_ros.files import MAX_TEXT_BYTES
from emg_ros.nodes.base import ALL_KINDS, KINDS, NodeSettings, node_class
from emg_ros.recordings.formats import READERS
from emg_ros.settings import Setting, declared
from emg_ros.sources.source import SOURCES
from emg_ros.teleoperation.follower import FollowerSettings

ROOT = Path(__file__).resolve().parents[1]
Blocks = Iterator[str]

_NOTICE = "<!-- Generated from the code by `make docs`. Change the code, not this page. -->"
_SECTION = re.compile(r"^([A-Z][a-z]+):\n((?:    .*\n?)+)", re.MULTILINE)
_NODES = sorted(ALL_KINDS, key=lambda kind: kind not in KINDS)  # the optional ones last
_TRIALS = ("pick-place", "box-and-block", "doorways", "closing")
_SCREEN_TESTS = ("fitts", "tracking", "tac", "motion")
_COLUMN_HEADS = {
    "Args": ("Argument", "Meaning"),
    "Attributes": ("Attribute", "Meaning"),
    "Raises": ("Raises", "When"),
    "Publishes": ("Publishes", "Type", "Carries"),
    "Subscribes": ("Subscribes to", "Type", "Carries"),
    "Services": ("Service", "Type", "What it does"),
}


def commands() -> Blocks:
    yield "# Commands"
    yield (
        "Results go to standard output, and progress and warnings to standard error. Bad input\n"
        "gets one line and the exit code 2, and no file is changed. `COLUMNS` is a list with\n"
        "commas of names, patterns (`EMG*`), stems (`glove` for `glove1`, `glove2` and so on),\n"
        "numbers from 1, or ranges (`3-6`)."
    )
    rows = [(f"[`{verb}`](#emg-ros-{verb})", summary) for verb, summary in VERBS.items()]
    yield table(("Command", "What it does"), rows)
    for verb, summary in VERBS.items():
        module = importlib.import_module(f"emg_ros.cli.{verb}")
        parser = argparse.ArgumentParser(f"emg-ros {verb}", description=summary, add_help=False)
        module.add_arguments(parser)
        yield from command(parser, "##")
        yield prose(module).partition("\n\n")[2]


def command(parser: argparse.ArgumentParser, level: str) -> Blocks:
    yield f"{level} {parser.prog}"
    yield parser.description or ""
    shown = [one for one in parser._actions if one.help != argparse.SUPPRESS and one.dest != "help"]
    if shown and isinstance(shown[0], argparse._SubParsersAction):
        for inner in shown[0].choices.values():
            yield from command(inner, level + "#")
        return
    needed = [spelling(one) for one in shown if one.required or not one.option_strings]
    yield fenced("text", " ".join([parser.prog, *needed, "[OPTIONS]"]))
    rows = [(f"`{spelling(one, every=True)}`", (one.help or "") % vars(one)) for one in shown]
    yield table(("Argument", "Meaning"), rows)


def spelling(action: argparse.Action, *, every: bool = False) -> str:
    choices = action.choices and "{" + ",".join(action.choices) + "}"
    value = str(action.metavar or choices or action.dest.upper()).replace("|", "_OR_")
    forms = {0: "", "?": f"[{value}]", "*": f"[{value}...]", "+": f"{value}..."}
    flags = ", ".join(action.option_strings[: None if every else 1])
    return f"{flags} {forms.get(action.nargs, value)}".strip()


def parameters() -> Blocks:
    yield "# Parameters"
    yield (
        "These are the parameters of each node, for a [configuration](../how-to/configure.md).\n"
        "Each [source](sources.md) and each [device](devices.md) adds its own."
    )
    common = declared(NodeSettings)
    yield from ("## Every node", settings_table(common))
    for kind in _NODES:
        own = {k: v for k, v in declared(node_class(kind).Settings).items() if k not in common}
        yield from (f"## {kind}", summary(node_class(kind)), settings_table(own))
    yield "## The LeRobot plug-in"
    yield "Its section `driver` has these, beside [an arm's limits](devices.md#arm-limits)."
    yield settings_table(declared(FollowerSettings))


def ros() -> Blocks:
    yield "# ROS interfaces"
    yield (
        "Names are relative to the namespace, which is `emg` by default. From `samples` to\n"
        "`intent`, a stamp is the time of the newest sample used, so a subscriber can measure\n"
        "latency. Every publisher is reliable, so default and best-effort subscribers both work.\n"
        "Commands have a depth of 1. Every node reports its health on `/diagnostics` at 1 Hz."
    )
    yield from launch_files()
    yield "## Nodes"
    for kind in _NODES:
        yield from (f"### {kind}", prose(node_class(kind)))
    yield "## Messages and services"
    for path in [*sorted(ROOT.glob("msg/*.msg")), *sorted(ROOT.glob("srv/*.srv"))]:
        yield from commented_file(path, "###", "text")


def launch_files() -> Blocks:
    """`launch` is not on PyPI, so a mock notes the arguments that each file declares."""
    source = (ROOT / "emg_ros/nodes/launching.py").read_text("utf-8")
    for name in re.findall(r"^from (launch\S*) import", source, re.MULTILINE):
        sys.modules[name] = mock.MagicMock()
        sys.modules.setdefault(name.partition(".")[0], mock.MagicMock())
    declare, files, meanings = sys.modules["launch.actions"].DeclareLaunchArgument, [], {}
    for path in sorted(ROOT.glob("launch/*.launch.py")):
        declare.reset_mock()
        content = runpy.run_path(str(path))
        content["generate_launch_description"]()
        own = {name: details for (name,), details in declare.call_args_list}
        config = f"`{own['config']['default_value']}`" if "config" in own else ""
        files.append((f"`{path.name}`", content["__doc__"], config, listed(sorted(own))))
        meanings |= own
    yield "## Launch files"
    yield table(("File", "Starts", "Default `config`", "Arguments"), files)
    rows = [
        (f"`{name}`", one["default_value"] if name != "config" else "", one["description"])
        for name, one in sorted(meanings.items())
    ]
    yield table(("Argument", "Default", "Meaning"), rows)


def configurations() -> Blocks:
    yield "# Configurations"
    yield "These files of `config/` can be given by name, as in `emg-ros run sim_arm`."
    for path in sorted(ROOT.glob("config/*.yaml")):
        yield from commented_file(path, "##", "yaml")


def sources() -> Blocks:
    yield "# Sources"
    yield (
        "**No sensor has been tried on hardware.** Each entry says what it is tested against.\n"
        "The settings are parameters of the node `acquisition`, whose `source` chooses among them."
    )
    for name in sorted(SOURCES.own):
        source = SOURCES.find(name)
        yield from (f"## {name}", prose(source))
        yield settings_table(declared(source.Settings, f"{name}."))
    yield from ("## Time and gaps", prose("sources.acquirer").partition("\n\n")[2])


def devices() -> Blocks:
    yield "# Devices"
    yield (
        "**No driver has been tried on hardware.** Read [Safety](../concepts/safety.md) first.\n"
        "The settings are parameters of the node `driver`, whose `device` chooses among them."
    )
    kinds: dict[type, list[str]] = {}
    for name in DEVICES.own:
        kinds.setdefault(DEVICES.find(name).Limits.__mro__[-2], []).append(name)
    for limits, names in kinds.items():
        kind, common = limits.__name__.removesuffix("Limits"), declared(limits, "limits.")
        yield f"## {kind}s"
        for name in names:
            device = DEVICES.find(name)
            own = {k: v for k, v in declared(device.Limits, "limits.").items() if k not in common}
            yield from (f"### {name}", prose(device))
            yield settings_table(declared(device.Settings, f"{name}.") | own)
        yield from (f"### {kind} limits", prose(limits), settings_table(common))
        if kind == "Arm":
            yield from ("### Grippers", prose("nodes.arms.gripper").partition("\n\n")[2])
        if kind == "Hand":
            yield from ("### Grasps", f"The grasp library has {listed(GRASPS)}.")
            yield "### The mapping of a DBC hand"
            yield settings_table(declared(HandMapping) | declared(JointMapping, "joints.NAME."))


def formats() -> Blocks:
    yield from ("# File formats", prose("recordings.reading"), "## Recordings")
    for name in ["plain", *sorted(set(READERS.own) - {"plain"})]:
        yield from (f"### {name}", prose(READERS.find(name)))
    for title, module in {
        "### LibEMG folders": "recordings.formats.libemg",
        "## Which columns are EMG": "channels.kinds",
        "## The sampling rate": "recordings.columns.timing",
        "## Events": "recordings.columns.cues",
        "## Motion files": "recordings.motion",
        "## Model files": "decoding.model_file",
        "## YAML files": "yaml_files",
        "## URDF files": "urdf",
        "## DBC files": "drivers.dbc_hand.dbc_file",
    }.items():
        yield from (title, prose(module))
    yield "## Other text files"
    yield f"ODrive's endpoints, times of events and the like may have {MAX_TEXT_BYTES / 1e6:g} MB."


def recipes() -> Blocks:
    yield "# Recipes"
    yield (
        "`emg-ros recipes NAME` prints all values of a recipe, and `--set NAME=VALUE` changes\n"
        "one. See also the [features](features.md) and [parts](parts.md) that recipes name,\n"
        "their [results](../results.md#other-recipes) and their [papers](../references.md)."
    )
    paths = sorted(ROOT.glob("emg_ros/decoding/recipes/*.yaml"))
    paths.sort(key=lambda path: path.stem != "default")
    rows = [(f"[`{p.stem}`](#{p.stem})", load_recipe(p.stem).description) for p in paths]
    yield table(("Recipe", "What it decodes, and how"), rows)
    yield from ("## Values of every recipe", settings_table(declared(Recipe)))
    for path in paths:
        yield from commented_file(path, "##", "yaml")


def parts() -> Blocks:
    yield "# Parts of a recipe"
    yield (
        "A recipe names a labelling, an estimator and an output. The output must take what the\n"
        "estimator gives, and follow what the labelling makes."
    )
    for registry, facts in (
        (LABELLINGS, ["makes"]),
        (ESTIMATORS, ["gives"]),
        (OUTPUTS, ["takes", "follows"]),
    ):
        yield f"## {registry.kind.capitalize()}s"
        for name in sorted(registry.own):
            part = registry.find(name)
            values = [getattr(part, fact) for fact in facts]
            words = [one if isinstance(one, str) else " or ".join(one) for one in values]
            yield from (f"### {name}", prose(part))
            yield f"It {', and '.join(map(' '.join, zip(facts, words, strict=True)))}."
            yield settings_table(declared(part.Settings, f"{part.section or name}."))


def features() -> Blocks:
    yield "# Features"
    yield (
        "Each feature is computed from one window of filtered samples, in multiples of the\n"
        "channel's [resting level](../concepts/glossary.md). Most have one or more values for\n"
        "each channel. Their thresholds and orders are the recipe's\n"
        "[`feature_options`](recipes.md#values-of-every-recipe). An envelope has no zero\n"
        "crossings and little spectrum, so use amplitudes for it."
    )
    found = {name: FEATURES.find(name) for name in sorted(OWN_FEATURES)}
    rows = [(f"`{name}`", prose(one.compute)) for name, one in found.items() if not one.members]
    yield table(("Feature", "Description"), rows)
    yield "## Groups"
    names = {name: name.upper() if name.upper() in LIBEMG_GROUPS else name for name in found}
    rows = [(f"`{names[k]}`", listed(dict(one.members))) for k, one in found.items() if one.members]
    yield table(("Group", "Members"), rows)
    yield f"LibEMG's groups are {listed(LIBEMG_GROUPS)}. They may be written in lower case."
    yield prose("dsp.feature_groups").partition("\n\n")[2]


def trials() -> Blocks:
    yield "# Closed-loop trials"
    yield "[`emg-ros trial NAME`](../how-to/evaluate.md#test-it-in-a-closed-loop) runs these."
    yield "## Robot trials"
    for name in _TRIALS:
        yield from (f"### {name}", prose(f"closed_loop.{name.replace('-', '_')}"))
    yield from ("## Screen tests", prose("closed_loop").partition("\n\n")[2])
    for name in _SCREEN_TESTS:
        yield from (f"### {name}", prose(f"closed_loop.{name}"))


def python() -> Blocks:
    yield "# Python interface"
    yield (
        "These names of `emg_ros`, and the [analyses](analyses.md), need no ROS. They are typed,\n"
        "so mypy checks your calls. [Use it from Python](../how-to/python.md) is the guide."
    )
    for name in sorted(emg_ros.__all__, key=lambda name: (name[0].isupper(), name)):
        yield from described(name, getattr(emg_ros, name), "##")


def analyses() -> Blocks:
    yield "# Analyses"
    yield (
        "These functions of `emg_ros.analysis` measure a signal, and diagnose nothing.\n"
        "[`emg-ros analyze`](../how-to/analyse.md) runs them on files."
    )
    results: dict[type, None] = {}
    for name in sorted(set(analysis.__all__) - set(emg_ros.__all__)):
        function = getattr(analysis, name)
        own = list(result_classes(typing.get_type_hints(function)["return"]))
        yield from described(name, function, "##")
        yield f"The result's fields are under [`{own[0].__name__}`](#{own[0].__name__.lower()})."
        results |= dict.fromkeys(own)
    yield "## Results"
    for result in results:
        source = inspect.getsource(result)
        fields = re.findall(r"^    (\w+): ([^#=\n]+)[^#\n]*(?:# (.*))?", source, re.MULTILINE)
        rows = [(f"`{name}`", f"`{kind.strip()}`", meaning) for name, kind, meaning in fields]
        yield from (f"### {result.__name__}", prose(result))
        yield table(("Field", "Type", "Meaning"), rows)


def result_classes(kind: Any) -> Iterator[type]:
    inner = typing.get_args(kind)
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        yield kind
        inner = tuple(typing.get_type_hints(kind).values())
    for one in inner:
        if kind not in (one, *typing.get_args(one)):
            yield from result_classes(one)


def examples() -> Blocks:
    yield "# Examples"
    yield "These are the files of `examples/`. The scripts write only into the current folder."
    plugin = ROOT / "examples/plugin"
    paths = [*sorted(ROOT.glob("examples/*.py")), plugin / "pyproject.toml"]
    paths += sorted([*plugin.glob("emg_ros_example/*.*"), *plugin.glob("*.py")])
    for path in paths:
        language = {".py": "python"}.get(path.suffix, path.suffix[1:])
        yield f"## `{path.relative_to(ROOT / 'examples')}`"
        yield fenced(language, path.read_text("utf-8"))


def described(name: str, thing: Any, level: str) -> Blocks:
    """A function, or a class with its documented methods and properties."""
    yield f"{level} {name}"
    if inspect.isroutine(thing):
        (node,) = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
        arguments = re.split(r", (?=\*|\w+:)", ast.unparse(node.args).replace("=", " = "))
        if arguments[0] in ("self", "cls"):  # `save_model` is a method by another name
            arguments[0] = "" if "." in name else "model: Model"
        lines = "".join(f"\n    {one}," for one in arguments if one)
        end = "\n" if lines else ""
        yield fenced("python", f"{name}({lines}{end}) -> {ast.unparse(node.returns)}")
    yield prose(thing)
    for key in vars(thing) if inspect.isclass(thing) else ():
        member = getattr(thing, key, None)
        own = getattr(getattr(member, "fget", member), "__module__", "").startswith("emg_ros")
        is_code = inspect.isroutine(member) or isinstance(member, property)
        if own and is_code and member.__doc__ and not key.startswith("_"):
            yield from described(f"{name}.{key}", member, level + "#")


def prose(thing: Any) -> str:
    """A docstring as Markdown. Text names a module, which also speaks for a part without one."""
    if isinstance(thing, str):
        thing = importlib.import_module(f"emg_ros.{thing}")
    text = thing.__doc__ or inspect.getmodule(thing).__doc__
    if inspect.isclass(thing) and text.startswith(thing.__name__ + "("):  # a dataclass's made-up
        return ""
    return linked(_SECTION.sub(section, inspect.cleandoc(text))).strip()


def summary(thing: Any) -> str:
    return prose(thing).partition("\n\n")[0]


def section(match: re.Match[str]) -> str:
    title, body = match[1], textwrap.dedent(match[2])
    if title not in _COLUMN_HEADS:
        return f"**{title}:** {body}"
    rows = []
    for entry in re.split(r"\n(?=\S)", body.strip()):
        name, kind, meaning = re.match(r"(\S+)(?: \((.*?)\))?: (.*)", entry, re.DOTALL).groups()
        own = kind and kind.isalnum()
        kinds = [f"[`{kind}`](#{kind.lower()})" if own else kind] if kind else []
        rows.append((f"`{name}`", *kinds, meaning))
    return table(_COLUMN_HEADS[title], rows) + "\n"


def linked(text: str) -> str:
    """The path of a page becomes a link that bears its title."""

    def link(match: re.Match[str]) -> str:
        page = ROOT / "docs" / match[1]
        if page.parent.name == "reference":
            return f"[the reference of {page.stem}]({page.name})"
        return f"[{page.read_text('utf-8').splitlines()[0].removeprefix('# ')}](../{match[1]})"

    return re.sub(r"docs/([\w/-]+\.md)", link, text)


def commented_file(path: Path, level: str, language: str) -> Blocks:
    """Its opening comment as text, and the remainder as code."""
    opening, content = re.match(
        r"((?:#[^\n]*\n)*)(.*)", path.read_text("utf-8"), re.DOTALL
    ).groups()
    yield f"{level} {path.stem}"
    yield linked(re.sub(r"^# ?", "", opening, flags=re.MULTILINE)).strip()
    yield fenced(language, content)


def settings_table(settings: dict[str, Setting]) -> str:
    rows = []
    for name, one in settings.items():
        inner = typing.get_args(one.type)
        kind = "str" if one.is_table else f"{inner[0].__name__}[]" if inner else one.type.__name__
        default = "" if one.is_table else f"`{yaml_text(one.default)}` {one.unit}".strip()
        bounds = f"One of {listed(one.choices)}." if one.choices else ""
        bounds = bounds or (one.bounds and f"Range: {one.bounds}.")
        rows.append((f"`{name}{'.NAME' * one.is_table}`", kind, default, f"{one.meaning} {bounds}"))
    return table(("Name", "Type", "Default", "Meaning"), rows) if rows else ""


def yaml_text(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(yaml_text, value))}]"
    if isinstance(value, float):
        return str(round(value, 4))
    return str(value).lower() if isinstance(value, bool) else str(value) or '""'


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(map(cell, row))} |" for row in (heads, *rows)]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def cell(text: str) -> str:
    """GitHub and MkDocs disagree on how a bar in a cell's code is escaped."""
    return " ".join(text.replace("|", "or").split())


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def fenced(language: str, text: str) -> str:
    return f"```{language}\n{text.strip()}\n```"


PAGES = (
    commands, parameters, ros, configurations, sources, devices, formats,
    recipes, parts, features, trials, python, analyses, examples,
)  # fmt: skip

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs" / "reference"
    folder.mkdir(exist_ok=True)
    for page in PAGES:
        title, *blocks = filter(None, page())
        text = "\n\n".join([title, _NOTICE, *blocks]) + "\n"
        (folder / f"{page.__name__}.md").write_text(text, encoding="utf-8")
