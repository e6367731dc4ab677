"""Look-alikes of the dialects that people have."""

import contextlib

import numpy as np
import pytest

import annot
from annot.annotations.pitch import midi_to_hz
from tests.helpers import write

NOTES = [(0.5, 1.25, 69), (1.5, 2.0, 72), (2.5, 4.0, 57), (4.5, 5.0, 64)]
CHORDS = [(0, 0.5, "N"), (0.5, 2.5, "Bb:maj7"), (2.5, 4.0, "A:min7"), (4.0, 6.0, "C:maj/3")]
CLEAN = "".join(f"{a}\t{b}\t{p}\n" for a, b, p in NOTES)


def read(tmp_path, name, text, **hints):
    return annot.load(write(tmp_path, {name: text}) / name, **hints)


def rows(template):
    return "\n".join(template.format(on=a, off=b, dur=b - a, midi=p, hz=round(midi_to_hz(p), 3)) for a, b, p in NOTES)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.melody.lab", CLEAN.encode("utf-8-sig")),
        ("a.melody.lab", CLEAN.encode("utf-16")),
        ("a.melody.lab", CLEAN.encode("utf-16-be")),
        ("a.melody.lab", ("Mélodie, prise 2\n" + CLEAN).encode("cp1252")),
        ("A.MELODY.LAB", CLEAN.replace("\n", "\r\n\r\n")),
        ("a.melody.lab", CLEAN.replace("\n", "\r").replace("\t", "   ")),
        ("a.melody.csv", CLEAN.replace("\t", ";").replace(".", ",")),
        ("a.melody.txt", CLEAN.replace("\t", " ").replace(".", ",")),
        ("a.melody.lab", "# a comment\n" + "".join(CLEAN.splitlines(True)[::-1])),
        ("a.melody.csv", "01 Overture\n,,\nOnset (s),Offset (s),MIDI\n" + rows('"{on}","{off}","{midi}",')),
        ("a.melody.csv", ",pitch,start_time,end_time\n" + rows("0,{midi},{on},{off}")),
        ("a.melody.txt", "0.5\t1.25\tA4\n1.5\t2\tC5\n2.5\t4\tA3\n4.5\t5\tE4\n"),
        ("a.melody.txt", rows("0:0{on}\t0:0{off}\t{hz}")),
        ("tony.csv", rows("{on},{hz},{dur}")),
        ("a_vamp_pyin_pyin_notes.csv", rows("{on},{dur},{hz}")),
        ("a_vamp_pyin_pyin_notes.csv", '"a.wav"' + rows(',{on},{dur},{hz},""')),
        ("sv.lab", rows("{on}\t{hz}\t{dur}\t0.8\tNew Point")),
        ("sv.csv", "TIME,VALUE,DURATION,LEVEL,LABEL\n" + rows("{on},{hz},{dur},0.8,A4")),
    ],
)
def test_notes_read_like_a_clean_file(tmp_path, name, text):
    found = read(tmp_path, name, text, part="melody")
    assert (list(found.melody), found.warnings) == (NOTES, ())


@pytest.mark.parametrize(
    "text",
    [
        "0 0.5 N\n0.5 2.5000001 Bb:maj7\n2.5 4 A:min7\n4 6 C:maj/3\n\n",
        "0;0,5;N.C.\n0,5;2,5;B♭maj7\n2,5;4;Am7\n4;6;C/E\n",
        "start,end,chord\n0,0.5,N\n0.5,2.5,BbM7\n2.5,4,Am7\n4,6,C/E\n",
        "0,0,0.5\n0.5,1,2,Bb:maj7\n2.5,2,1.5,A:min7\n4,3,2,C:maj/3",
        '0,"N"\n0.5,"Bbmaj7"\n2.5,"Am7"\n4,"C/E"\n6,"N"\n',
        "0\t0.5\tN\n\\\t100\t200\n0.5\t2.5\tBb:maj7\n2.5\t4\tA:min7\n4\t6\tC:maj/3\n",
    ],
    ids=["Isophonics", "spreadsheet", "header", "SV regions", "Chordino", "Audacity"],
)
def test_chords_read_like_a_clean_file(tmp_path, text):
    assert list(read(tmp_path, "a.txt", text).chords) == CHORDS


@pytest.mark.parametrize(
    ("name", "text", "labels"),
    [
        ("a.lab", "0\t0.4\tSilence\n0.4\t83\tKey\tBb\n83\t99\tKey\tC:minor\n", ("N", "Bb:maj", "C:min")),
        ("a.txt", "D major", ("D:maj",)),
        ("a_vamp_qm_qm-keydetector_key.csv", '0,22,"A minor"\n9.5,1,"C major"\n', ("A:min", "C:maj")),
    ],
)
def test_keys(tmp_path, name, text, labels):
    assert read(tmp_path, name, text).key.labels == labels


@pytest.mark.parametrize(
    ("name", "text", "times", "f0s"),
    [("a_MELODY1.csv", "0.0,0\r\n0.01,220.5\n0.02,-221\n", [0, 0.01, 0.02], [0, 220.5, -221]),
     ("amy_1_01.pv", "0\n57\n", [0.02, 0.04], [0, 220]), ("101_verse.pv", "0\n57\n", [0.016, 0.048], [0, 220]),
     ("a.f0.csv", "time,frequency,confidence\n0,nan,0.1\n0.01,99.5,0.9\n", [0, 0.01], [0, 99.5]),
     ("a_MELODY3.csv", "0.01,0,300\n0.02,200,310\n", [0.01, 0.02], [[0, 300], [200, 310]])],
)  # fmt: skip
def test_contours(tmp_path, name, text, times, f0s):
    contour = read(tmp_path, name, text).contour
    assert (contour.time_s.tolist(), contour.f0_hz.tolist()) == (times, f0s)


@pytest.mark.parametrize(
    ("name", "text", "option", "hints", "first"),
    [("a.bass.lab", "0 1 42.7\n1 2 56.3\n", "--in-pitch-unit", {"pitch_unit": "midi"}, (0, 1, 42.7)),
     ("a.csv", "0.1,0.4,220\n0.6,0.9,440\n", "--in-columns", {"columns": "start,duration,pitch"}, (0.1, 0.5, 57)),
     ("a.lab", "0 1 G7\n1 2 C6\n", "--part", {"part": "chords"}, (0, 1, "G:7")),
     ("a.lab", "0 9 A\n9 20 B\n", "--part", {"part": "key"}, (0, 9, "A:maj"))],
)  # fmt: skip
def test_what_cannot_be_told_names_the_option_that_settles_it(tmp_path, name, text, option, hints, first):
    with pytest.raises(annot.AnnotError, match=option):
        read(tmp_path, name, text)
    (part,) = read(tmp_path, name, text, **hints).parts.values()
    assert next(iter(part)) == first


@pytest.mark.parametrize(
    ("name", "row"), [("a.chords.lab", "{0}.0\t{1}.0000001\tA:min{2}"), ("a.melody.f0.csv", "{0}.5,22{2}.5")]
)
def test_long_clean_files_read_the_same_by_the_fast_path(tmp_path, name, row):
    text = "".join(row.format(i, i + 1, 6 + i % 2) + "\n" for i in range(300))
    assert read(tmp_path, name, text) == read(tmp_path, name, "# a comment forces the slow path\n" + text)


def test_a_japanese_spreadsheet(tmp_path):
    assert list(read(tmp_path, "a.chords.csv", "０．５,2,B♭m7\n".encode("cp932")).chords) == [(0.5, 2, "Bb:min7")]


def test_a_wrong_first_row_is_not_taken_for_a_title(tmp_path):
    found = read(tmp_path, "a.melody.f0.csv", "time,Hz\nabout 0,220\n0.01,221\n")
    assert ["line 2" in warning for warning in found.warnings] == [True]


def test_a_bass_line_in_hz_is_not_taken_for_midi(tmp_path):
    assert list(read(tmp_path, "a.bass.lab", "0 1 41.20\n1 2 55\n2 3 65.41\n").bass.pitch) == pytest.approx(
        [28, 33, 36], abs=0.01
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3\t2\t60", "before it starts"),
        ("x\t2\t60", "not a number"),
        ("3\t4", "too few"),
        ("3\t4\t-5", "not a pitch"),
        ("nan\t4\t60", "a time"),
        ("1e9\t2e9\t60", "a time"),
    ],
)
def test_a_wrong_row_is_named_and_the_rest_is_read(tmp_path, row, cause):
    found = read(tmp_path, "a.melody.lab", CLEAN.replace("2.5", row + "\n2.5"))
    assert list(found.melody) == NOTES
    assert ["a.melody.lab: line 3" in warning and cause in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("seed", range(6))
def test_damage_never_gives_anything_but_a_message(tmp_path, seed):
    rng = np.random.default_rng(seed)
    cells = [
        "0",
        "1.5",
        "2",
        "60",
        "440.5",
        "-1",
        "nan",
        "inf",
        "1e400",
        "C:maj",
        "A4",
        "Key",
        '"',
        "",
        "N",
        "start",
        "pitch",
        "0,5",
    ]
    outcomes = set()
    for _ in range(300):
        separator = rng.choice(list("\t,; "))
        text = "\n".join(separator.join(rng.choice(cells, rng.integers(1, 5))) for _ in range(rng.integers(1, 5)))
        with contextlib.suppress(annot.AnnotError):
            found = read(tmp_path, rng.choice(["a.lab", "a.melody.csv", "a.chords.lab", "a.pv"]), text)
            annot.save(found, tmp_path / "out", formats=["jams", "lab", "sv", "midi"], force=True)
            annot.evaluate(found, found)
            outcomes |= set(found.parts)
    assert len(outcomes) >= 3
