"""The parts of `grasp-release` and `reach-to-grasp`, each beside an independent answer."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_ros import InputError
from emg_ros.channels import numbered_channels
from emg_ros.decoding.contracts import Estimate, ModelInfo
from emg_ros.decoding.estimators.mixtures import Mixtures, MixturesSettings, fit_mixture
from emg_ros.decoding.examples import Examples
from emg_ros.decoding.features.extractor import Features
from emg_ros.decoding.hmm import ForwardFilter
from emg_ros.decoding.labellings.events import STATES
from emg_ros.decoding.labellings.phases import find_movements
from emg_ros.decoding.outputs.reach import Reach
from emg_ros.decoding.outputs.votes import Votes, count_transitions
from emg_ros.decoding.recipe import load_recipe
from emg_ros.dsp.segmentation import Segments, find_cuts
from emg_ros.evaluation.grasping.alignment import lead_and_margin
from emg_ros.evaluation.grasping.anticipation import Anticipation, Decoded, TimedGrasp
from emg_ros.recordings import Recording
from emg_ros.recordings.closure import find_grasps
from emg_ros.recordings.events import with_events
from emg_ros.recordings.recording import runs

RATE_HZ = 500
ALL_USABLE = np.ones(8, bool)


def bursts(*stretches):
    """Noise on three channels, from stretches of (label, seconds, each channel's level)."""
    labels, seconds, levels = zip(*stretches, strict=True)
    counts = [round(s * RATE_HZ) for s in seconds]
    levels = np.repeat([np.broadcast_to(own, 3) for own in levels], counts, axis=0)
    samples = np.float32(levels * np.random.default_rng(0).normal(size=levels.shape))
    return Recording("bursts", samples, numbered_channels(3), RATE_HZ, np.repeat(labels, counts))


def starts_s(recording):
    return [(recording.labels[run.start], run.start / RATE_HZ) for run in runs(recording.labels)]


def movements(recipe, recording):
    return find_movements(recipe.labelling_options, [recording], recipe.preprocessing(False))


def states(recording, recipe="grasp-release"):
    return starts_s(load_recipe(recipe).relabel([recording], False)[0])


def with_closure(recording, times_s, values):
    closure = np.interp(np.arange(len(recording)) / RATE_HZ, times_s, values)
    return replace(recording, labels=None, targets={"target_closure": closure})


def test_rest_is_never_grasp_and_release_is_cut_short_at_its_grasp():
    stretches = [("rest", 2, 1), ("fist", 2, 9), ("rest", 2, 1), ("pinch", 0.2, 9), ("rest", 1, 1)]
    names, times_s = zip(*states(bursts(*stretches)), strict=True)
    assert names[:4] + names[-2:] == ("steady", "grasp", "release", "steady", "release", "steady")
    assert times_s[:4] + times_s[-2:] == pytest.approx([0, 2, 3.5, 4, 6, 6.2], abs=0.05)


@pytest.mark.parametrize("label", ["", "fist"])
@pytest.mark.parametrize("recipe", ["grasp-release", "siu-2016"])
def test_grasp_starts_with_the_muscle_after_a_gap_or_an_early_label(label, recipe):
    early = [(label, 0.7, 1), (label, 0.3, 9)]
    found = states(bursts(("rest", 2, 1), *early, ("fist", 2, 9), ("rest", 1, 1)), recipe)
    assert found[1] == ("grasp", pytest.approx(2.7, abs=0.05))


@pytest.mark.parametrize(
    ("recipe", "onset_s", "start_s"),
    [("grasp-release", 2.8, 2.8), ("grasp-release", 2, 2.5), ("siu-2016", 2.8, 2.5)],
)
def test_true_motion_is_led_from_the_onset_or_as_the_paper_did(recipe, onset_s, start_s):
    recording = bursts(("", onset_s, 1), ("", 6 - onset_s, 9), ("", 1, 1))
    found = states(with_closure(recording, [2.9, 3.9, 5.8, 6.8], [0, 1, 1, 0]), recipe)
    assert [time_s for _, time_s in found] == pytest.approx([0, start_s, 5.5, 6], abs=0.05)


def test_closure_in_another_unit_is_refused():
    with pytest.raises(InputError, match="target_closure reaches 90; scale it"):
        states(with_closure(bursts(("", 4, 1)), [1, 2], [0, 90]))


def test_events_file_may_say_when_the_fingers_set_off(tmp_path):
    (tmp_path / "e.csv").write_text("motion,grasp,release\n0.5,1,2.5\n,3,3.5\n")
    closure = with_events(bursts(("", 4, 1)), tmp_path / "e.csv").targets["target_closure"]
    assert [one[:3] for one in find_grasps(closure)] == [(250, 500, 1250), (1500, 1500, 1750)]


@pytest.mark.parametrize("labels", [("steady", "grasp", "release"), ("rest", "fist", "open")])
def test_states_given_outright_are_not_moved(labels):
    recording = bursts(*((label, 1, 1) for label in labels))
    assert states(recording) == [("steady", 0), ("grasp", 1), ("release", 2)]


@pytest.mark.parametrize(
    "text",
    [
        "grasp,release\n1,2.5\n3,\n",
        'sep=,\nGrasp and release times\n"grasp","release"\n1,2.5\n3,\n',
        "\ufeffTime; Event\r\n1,0; Grasp\r\n\r\n2,5; release\r\n3; grasp\r\n",
    ],
)
def test_events_file_labels_the_holds(tmp_path, text):
    (tmp_path / "e.csv").write_bytes(text.encode())
    labelled = with_events(bursts(("", 4, 1)), tmp_path / "e.csv")
    assert starts_s(labelled) == [("rest", 0), ("grasp", 1), ("rest", 2.5), ("grasp", 3)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no line names the columns"),
        ("grasp,release\n", "no grasp with its release"),
        ("grasp,release\n2,1\n", "line 2: 1 s is not after"),
        ("grasp,release\n1,2000\n", "line 2: '2000' is no time in the recording's 0 to 4 s"),
        ("grasp,release\n1,nan\n", "'nan' is no time"),
        ("grasp,release\n1,5,2,5\n", "more cells than columns"),
        ("time,event\n1,grasp\n2,grasp\n", "line 3: a release is due"),
    ],
)
def test_bad_events_file_is_refused(tmp_path, text, cause):
    (tmp_path / "e.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        with_events(bursts(("", 4, 1)), tmp_path / "e.csv")


@pytest.fixture(scope="module")
def info(model):
    return ModelInfo(replace(model.spec, features=("rms",)))


def overlapping(seed):
    truth = np.repeat([0, 1, 2] * 4, 40)
    points = np.random.default_rng(seed).normal(size=(len(truth), 8)) + 0.7 * np.eye(8)[truth]
    return points, Examples(np.sinh(points), points, truth, 0 * truth)


def likelihoods(options, arrays, info, points):
    estimate = Mixtures(options, arrays, info).start()
    return np.array([estimate(Features(0, v, usable=ALL_USABLE)).outputs for v in np.sinh(points)])


@pytest.mark.parametrize("bigram", [False, True])
def test_mixtures_agree_with_scikit_learn(info, bigram):
    options = MixturesSettings(components=2, bigram=bigram)
    (points, examples), (unseen, _) = overlapping(0), overlapping(1)
    ours = likelihoods(options, Mixtures.fit(options, examples, info), info, unseen)
    if bigram:
        points, unseen = (np.c_[own, np.r_[own[:1], own[:-1]]] for own in (points, unseen))
    points, unseen = ((own - points.mean(axis=0)) / points.std(axis=0) for own in (points, unseen))
    for state in range(3):
        theirs = fit_mixture(options, points[examples.truth == state])
        np.testing.assert_allclose(ours[:, state], theirs.score_samples(unseen))


@pytest.mark.parametrize(("windows", "components"), [(10, 1), (47, 2), (400, 5)])
def test_scarce_class_gets_fewer_gaussians(windows, components):
    assert fit_mixture(MixturesSettings(), overlapping(0)[0][:windows]).n_components == components


def test_forward_pass_agrees_with_hmmlearn(info):
    hmm = pytest.importorskip("hmmlearn.hmm")
    options, (_, examples), unseen = MixturesSettings(2), overlapping(0), overlapping(1)[0][::8]
    arrays, transitions = Mixtures.fit(options, examples, info), count_transitions(examples, 3)
    theirs = hmm.GMMHMM(3, 2, covariance_type="full")
    theirs.startprob_, theirs.transmat_ = np.full(3, 1 / 3), transitions
    theirs.weights_ = arrays["weights"].reshape(3, 2)
    theirs.means_ = arrays["means"].reshape(3, 2, 8)
    precisions = arrays["whitenings"] @ arrays["whitenings"].transpose(0, 2, 1)
    theirs.covars_ = np.linalg.inv(precisions).reshape(3, 2, 8, 8)
    scaled = (unseen - arrays["middle"]) / arrays["scale"]
    # The last posterior of each prefix has no future to use.
    expected = [theirs.predict_proba(scaled[: end + 1])[-1] for end in range(len(scaled))]
    ours = list(
        map(
            ForwardFilter(transitions, theirs.startprob_),
            likelihoods(options, arrays, info, unseen),
        )
    )
    np.testing.assert_allclose(ours, expected, atol=1e-9)


def test_transitions_are_counted_neither_across_recordings_nor_across_unknown_windows():
    truth, recording = np.array([0, 0, 0, 1, -1, 0, 1, 1]), np.array([0, 0, 0, 0, 0, 0, 1, 1])
    counted = count_transitions(Examples(truth, truth, truth, recording), 2)
    np.testing.assert_allclose(counted, [[3 / 5, 2 / 5], [1 / 3, 2 / 3]])


def decided(kind, model, recipe, classes, bests, levels):
    levels_of = {"class_levels": np.repeat([[1], [9], [9]], 8, 1)}
    info = ModelInfo(
        model.spec, classes, classes_are_phases=classes == STATES, class_arrays=levels_of
    )
    output = kind(recipe.output_options, {"transitions": np.full((3, 3), 1 / 3)}, info, raw=False)
    return [
        output.decide(
            Features(0, levels=level * ALL_USABLE, usable=ALL_USABLE), Estimate(scores, 0), False
        )
        for scores, level in zip(9 * np.eye(3)[bests], levels, strict=False)
    ]


@given(st.lists(st.integers(0, 2), max_size=30), st.integers(0, 4))
def test_decision_is_that_of_the_last_unanimous_vote(model, bests, earlier):
    recipe = load_recipe("grasp-release", **{"votes.earlier": earlier, "votes.chain": False})
    expected = 0
    for end, decision in enumerate(decided(Votes, model, recipe, STATES, bests, [5.0] * 30)):
        if end >= earlier and len(set(bests[end - earlier : end + 1])) == 1:
            expected = bests[end]
        assert decision.phase == STATES[expected]


def test_live_phase_follows_the_rise_hold_and_fall_of_activity(model):
    levels = np.r_[1, 1, np.geomspace(2, 9, 6), [9] * 12, 2, 2, 1]
    recipe, classes = load_recipe("han-2022"), ("rest", "pinch", "power")
    decisions = decided(Reach, model, recipe, classes, 2 * (levels > 1), levels)
    said = [key for key, _ in itertools.groupby((one.phase, one.grasp) for one in decisions)]
    moving = [(phase, "power") for phase in ("reach", "grasp", "return")]
    assert said == [("steady", ""), *moving, ("steady", "")]


@given(st.lists(st.integers(1, 2), min_size=1, max_size=60))
def test_shape_never_returns_to_one_that_it_left_and_ignores_a_lone_window(model, bests):
    recipe, classes = load_recipe("reach-to-grasp"), ("rest", "pinch", "power")
    decisions = decided(Reach, model, recipe, classes, bests, [3.0] * 60)
    taken = [name for name, _ in itertools.groupby(one.grasp for one in decisions) if name]
    assert len(set(taken)) == len(taken) > 0
    decisions = decided(Reach, model, recipe, classes, [1] * 8 + [2] + [1] * 3, [3.0] * 12)
    assert {one.grasp for one in decisions} == {"pinch"}


def plain_score(frames, regularisation):
    covariance = np.cov(frames.T, bias=True) + regularisation / len(frames) * np.eye(
        frames.shape[1]
    )
    size = len(frames) * np.log(np.linalg.det(covariance))
    return -0.5 * (size - regularisation * np.trace(np.linalg.inv(covariance)))


@given(st.integers(0, 1000), st.floats(0.01, 10))
def test_no_single_cut_can_be_moved_to_a_better_place(seed, regularisation):
    series = np.random.default_rng(seed).normal(size=(24, 2)).cumsum(axis=0)
    score = Segments(series, regularisation, 3).score(4, 19)
    assert score == pytest.approx(plain_score(series[4:19], regularisation))
    edges = [0, *find_cuts(series, 2, regularisation, 3), len(series)]
    for start, cut, stop in zip(edges, edges[1:], edges[2:], strict=False):
        totals = {
            place: plain_score(series[start:place], regularisation)
            + plain_score(series[place:stop], regularisation)
            for place in range(start + 3, stop - 2)
        }
        assert totals[cut] == pytest.approx(max(totals.values()))


TRIAL = [("cup", 0.8, (9, 3, 1)), ("cup", 1.5, (20, 20, 9)), ("cup", 0.7, (3, 1, 9)), ("cup", 1, 1)]


@pytest.mark.parametrize("gains", [1, (1e-6, 1, 1e3)])
def test_trial_is_cut_where_its_muscles_change_whatever_their_gains(gains):
    trial = bursts(*TRIAL)
    trial = replace(trial, samples=trial.samples * np.float32(gains))
    ((movement,),) = movements(load_recipe("reach-to-grasp"), trial)
    assert [phase for phase, _ in movement.phases] == ["reach", "grasp", "return", "rest"]
    found_s = [rows.start / RATE_HZ for _, rows in movement.phases]
    assert found_s == pytest.approx([0, 0.8, 2.3, 3], abs=0.07)


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [("reach", ["cup", "", ""]), ("grasp", ["", "cup", ""]), ("both", ["cup", "cup", ""])],
)
def test_strategy_learns_its_phases_and_never_the_return(strategy, expected):
    recipe = load_recipe("reach-to-grasp", **{"phases.strategy": strategy})
    (labelled,) = recipe.relabel([bursts(*TRIAL)], False)
    assert labelled.labels[[200, 800, 1300, 1800]].tolist() == [*expected, "rest"]


def test_trials_that_end_in_the_hold_are_pointed_out(caplog):
    recipe = load_recipe("reach-to-grasp")
    movements(recipe, bursts(*TRIAL))
    assert not caplog.text
    movements(recipe, bursts(("cup", 0.5, 1), *TRIAL[:2]))
    assert "phases.order=[rest,reach,grasp]" in caplog.text


def test_lead_is_the_crossing_with_rest_and_margin_is_taken_at_the_peak():
    times_s = np.array([-1, -0.5, 0, 0.5])
    means = np.array([[0.1, 0.6, 0.7, 0.5], [0.7, 0.4, 0.1, 0], [0.2, 0, 0.2, 0.5]])
    assert lead_and_margin(times_s, means) == pytest.approx((-0.625, 0.5, 2))
    assert lead_and_margin(times_s, means[[2, 0, 1]] * [[0.1], [1], [1]])[0] is None


def test_anticipation_counts_every_window_and_takes_no_flicker_for_a_decision():
    truth = np.repeat(["steady", "grasp", "release", "steady"], [100, 60, 20, 20])
    said = np.repeat(["steady", "grasp", "release", "steady"], [112, 58, 2, 28])
    grasps = [TimedGrasp(2.6, 3.0, 3.5, 3.0, 4.5, 4.5)]
    figures = Anticipation(Decoded(np.arange(200) / 40, truth, said), grasps, {}, 1).figures()
    assert (figures["accuracy"], figures["commonest_accuracy"]) == (85, 60)
    assert figures["recall"] == {"steady": 100, "grasp": 80, "release": 10}
    assert figures["lead_ms"] == {"grasp": 200, "release": None}
    assert figures["grasp_lead_ms"] == {"emg_onset": -200, "first_motion": 200, "hand_closed": 700}
    assert (figures["in_time"], figures["false_grasps"], figures["rest_s"]) == (100, 0, 2.5)


def test_grasp_that_was_decided_long_before_is_false_and_gives_no_lead():
    truth = np.repeat(["steady", "grasp"], [120, 80])
    said = np.repeat(["steady", "grasp"], [40, 160])
    grasps = [TimedGrasp(3.0, 3.0, 3.5, 3.0, np.nan, 5.0)]
    figures = Anticipation(Decoded(np.arange(200) / 40, truth, said), grasps, {}, 1).figures()
    assert (figures["in_time"], figures["false_grasps_per_min"]) == (0, 60 / 2.5)
