"""Scores that a plain loop over the files would get wrong."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import annot
from annot import Beats, Contour, Notes, Segments, Transcription
from annot.annotations.drafts import Run
from annot.cli.evaluate import command
from annot.evaluation import chords
from tests.formats.test_nothing_lost import annotation
from tests.helpers import line, scores, validate, write

TUNE = line([60, 62, 64, 65, 67, 69, 71, 72] * 5)
TUNE_LAB = "".join(f"{onset} {offset} {pitch}\n" for onset, offset, pitch in TUNE)


def evaluate(folder, files):
    write(folder, files)
    return annot.evaluate(folder / "ref", folder / "est")


def jams_of(*annotations, duration=21):
    return json.dumps({"file_metadata": {"duration": duration}, "annotations": annotations})


@pytest.mark.parametrize("first_frame", [187, 188, 301, 555])
def test_a_contour_of_voiced_frames_against_another_grid(tmp_path, first_frame):
    time_s = np.arange(1000) / 50
    sung = Contour(time_s, 220.0 * (np.arange(1000) >= first_frame))
    (path,) = annot.save(Transcription(parts={"melody.f0": sung}), tmp_path / "a", formats="sv")
    ref = Transcription(parts={"melody.f0": Contour(np.arange(3440) * 256 / 44100, np.full(3440, 220))})
    accuracy = annot.evaluate(ref, path).summary["melody"]["raw_pitch_accuracy"]
    assert accuracy == pytest.approx(1 - first_frame / 1000, abs=0.003)


def test_one_track_never_costs_the_report(tmp_path, monkeypatch):
    aligned = chords.aligned
    monkeypatch.setattr(chords, "aligned", lambda ref, est: aligned(ref, est) if "D" not in est.labels else 1 / 0)
    report = evaluate(
        tmp_path, {f"{side}/{name}.chords.lab": f"0 1 {name}\n" for side in ("ref", "est") for name in "CD"}
    )
    assert ({track: parts["chords"]["majmin"] for track, parts in report.tracks.items()}, report.ok) == (
        {"C": 1, "D": 0},
        False,
    )


def test_a_rightly_empty_part_is_left_out_and_a_wrongly_filled_one_is_not(tmp_path):
    files = {
        f"{side}/{name}.bass.lab": text for side in ("ref", "est") for name, text in (("a", "0 1 40\n"), ("b", ""))
    }
    report = evaluate(tmp_path, files)
    assert (report.summary["bass"]["note_f"], report.left_out, report.track_counts) == (1, {"bass": ["b"]}, {"bass": 1})
    report = evaluate(tmp_path, {"est/b.bass.lab": "0 1 40\n"})
    assert [report.summary["bass"][name] for name in ("note_f", "note_recall")] == [0.5, 1]
    assert [report.measure_counts["bass"][name] for name in ("note_f", "note_recall")] == [2, 1]
    validate(report.to_dict(), "report")


def test_a_track_with_no_comparable_chord_is_left_out_of_that_measure(tmp_path):
    labels = {"a": "C", "b": "C:sus4", "c": "X"}
    report = evaluate(
        tmp_path, {f"{s}/{name}.chords.lab": f"0 1 {labels[name]}\n" for s in ("ref", "est") for name in labels}
    )
    assert [report.summary["chords"][name] for name in ("majmin", "majmin_by_duration", "exact")] == [1, 1, 1]
    assert [report.measure_counts["chords"][name] for name in ("majmin", "triads")] == [1, 2]
    assert report.intervals["chords"]["majmin"] == [1, 1]


@pytest.mark.parametrize("estimate", ["0 1 <unk>\n1 2 ?\n2 3 F#\n", "0 3 X\n", "0 3 <unk>\n", "\0\1"])
def test_what_cannot_be_read_earns_nothing(tmp_path, estimate):
    files = {"ref/a.chords.lab": "0 1 N\n1 3 C\n", "est/a.chords.lab": estimate}
    report = evaluate(tmp_path, files | {f"{side}/b.chords.lab": "0 1 C\n" for side in ("ref", "est")})
    assert {report.tracks["a"]["chords"][name] for name in chords.RULES} == {0}


def test_a_reference_is_scored_on_the_stretch_that_it_covers(tmp_path):
    heard = [note for note in TUNE if 5 <= note[0] < 10]
    excerpt = annotation("note_midi", heard, time=5, duration=5, sandbox={"part": "melody"})
    report = evaluate(tmp_path, {"ref/a.jams": jams_of(excerpt), "est/a.melody.lab": TUNE_LAB})
    assert [report.summary["melody"][name] for name in ("note_f", "overall_accuracy")] == [1, 1]
    report = evaluate(tmp_path, {"est/a.melody.lab": "1 2 60\n"})  # the silence before it is not counted either
    assert report.summary["melody"]["overall_accuracy"] < 0.25


@pytest.mark.parametrize("form", ["jams", "lab", "sv"])
def test_a_transcribed_stretch_is_scored_as_one_on_either_side(tmp_path, form):
    part = Transcription(parts={"melody": Notes.from_rows(note for note in TUNE if 5 <= note[0] < 10.25)})
    annot.save(part.drafted(Run("", "", "solo", {}), stretch=(5, 10.25)), tmp_path / "part" / "a", formats=form)
    whole = write(tmp_path, {"whole/a.melody.lab": TUNE_LAB}) / "whole"
    as_reference, as_estimate = annot.evaluate(tmp_path / "part", whole), annot.evaluate(whole, tmp_path / "part")
    assert [report.summary["melody"]["note_f"] for report in (as_reference, as_estimate)] == [1, 1]
    assert "only from 5 to 10.25 s" in as_estimate.problems[0]["message"]


def test_an_estimate_gains_nothing_by_stating_just_what_it_found(tmp_path):
    found = annotation("note_midi", TUNE[:20], time=TUNE[0][0], duration=TUNE[19][1] - TUNE[0][0])
    report = evaluate(tmp_path, {"ref/a.melody.lab": TUNE_LAB, "est/a.jams": jams_of(found)})
    assert report.summary["melody"]["note_recall"] == 0.5


@pytest.mark.parametrize(
    ("namespace", "values", "part", "measure"),
    [
        ("chord", ["C", "G", "F"], "chords", "majmin"),
        ("key_mode", ["C:major", "G:major", "F:major"], "key", "weighted_over_time"),
        ("segment_open", ["verse", "chorus", "verse"], "sections", "pairwise_f"),
        ("lyrics", ["one", "two", "three"], "lyrics", "word_recall"),
        ("beat", [1, 2, 3], "beats", "beat_f"),
    ],
)
def test_either_side_of_any_part_may_state_a_stretch(tmp_path, namespace, values, part, measure):
    rows = [(6 + 2 * number, 8 + 2 * number, value) for number, value in enumerate(values * 2)]
    excerpt = annotation(namespace, rows[1:4], time=7.9, duration=6)
    write(tmp_path, {"a.jams": jams_of(excerpt), "b.jams": jams_of(annotation(namespace, rows))})
    for sides in (("a.jams", "b.jams"), ("b.jams", "a.jams")):
        report = annot.evaluate(*(tmp_path / name for name in sides))
        assert (report.ok, report.summary[part][measure]) == (True, pytest.approx(1, abs=0.03))


def test_converting_to_jams_claims_no_stretch(tmp_path):
    annot.save(Transcription(parts={"melody": Notes.from_rows(TUNE[:20])}), tmp_path / "ref" / "a", formats="jams")
    assert evaluate(tmp_path, {"est/a.melody.lab": TUNE_LAB}).summary["melody"]["note_precision"] == 0.5


def test_annotators_are_each_scored_in_any_order(tmp_path):
    one, other = annotation("chord", [(0, 4, "C")], "one"), annotation("chord", [(0, 1, "C"), (1, 4, "G")], "other")
    for order in ((one, other), (other, annotation("chord", [], "idle"), one)):
        report = evaluate(tmp_path, {"ref/a.jams": jams_of(*order), "est/a.chords.lab": "0 4 C\n"})
        assert report.summary["chords"]["majmin"] == (1 + 0.25) / 2
        assert "by other" in report.problems[0]["message"]
    assert annot.evaluate(tmp_path / "ref", tmp_path / "ref").summary["chords"]["majmin"] == 1


def test_annotators_in_rows_and_in_files(tmp_path):
    beats, off_beats = (" ".join(str(time + lag) for time in range(20)) for lag in (0, 0.5))
    files = {"ref/a.beats.txt": f"{off_beats}\n{beats}\n", "est/a.beats.txt": beats}
    files |= {f"ref/b/textfile{n}.txt": f"0\tA, Verse\n{at}\tB, Chorus\n40\tEnd\n" for n, at in ((1, 10), (2, 30))}
    summary = evaluate(tmp_path, files | {"est/b.sections.lab": "0 30 verse\n30 40 chorus\n"}).summary
    assert (summary["beats"]["beat_f"], summary["sections"]["inner_boundary_f_3"]) == (0.5, 0.5)


def test_labels_in_python_mean_what_they_would_in_a_file():
    typed = Segments([4, 0, 1], [8, 4, 2], ["Bb7", "Am", "C/E"])
    spelled = Segments([0, 1, 2, 4], [1, 2, 4, 8], ["A:min", "C:maj/3", "A:min", "Bb:7"])
    assert scores(typed, spelled, "chords")["tetrads_inv"] == scores(spelled, typed, "chords")["tetrads_inv"] == 1
    assert scores(Segments([0], [1], ["Am"]), Segments([0], [1], ["A minor"]), "key")["exact"] == 1


def test_a_million_beats_are_refused(tmp_path):
    with pytest.raises(annot.AnnotError, match=r"a\.beats\.lab: .* limit of 200,000 beats"):
        annot.load(write(tmp_path, {"a.beats.lab": "1\n" * 10**6}) / "a.beats.lab")
    many = Transcription(parts={"beats": Beats(np.arange(10**6) / 10)})
    for call in (lambda: annot.evaluate(many, many), lambda: annot.save(many, tmp_path / "b")):
        with pytest.raises(annot.AnnotError, match="limit"):
            call()


@pytest.mark.parametrize("kind", ["json", "csv", "markdown", "html"])
def test_a_report_replaces_only_a_report_and_names_no_home(tmp_path, kind):
    study = tmp_path / "home" / "jane.roe"
    write(study, {f"{side}/a.melody.f0.csv": "0,220\n0.01,220\n" for side in ("ref", "est")} | {"est/b.lab": "0 1 C\n"})
    write(study, {"ref/c.bass.lab": "", "notes.md": "### Results\n\nMy own words.\n"})

    def reported(path):
        return CliRunner().invoke(command, [str(study / "ref"), str(study / "est"), f"--{kind}", str(path)])

    for path in (study / "ref" / "a.melody.f0.csv", study / "ref" / "c.bass.lab", study / "notes.md"):
        before = path.read_bytes()
        assert ("not one of annot's reports" in str(reported(path).exception), path.read_bytes()) == (True, before)
    assert [reported(tmp_path / "report").exception for _ in range(2)] == [None, None]
    assert b"jane.roe" not in (tmp_path / "report").read_bytes()
