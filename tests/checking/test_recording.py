"""Annotations of the project's own song, spoiled in known ways, against its recording."""

import bz2
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import annot
from annot.audio import Audio
from annot.checking import recording
from annot.checking.recording.placing import Placing
from annot.decoding.curves import Curves
from tests.checking.findings import check
from tests.helpers import FIXTURES, SONG, reference, run, write

TRUTH = {name: reference(name) for name in ("melody", "bass", "chords", "beats")}
TRUTH["notes"] = annot.Notes.joined([TRUTH["melody"], TRUTH["bass"]])


@pytest.fixture(scope="module")
def against():
    with Audio(SONG) as audio:
        heard = recording.listen(audio, TRUTH.items())

    def findings(**parts):
        found = recording.against(parts, heard, dict.fromkeys(parts, np.inf))
        return sorted(found, key=lambda finding: -finding.weight)

    return findings


def test_true_labels_have_no_findings(against):
    assert against(**{name: part for name, part in TRUTH.items() if name != "notes"}) == []


@pytest.mark.parametrize("name", ["melody", "bass", "chords", "beats", "notes"])
@pytest.mark.parametrize(
    ("change", "kind", "amount", "tolerance"),
    [
        (Placing(seconds=0.06), "shifted", 0.06, 0.025),
        (Placing(seconds=-0.2), "shifted", -0.2, 0.025),
        (Placing(stretch=48 / 44.1), "stretched", 48 / 44.1, 0.005),
        (Placing(semitones=-2), "transposed", -2, 0),
    ],
)
def test_a_misplaced_part_is_one_finding_with_the_amount(against, name, change, kind, amount, tolerance):
    found = [f for f in against(**{name: recording.placed(TRUTH[name], change)}) if f.kind != "missing"]
    expected = [] if (name, kind) == ("beats", "transposed") else [(kind, pytest.approx(amount, abs=tolerance))]
    assert [(finding.kind, finding.amount) for finding in found if finding.weight > 0.05 or finding.amount] == expected


def test_beats_take_a_long_shift_from_the_other_parts(against):
    found = against(beats=TRUTH["beats"].moved(2.3), melody=TRUTH["melody"].moved(2.3))
    assert [(f.kind, f.amount) for f in found] == [("shifted", pytest.approx(2.3, abs=0.03))] * 2


def test_a_contour_is_checked_too(against):
    time_s = np.arange(0, 18, 0.01)
    contour = annot.Contour(time_s, TRUTH["melody"].hz_at(time_s))
    assert [f for f in against(**{"melody.f0": contour}) if f.level == "misplaced"] == []
    assert against(**{"melody.f0": contour.moved(semitones=12)})[0].amount == 12


def test_labels_of_another_piece(against):
    rng = np.random.default_rng(1)
    edges_s = np.cumsum(rng.uniform(0.5, 1.5, 18))
    chords = annot.Segments(edges_s[:-1], edges_s[1:], [f"{root}:min" for root in rng.choice(list("ABCDEFG"), 17)])
    melody = annot.Notes(edges_s[:-1], edges_s[1:], rng.integers(55, 80, 17))
    found = against(chords=chords, melody=melody, beats=annot.Beats(edges_s))
    assert [finding.kind for finding in found] == ["other-recording"] * 3


def changed(values, index, value):
    return [value if i == index else old for i, old in enumerate(values)]


def test_a_wrong_chord_is_found_also_in_a_shifted_file(against):
    chords = TRUTH["chords"]
    wrong = replace(chords, labels=changed(chords.labels, 3, "F#:maj"))
    for shift_s in (0, 0.7):
        (found,) = (f for f in against(chords=wrong.moved(shift_s)) if f.kind == "contradicted")
        assert (found.start, found.end) == pytest.approx(np.add((chords.start_s[3], chords.end_s[3]), shift_s))
        assert found.reason.startswith(f"F#:maj sounds like {chords.labels[3][0]}")


def test_a_missed_change_of_chord_is_found_where_it_is(against):
    chords = TRUTH["chords"]
    longer = replace(chords, end_s=changed(chords.end_s, 2, chords.end_s[3])).select(np.arange(len(chords)) != 3)
    found = against(chords=longer)[0]
    assert (found.start, found.end) == pytest.approx((chords.start_s[3], chords.end_s[3]), abs=0.2)


@pytest.mark.parametrize("name", ["melody", "bass", "notes"])
def test_a_wrong_note_comes_first(against, name):
    notes = TRUTH[name]
    found = against(**{name: replace(notes, pitch=changed(notes.pitch, 9, notes.pitch[9] + 1))})[0]
    assert (found.kind, found.start) == ("contradicted", notes.onset_s[9])


def test_a_missing_note_is_found(against):
    (found,) = against(melody=TRUTH["melody"].select(np.arange(len(TRUTH["melody"])) != 9))
    assert (found.kind, found.start) == ("missing", pytest.approx(TRUTH["melody"].onset_s[9], abs=0.1))


def test_a_moved_beat_a_passage_off_the_beat_and_wrong_bar_lines_are_each_one_finding(against):
    beats = TRUTH["beats"]
    (found,) = against(beats=replace(beats, time_s=changed(beats.time_s, 9, beats.time_s[9] + 0.12)))
    assert (found.start < beats.time_s[9] < found.end, found.reason.endswith("ms earlier")) == (True, True)
    is_astray = (np.arange(len(beats)) >= 12) & (np.arange(len(beats)) < 20)
    (found,) = against(beats=replace(beats, time_s=beats.time_s + 0.2 * is_astray))
    assert (found.start, "next 8 beats" in found.reason) == (pytest.approx(beats.time_s[12], abs=0.3), True)
    (found,) = against(beats=replace(beats, place=beats.place % 4 + 1))
    assert "began on beat 2" in found.reason or "shifted" in found.reason


def test_means_over_spans_agree_with_a_plain_loop():
    rng = np.random.default_rng(0)
    rows, first, stop = rng.random((3, 50)), rng.integers(-5, 25, 40), rng.integers(25, 60, 40)
    row, padded = rng.integers(0, 3, 40), np.pad(rows, ((0, 0), (20, 20)))
    curves, spans_s = Curves(rows, hop_s=0.1), ((first - 0.5) / 10, (stop - 0.5) / 10)
    by_lag = [
        [padded[r, 20 + a + lag : 20 + b + lag].mean() for r, a, b in zip(row, first, stop)] for lag in range(-8, 9)
    ]
    assert curves.means(row, *spans_s) == pytest.approx(by_lag[8], abs=1e-5)
    assert curves.by_lag(curves.padded(8), row, *spans_s) == pytest.approx(np.mean(by_lag, axis=1), abs=1e-5)


def test_the_command_finds_recordings_and_writes_sessions(tmp_path):
    chords = (FIXTURES / "song.chords.lab").read_text() + "30\t31\tC:maj\n"
    write(tmp_path, {f"set/{who}/song.chords.lab": chords for who in "ab"} | {"set/a/bad.chords.lab": chords})
    write(tmp_path, {"music/deep/Song.mp3": SONG.read_bytes(), "music/bad.wav": "no sound"})
    done = run("check", "set", "--audio", "music", "--sv", "sv", "--json", "-", cwd=tmp_path)
    report = json.loads(done.stdout)
    kinds = sorted((f["track"], f["kind"]) for f in report["findings"])
    assert kinds == [("a/bad", "unreadable"), ("a/song", "past-the-end"), ("b/song", "past-the-end")]
    assert (done.returncode, report["tracks"]["b/song"]["recording"]) == (1, "Song.mp3")
    session = bz2.decompress((tmp_path / "sv" / "a" / "song.sv").read_bytes()).decode()
    assert ('"To check"' in session, "chords: goes on for" in session, "wavefile" in session) == (True,) * 3


def test_a_draft_has_doubts_until_it_is_a_persons(tmp_path, transcription):
    annot.save(transcription, tmp_path / "song", formats="jams", parts="chords")
    shutil.copy(SONG, tmp_path)
    status, findings = check(tmp_path)
    assert (status, {finding["kind"] for finding in findings}) == (0, {"doubtful"})
    assert sum(finding["end"] - finding["start"] for finding in findings) <= 0.2 * transcription.duration_s
    annot.save(replace(transcription, drafts={}), tmp_path / "song", formats="jams", parts="chords", force=True)
    assert check(tmp_path) == (0, [])


def test_a_session_has_the_doubts_of_the_jams_file_beside_it(tmp_path, transcription):
    def doubts(formats):
        annot.save(transcription, tmp_path / formats / "song", formats=formats)
        return [(f["part"], round(f["start"], 1), f["reason"]) for f in check(tmp_path / formats, "--no-audio")[1]]

    assert sorted(doubts("jams,lab,sv")) == sorted(doubts("jams")) != []
