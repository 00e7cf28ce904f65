"""Recipes as a user meets them: listed, changed, trained and scored from the command line."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

from emg_ros import InputError, load_model
from emg_ros.decoding.recipe import load_recipe, recipe_names
from emg_ros.decoding.training.training import train
from emg_ros.sim.motor_units import SimulatedMuscles
from emg_ros.sim.muscles import perform
from support.files import ROOT, write_csv
from support.stored import each_array

GESTURES = {"rest", "flexion", "extension"}
GIVES = {
    "grasp-release": ({"steady", "grasp", "release"}, ["phase"]),
    "reach-to-grasp": (GESTURES, ["phase"]),
    "siu-2016": ({"steady", "grasp", "release"}, ["phase"]),
    "han-2022": (GESTURES, ["phase"]),
    "combined": (GESTURES, ["y"]),
    "proportional": (GESTURES, ["y"]),
    "simultaneous": (GESTURES, ["y"]),
    "direct": (GESTURES, ["y", "x"]),
    "abstract": (GESTURES, []),
    "two-site-lda": (GESTURES, []),
}


@pytest.fixture(scope="module")
def cued():
    """At a rate, and with a number of channels, that no paper used."""
    names = [*("rest", "flexion", "rest", "extension") * 2, "rest"]
    return perform(SimulatedMuscles(333, 3), [(name, 0.8, 1.5) for name in names])


@pytest.fixture(scope="module")
def cued_path(cued, tmp_path_factory):
    return write_csv(tmp_path_factory.mktemp("cued") / "cued.csv", cued)


@pytest.mark.parametrize("name", GIVES)
def test_recipe_trains_on_a_labelled_csv_and_decodes_it(cli, cued_path, name):
    code, _, errors = cli("train", cued_path, "--recipe", name, "-o", "m")
    assert (code, errors.count("emg-ros:")) == (0, 0)
    rows, (labels, columns) = (
        csv.DictReader(io.StringIO(cli("decode", "m", cued_path)[1])),
        GIVES[name],
    )
    assert rows.fieldnames == ["sample", "time", "label", "confidence", *columns]
    assert {row["label"] for row in rows} == labels


@pytest.mark.parametrize("name", GIVES)
def test_decisions_depend_neither_on_blocks_nor_on_the_amplifier(cued, name):
    part, louder = cued[:2500], replace(cued[:2500], samples=1024 * cued.samples[:2500])
    stream = train([louder], load_recipe(name)).stream()
    blocks = np.array_split(1024 * cued.samples[-1000:], 37)
    whole = train([part], load_recipe(name)).stream().push(cued.samples[-1000:])
    assert [one for block in blocks for one in stream.push(block)] == whole


@pytest.mark.parametrize("name", GIVES)
def test_damaged_array_is_refused_at_loading_or_does_no_harm(cued, name, tmp_path):
    model = train([cued[:2500]], load_recipe(name, step_ms=100))
    refused = 0
    for key, array, with_array in each_array(model):
        for damaged in (array[:-1], array[None], -array - 10**6) if array.ndim else ():
            with_array(damaged).save(tmp_path / "m")
            try:
                stream = load_model(tmp_path / "m").stream()
            except InputError:
                refused += 1
            else:
                assert stream.push(cued.samples[3200:4000]), key
    assert refused >= 5


@pytest.mark.parametrize(
    ("labels", "words", "cause"),
    [
        ({"rest": "0"}, "direct", "needs the relaxed muscles labelled 'rest'; the labels are 0, "),
        ({"rest": "0"}, "two-site-lda", "labelled 'rest'"),
        (
            {"rest": "0"},
            "grasp-release",
            "label the pauses 'rest', or give the times with --events",
        ),
        ({"extension": "flexion"}, "abstract", "there are flexion; record more"),
        ({}, "direct --channels 1", "needs 2 usable channels"),
        ({}, "direct --set sites.channels=[ch1,ch9]", "unknown usable channel 'ch9'"),
        ({}, "reach-to-grasp --set phases.shortest_s=2", "--set phases.shortest_s"),
        ({}, "grasp-release --set mixtures.component=3", "did you mean 'mixtures.components'"),
        ({}, "grasp-release --set votes.earlier=-1", "votes.earlier"),
        ({}, "grasp-release --set votes.earlier", "--set takes NAME=VALUE"),
        ({}, "grasp-release --set output=velocity", "takes values"),
        ({}, "grasp-release --mvc in.csv", "no use for --mvc"),
        ({}, "regression", "name columns with --targets"),
    ],
)
def test_refusal_says_what_to_supply(refusal, cued, tmp_path, labels, words, cause):
    part = cued[:2500]
    renamed = np.array([labels.get(label, label) for label in part.labels.tolist()])
    write_csv(tmp_path / "in.csv", replace(part, labels=renamed))
    assert cause in refusal("train", "in.csv", "-o", "m", "--recipe", *words.split())


def test_every_recipe_is_listed_and_documented_and_prints_as_a_file(cli, tmp_path):
    listed = [line.split()[0] for line in cli("recipes")[1].splitlines()]
    assert listed == recipe_names() == list(json.loads(cli("recipes", "--json")[1]))
    for name in listed:
        assert f"`{name}`" in (ROOT / "docs/reference/recipes.md").read_text(encoding="utf-8")
        (tmp_path / "own.yaml").write_text(cli("recipes", name, "--set", "window_ms=4e2")[1])
        assert load_recipe("own.yaml") == load_recipe(name, window_ms=400)


def test_maximum_contractions_come_from_a_recording_or_from_calibrate(
    cli, cued, cued_path, tmp_path
):
    def maxima(source):
        cli("train", cued_path, "--recipe", "reach-to-grasp", "--mvc", source, "-o", "m")
        return load_model("m").recipe.labelling_options.maximum_levels

    channels = [{"name": f"ch{n}", "unit": "", "maximum_level": 100 * n} for n in (3, 2, 1)]
    (tmp_path / "maxima.json").write_text(json.dumps({"channels": channels}))
    assert maxima("maxima.json") == (100, 200, 300)
    tone = np.sin(np.arange(666) * 2 * np.pi * 100 / 333) * np.hanning(666)
    strongest = replace(cued[:666], samples=np.outer(tone, [1, 2, 3]) * 2**0.5)
    assert maxima(write_csv(tmp_path / "max.csv", strongest)) == pytest.approx([1, 2, 3], rel=0.05)


@pytest.fixture
def one_process(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def test_grasp_release_report_scores_events_from_a_file_and_sweeps(
    cli, cued, tmp_path, one_process
):
    write_csv(tmp_path / "bare.csv", replace(cued[:2500], labels=None))
    (tmp_path / "events.csv").write_text("grasp,release\n1.5,3\n4.5,6\n")
    words = "bare.csv --recipe grasp-release --events events.csv --step-ms 100 --json"
    code, output, errors = cli("evaluate", *words.split())
    assert code == 0, errors
    figures = json.loads(output)
    # All is steady but the two holds of 1.5 s, since the EMG starts only with each grasp.
    assert figures["commonest_accuracy"] == pytest.approx(100 * 4.4 / 7.4, abs=2)
    swept = [
        "mixtures.components",
        "window_ms",
        "events.release_lead_s",
        "votes.earlier",
        "variant",
    ]
    assert list(figures["sweeps"]) == swept
    assert figures["sweeps"]["variant"]["unigram, chain"]["accuracy"] == figures["accuracy"]
    assert list(figures["sweeps"]["events.release_lead_s"]) == ["0.5", "0.6"]  # five windows
    page = (tmp_path / "report.html").read_text()
    assert (page.count("<img"), "Around each event" in page) == (3, True)


def test_reach_report_has_lead_and_margin_for_each_strategy(cli, cued_path, tmp_path, one_process):
    words = "--recipe reach-to-grasp --set forest.trees=10 --json"
    each = json.loads(cli("evaluate", cued_path, *words.split())[1])["strategies"]
    assert list(each) == ["reach", "grasp", "both"]
    assert (each["both"]["lead_ms"] > 0, each["both"]["margin"] > 0.5) == (True, True)
    assert "Aligned probabilities" in (tmp_path / "report.html").read_text()


def test_labels_that_the_model_cannot_name_are_pointed_out(cli, cued_path, one_process):
    words = "evaluate", cued_path, "--recipe", "abstract", "--step-ms", 100
    assert "count as wrong" not in cli(*words)[2]
    errors = cli(*words, "--set", "sectors.names=[power,open]")[2]
    assert "count as wrong: extension, flexion. The model knows only rest, power, open" in errors


def test_direct_control_learns_and_is_scored_on_a_signed_target(cli, cued, tmp_path, one_process):
    roll = 1.0 * (cued.labels == "flexion") - (cued.labels == "extension")
    path = write_csv(tmp_path / "t.csv", replace(cued, labels=None, targets={"target_roll": roll}))
    assert "axes roll, x" in cli("train", path, "--recipe", "direct", "-o", "m")[1]
    for words in (["--recipe", "direct"], ["--model", "m"]):
        assert json.loads(cli("evaluate", path, *words, "--json")[1])["accuracy"] > 80
