import json

import mir_eval
import numpy as np
import pytest

import annot
from annot import Beats, Transcription
from tests.helpers import scores, validate, write

TIMES = 0.3 + np.arange(60) / 2
PLACES = np.arange(60) % 4 + 1
CHORDS = "0 10 C\n10 20 G\n"


def text(times, places=None):
    return "".join(f"{time}\t{'' if places is None else places[i]}\n" for i, time in enumerate(times))


def evaluate(tmp_path, files):
    write(tmp_path, files)
    return annot.evaluate(tmp_path / "ref", tmp_path / "est")


def messages(report, *levels):
    return [problem["message"] for problem in report.problems if problem["level"] in levels]


@pytest.mark.parametrize("seed", range(40))
def test_beats_equal_mir_eval(seed):
    rng = np.random.default_rng(seed)
    ref_s = np.cumsum(rng.uniform(0.1, 0.9) * rng.uniform(0.9, 1.1, 120)).round(2)
    est_s = np.interp(np.arange(rng.choice([0, 0.5]), 120, rng.choice([0.5, 1, 1, 2])), np.arange(120), ref_s)
    est_s = np.unique((est_s + rng.normal(0, rng.choice([0.01, 0.06]), len(est_s))).round(2).clip(0))
    ref, est = (Beats(times, (np.arange(len(times)) + rng.integers(2)) % 3 + 1) for times in (ref_s, est_s))
    ours, theirs = scores(ref, est, "beats"), mir_eval.beat.evaluate(ref_s, est_s)
    downbeats = mir_eval.beat.evaluate(ref.downbeats_s, est.downbeats_s)
    expected = [theirs[name] for name in ("F-measure", "Correct Metric Level Total", "Any Metric Level Total")]
    assert [ours[name] for name in ("beat_f", "cmlt", "amlt", "downbeat_f")] == pytest.approx(
        [*expected, downbeats["F-measure"]], abs=1e-12
    )
    longest_runs = [theirs[f"{level} Metric Level Continuous"] for level in ("Correct", "Any")]
    assert [ours["cmlc"], ours["amlc"]] == pytest.approx(longest_runs, abs=1e-12)
    _, one_is_right, _ = mir_eval.tempo.detection(np.array([0, ref.tempo]), 0.5, np.array([0, est.tempo]), tol=0.04)
    assert ours["tempo_acc1"] == one_is_right


@pytest.mark.parametrize(
    ("tempo", "exact", "any_octave"), [(124, 1, 1), (126, 0, 0), (60, 0, 1), (245, 0, 1), (40, 0, 1), (180, 0, 0)]
)
def test_tempo_with_and_without_octave_errors(tempo, exact, any_octave):
    found = scores(Beats(TIMES), Beats(np.arange(50) * 60 / tempo), "beats")
    assert (found["tempo_acc1"], found["tempo_acc2"], "downbeat_f" in found) == (exact, any_octave, False)


def test_a_day_of_beats():
    assert scores(Beats(TIMES + 86400), Beats(TIMES + 86400), "beats")["cmlt"] == 1


@pytest.mark.parametrize(
    ("times", "warning"),
    [
        (TIMES[::2], "half time: 60 BPM for the reference's 120"),
        (0.3 + np.arange(120) / 4, "double time"),
        (TIMES + 0.25, "off-beats"),
        (TIMES + 0.1, "a time shift of -0.10 s"),
        (TIMES + 0.02, None),
    ],
)
def test_the_wrong_level_of_the_pulse_is_pointed_out(tmp_path, times, warning):
    said = messages(evaluate(tmp_path, {"ref/a.beats": text(TIMES), "est/a.beats.lab": text(times)}), "warning")
    assert [warning in message for message in said] == ([True] if warning else [])


def test_bars_are_scored_where_the_reference_has_them_and_the_system_tries(tmp_path):
    refs = {"ref/a.beats": text(TIMES, PLACES), "ref/b.beats": text(TIMES, PLACES), "ref/c.beats": text(TIMES)}
    plain = {f"est/{name}.beats": text(TIMES) for name in "abc"}
    assert "downbeat_f" not in evaluate(tmp_path, refs | plain).summary["beats"]
    report = evaluate(tmp_path, {"est/a.beats": text(TIMES, PLACES)})
    assert (report.summary["beats"]["beat_f"], report.summary["beats"]["downbeat_f"]) == (1, 0.5)
    validate(json.loads(json.dumps(report.to_dict())), "report")


def test_music_with_no_pulse(tmp_path):
    files = {
        "ref/a.beats.lab": text(TIMES),
        "est/a.beats.lab": "",
        "ref/b.beats.lab": "",
        "est/b.beats.lab": text(TIMES),
    }
    report = evaluate(tmp_path, files | {"ref/c.beats.lab": "", "est/c.beats.lab": ""})
    assert (report.ok, list(report.tracks), report.summary["beats"]["beat_f"], report.missing) == (True, ["a"], 0, {})
    assert messages(report, "warning") == ["b: estimated beats: there are 60, where the reference has no pulse"]


def test_beats_that_nobody_estimates_change_nothing(tmp_path):
    before = evaluate(tmp_path, {"ref/a.chords.lab": CHORDS, "est/a.chords.lab": "0 20 C\n", "est/b.lab": "0 1 60\n"})
    beat_files = {"ref/a.beats": text(TIMES) + "oops\n", "ref/beats/a.txt": "5\n", "ref/b.beats.txt": text(TIMES)}
    after = evaluate(tmp_path, beat_files | {"ref/c.beats.lab": "\0\1\2"})
    assert (after.ok, messages(after, "error", "warning"), after.not_scored) == (True, [], ["beats"])
    assert (after.summary, after.tracks, after.sources) == (before.summary, before.tracks, before.sources)
    assert not evaluate(tmp_path, {"est/a.beats.lab": text(TIMES)}).ok


def test_a_report_describes_itself_in_a_line():
    ref, est = (Transcription(parts={"beats": Beats(times)}) for times in (TIMES, TIMES[::2]))
    assert repr(annot.evaluate(ref, est)) == "<Report on 1 track: beats beat_f 0.667, 1 warning>"
