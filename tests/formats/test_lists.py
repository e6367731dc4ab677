"""Sections, words and tempo in lists that people type and in tables that programs print."""

import re

import mido
import mir_eval
import numpy as np
import pytest

import annot
from tests.helpers import write

SECTIONS = [(0, 12, "Intro"), (12, 45, "Verse 1"), (45, 70, "Chorus, last")]
OPEN = [*SECTIONS[:2], (45, np.inf, "Chorus, last")]


def read(tmp_path, name, text, **hints):
    return annot.load(write(tmp_path, {name: text}) / name, **hints)


def typed(form):
    clocks = [(f"{start // 60}:{start % 60:02}", f"{end // 60}:{end % 60:02}") for start, end, _ in SECTIONS]
    return "".join(form.format(*clock, *row, n=n) + "\n" for n, (clock, row) in enumerate(zip(clocks, SECTIONS), 1))


@pytest.mark.parametrize("name", ["a.sections.txt", "a.txt"])
@pytest.mark.parametrize(
    "form",
    [
        *("{0} - {1} {4}", "{0}-{1}: {4}", "{0} – {1}\t{4}", "{0} to {1} {4}", "[{0} - {1}] {4}", "{4} ({0}–{1})"),
        *("{4}: {0} - {1}", "{n}. {0} - {1} {4}", "00:0{0},000 --> 00:0{1},000 {4}", "{2} - {3} {4}", "{0} {1} {4}"),
        *("{4} {0}", "{4} - {0}", "{4}\t{0}", "[{0}] {4}", "({0}) {4}", "{0} - {4}", "- {0} {4}", "{0} {4}"),
    ],
)
def test_typed_lists(tmp_path, name, form):
    found = read(tmp_path, name, "My song\n\n" + typed(form))
    assert list(found.sections) == (SECTIONS if "{1}" in form or "{3}" in form else OPEN)
    assert not any("skipped" in warning for warning in found.warnings)


def test_a_typed_list_may_leave_its_last_end_open_and_a_wrong_line_is_named(tmp_path):
    found = read(tmp_path, "a.sections.txt", "0:00 - 0:12 Intro\n0:12 Verse 1\nsolo?\n0:45 - end Chorus, last\n")
    assert (list(found.sections), "line 3" in found.warnings[0]) == (OPEN, True)


def test_a_typed_list_of_chords(tmp_path):
    assert list(read(tmp_path, "a.txt", "0:00 - 0:02 Am\n0:02 - 0:04 C-\n").chords) == [
        (0, 2, "A:min"),
        (2, 4, "C:min"),
    ]


@pytest.mark.parametrize("further_name", ["", '"song.wav"'])
def test_sonic_annotators_one_file(tmp_path, further_name):
    text = f'"song.wav",0.000,12.500,1,"A"\n{further_name},12.500,20.000,2,"B"\n{further_name},32.500,8.000,1,"A"\n'
    assert list(read(tmp_path, "a.sections.csv", text).sections) == [
        (0, 12.5, "A"),
        (12.5, 32.5, "B"),
        (32.5, 40.5, "A"),
    ]
    with pytest.raises(annot.AnnotError, match="a file for each track"):
        read(tmp_path, "b.sections.csv", text + '"other.wav",0.000,9.000,1,"A"\n')


def test_labels_before_their_times(tmp_path):
    found = read(tmp_path, "a.sections.csv", "Intro,0,12\nVerse,12,45\n").sections
    assert list(found) == [(0, 12, "Intro"), (12, 45, "Verse")]


@pytest.mark.parametrize("name", ["a.sections.txt", "a.lyrics.csv", "a.chords.lab", "a.beats.txt", "a.melody.lab"])
@pytest.mark.parametrize("text", ["x 1 2 a\ny 3 4 b\n", "-5 -3 C\n-3 -1 G\n", "start,end,label\n1,?,C\n2,?,G\n"])
def test_rows_never_yield_nothing_in_silence(tmp_path, name, text):
    try:
        parts = read(tmp_path, name, text).parts
    except annot.AnnotError:
        return
    assert any(map(len, parts.values()))


def test_whispers_table_is_in_milliseconds(tmp_path):
    found = read(tmp_path, "a.lyrics.tsv", 'start\tend\ttext\n0\t480\tWell,\n480\t2500\t"go" now\n').lyrics
    assert list(found) == [(0, 0.48, "Well,"), (0.48, 2.5, '"go" now')]


@pytest.mark.parametrize(
    ("name", "text", "starts_s"),
    [
        ("a.lyrics.lab", "1200 1480 the\n1480 1700 last\n1900 2100 train\n", [1.2, 1.48, 1.9]),
        ("a.lyrics.csv", "word,begin,duration\nthe,1200,280\nlast,1480,220\ntrain,1900,200\n", [1.2, 1.48, 1.9]),
        ("a.lyrics.txt", "1200.5 the\n1480.5 train\n", [1.2005, 1.4805]),
        ("a.txt", "0 12000 intro\n12000 45000 verse\n45000 70000 chorus\n", [0, 12, 45]),
        ("a.chords.lab", "0 2000 C\n2000 4000 Am\n4000 6000 G\n", [0, 2, 4]),
        ("a.beats.txt", "500 1\n1000 2\n1500 3\n2000 1\n", [0.5, 1, 1.5, 2]),
    ],
)
def test_other_milliseconds_are_refused_with_advice_that_works(tmp_path, name, text, starts_s):
    with pytest.raises(annot.AnnotError, match="milliseconds") as refusal:
        read(tmp_path, name, text)
    (part,) = read(tmp_path, name, text, columns=re.search(r"columns (\S+)", str(refusal.value))[1]).parts.values()
    assert [row[0] for row in part] == pytest.approx(starts_s)


@pytest.mark.parametrize("text", ["120bpm", "120 BPM", "Tempo=120Bpm", "120 0", "0 120", "120 0 1", "0.0\t120.0\t0.0"])
def test_one_tempo(tmp_path, text):
    assert read(tmp_path, "a.tempo.txt", text).tempo == 120


@pytest.mark.parametrize("ref", [(0, 100, 0), (0, 100, 0.4), (50, 100, 0.3)])
@pytest.mark.parametrize("est", [(100, 200, 0.7), (0, 100, 0), (0, 50, 0)])
def test_zero_for_no_second_tempo_scores_as_in_mir_eval(tmp_path, ref, est):
    write(tmp_path, {"ref/a.bpm": "{} {} {}".format(*ref), "est/a.bpm": "{} {} {}".format(*est)})
    p_score, *_ = mir_eval.tempo.detection(np.array(ref[:2], float), ref[2], np.array(est[:2], float))
    assert annot.evaluate(tmp_path / "ref", tmp_path / "est").tracks["a"]["tempo"]["p_score"] == pytest.approx(p_score)


@pytest.mark.parametrize(("kind", "channels"), [(0, [0, 1, 9]), (0, [0]), (0, [9]), (1, [0, 1])])
def test_a_midi_files_markers_are_sections_until_the_music_ends(tmp_path, kind, channels):
    names = ["Intro", "Verse тихий", "Chorus громкий"]
    tracks = [[mido.MetaMessage("marker", text=name, time=1920 * bool(n)) for n, name in enumerate(names)]]
    for channel in channels:
        tracks.append([mido.Message(move, channel=channel, time=3840) for move in ("note_on", "note_off")])
    tracks = tracks if kind else [mido.merge_tracks(tracks)]
    mido.MidiFile(type=kind, tracks=tracks, charset="cp1251").save(tmp_path / "a.mid")
    assert list(annot.load(tmp_path / "a.mid").sections) == list(zip([0, 2, 4], [2, 4, 8], names))
