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
        ("aubio.txt", "0.4\t\n" + rows("{midi}.000000\t{on}\t{off}\t") + "\n5.5\t\n"),
        ("a.csv", rows("{midi},{on},{dur}")),
        ("a.csv", rows("{on},{hz},{off}")),
        ("a.csv", "A4,0.5,1.25\nC5,1.5,2\nA3,2.5,4\nE4,4.5,5\n"),
        ("a.txt", rows("{on}\t\t{hz}\t\t{dur}")),
        ("a.txt", CLEAN.replace("0.5\t", "0.5\t\t\t")),
        ("a.notes.Corrected", "0.000000\n" + rows("{on}, {dur}, {midi}.00, 0.012")),
        (
            "a_basic_pitch.csv",
            "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n" + rows("{on},{off},{midi},80,1,1"),
        ),
        ("a.csv", "onset (ms),offset (ms),note\n500,1250,69\n1500,2000,72\n2500,4000,57\n4500,5000,64\n"),
        (
            "a.txt",
            "#TITLE:A\n#BPM:60,0\n#GAP:500\n: 0 3 9 La\n* 4 2 12 la\n- 7\n: 8 6 -3 ~\nF 15 1 0 hey\n: 16 2 4 la\nE",
        ),
        ("a.txt", "#BPM:60\n#GAP:500\n#RELATIVE:YES\n: 0 3 9 La\n: 4 2 12 la\n- 7 8\n: 0 6 -3 la\n: 8 2 4 la\n"),
    ],
)
def test_notes_read_like_a_clean_file(tmp_path, name, text):
    found = read(tmp_path, name, text, part="melody")
    (notes,) = found.all(annot.Notes).values()
    assert (list(notes), found.warnings) == (NOTES, ())


@pytest.mark.parametrize(
    "text",
    [
        "0 0.5 N\n0.5 2.5000001 Bb:maj7\n2.5 4 A:min7\n4 6 C:maj/3\n\n",
        "0;0,5;N.C.\n0,5;2,5;B♭maj7\n2,5;4;Am7\n4;6;C/E\n",
        "start,end,chord\n0,0.5,N\n0.5,2.5,BbM7\n2.5,4,Am7\n4,6,C/E\n",
        "0,0,0.5\n0.5,1,2,Bb:maj7\n2.5,2,1.5,A:min7\n4,3,2,C:maj/3",
        '0,"N"\n0.5,"Bbmaj7"\n2.5,"Am7"\n4,"C/E"\n6,"N"\n',
        "0\t0.5\tN\n\\\t100\t200\n0.5\t2.5\tBb:maj7\n2.5\t4\tA:min7\n4\t6\tC:maj/3\n",
        "start;end;majmin;shorthand\n0;0.5;N;N\n0.5;2.5;Bb:maj;Bb:maj7\n2.5;4;A:min;A:min7\n4;6;C:maj;C:maj/E\n",
        "chord,verse,end,start\nN,a,0.5,0\nBbM7,a,2.5,0.5\nAm7,b,4,2.5\nC/E,b,6,4\n",
        "0,0.5,A,N\n0.5,2.5,A,Bb:maj7\n2.5,4,B,A:min7\n4,6,C,C/E\n",
        "0,0.5,intro,N\n0.5,2.5,verse,Bb:maj7\n2.5,4,verse,A:min7\n4,6,chorus,C/E\n",
        'File type = "ooTextFile"\nObject class = "TextGrid"\n\n0\n6\n<exists>\n2\n'
        '"TextTier"\n"words"\n0\n6\n1\n2\n"la"\n'
        '"IntervalTier"\n"Chords"\n0 6 4\n0 0.5 ""\n0.5 2.5 "Bbmaj7"\n2.5 4 "Am7"\n4 6 "C/E"\n',
    ],
    ids=[
        "Isophonics",
        "spreadsheet",
        "header",
        "SV regions",
        "Chordino",
        "Audacity",
        "Winterreise",
        "times last",
        "sections",
        "remarks",
        "Praat",
    ],
)
def test_chords_read_like_a_clean_file(tmp_path, text):
    assert list(read(tmp_path, "a.txt", text).chords) == CHORDS


@pytest.mark.parametrize(
    ("name", "text", "labels"),
    [
        ("a.lab", "0\t0.4\tSilence\n0.4\t83\tKey\tBb\n83\t99\tKey\tC:minor\n", ("N", "Bb:maj", "C:min")),
        ("a.txt", "D major", ("D:maj",)),
        ("a.key", "11A\n", ("F#:min",)),
        ("a.csv", "start,end,key,mode\n0,9,C,minor\n9,20,Eb,major\n", ("C:min", "Eb:maj")),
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
     ("a.f0.txt", "Time_s   F0_Hz\n0.0   --undefined--\n0.01   99.5\n", [0, 0.01], [0, 99.5]),
     ("a.PitchTier", 'File type = "ooTextFile"\nObject class = "PitchTier"\nxmin = 0\nxmax = 1\npoints: size = 1\n'
      "points [1]:\n    number = 0.25\n    value = 99.5\n", [0.25], [99.5]),
     ("a.f0.Corrected", "0 0.1 0 0\n0.01 0.2 440 220\n0.02 0.2 221 221\n0.03 0.1 90 0\n", [0, 0.01, 0.02, 0.03],
      [0, 220, 221, 0]),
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
     ("a.lab", "0 9 A\n9 20 E\n", "--part", {"part": "key"}, (0, 9, "A:maj"))],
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


@pytest.mark.parametrize("header", ["time,frequency,confidence\n", ""])
def test_unsure_frames_are_unvoiced_and_it_is_said(tmp_path, header):
    text = header + "0,595.5,0.03\n0.01,220,0.4\n0.02,221,0.93\n"
    found = read(tmp_path, "a.melody.f0.csv", text)
    assert found.contour.f0_hz.tolist() == [-595.5, -220, 221]
    assert ["below 0.5" in warning and "--in-min-confidence" in warning for warning in found.warnings] == [True]
    assert read(tmp_path, "a.melody.f0.csv", text, min_confidence=0.2).contour.f0_hz.tolist() == [-595.5, 220, 221]


def test_a_convention_is_said(tmp_path):
    found = read(tmp_path, "a.lab", "0 1 B\n1 2 H7\n2 3 e\n")
    assert found.chords.labels == ("Bb", "B:7", "E:min")
    assert ["German" in warning and "lower case" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize(
    ("template", "values", "pitches"),
    [("{on},0.4,{value},0.01", [62.12, 64.1, 66.15, 69.1], [62.12, 64.1, 66.15, 69.1]),
     ("{on},{value},0.4", [41.3, 55.1, 61.6, 73.5], [28, 33, 35, 38])],
    ids=["sung, in MIDI numbers", "a bass, in Hz"],
)  # fmt: skip
def test_low_fractional_pitches_are_told_by_the_scale_that_they_keep_to(tmp_path, template, values, pitches):
    text = "\n".join(template.format(on=i + 0.5, value=value) for i, value in enumerate(values))
    assert list(read(tmp_path, "a.csv", text).parts["notes"].pitch) == pytest.approx(pitches, abs=0.1)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("order", ["on off midi", "on midi dur", "on dur midi", "midi on off", "n on off midi"])
def test_the_order_of_columns_is_found(tmp_path, seed, order):
    rng = np.random.default_rng(seed)
    count = rng.choice([8, 40, 400])
    edges = np.cumsum(rng.integers(1, 8, 2 * count)) / 8
    columns = {"n": range(count), "on": edges[::2], "off": edges[1::2], "dur": np.diff(edges)[::2]}
    columns["midi"] = rng.integers(40, 90, count)
    text = "".join(",".join(map(str, row)) + "\n" for row in zip(*(columns[name] for name in order.split())))
    assert list(read(tmp_path, "a.melody.csv", text).melody) == list(
        zip(columns["on"], columns["off"], columns["midi"])
    )


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{i / 2},{200 + i % 5},{900 + i}\n" for i in range(40)),
        "".join(f"{i / 2},{i / 2 + 0.4},{60 if i % 5 < 3 else 0.5}\n" for i in range(40)),
        "".join(f"{500 * i},{500 * i + 400},60\n" for i in range(40)),
        "".join(f"{10 * i},220.5\n" for i in range(40)),
    ],
    ids=["absurd notes", "many wrong rows", "notes in milliseconds", "frames in milliseconds"],
)
def test_a_guess_that_makes_no_sense_is_refused(tmp_path, text):
    with pytest.raises(annot.AnnotError, match="--in-columns"):
        read(tmp_path, "a.melody.csv", text)


def test_a_japanese_spreadsheet(tmp_path):
    assert list(read(tmp_path, "a.chords.csv", "０．５,2,B♭m7\n".encode("cp932")).chords) == [(0.5, 2, "Bb:min7")]


def test_a_wrong_first_row_is_not_taken_for_a_title(tmp_path):
    found = read(tmp_path, "a.melody.f0.csv", "time,Hz\nabout 0,220\n0.01,221\n")
    assert ["line 2" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("unit", ["midi", "hz"])
@pytest.mark.parametrize("lowest", [21, 28, 36, 41, 60, 92, 96, 101])
def test_a_melody_in_any_register_reads_back(tmp_path, lowest, unit):
    pitches = lowest + np.array([0, 4, 7, 5, 2, 4])
    melody = annot.Notes(np.arange(6), np.arange(6) + 0.5, pitches)
    (path,) = annot.save(
        annot.Transcription(parts={"melody": melody}), tmp_path / "a", formats=["lab"], pitch_unit=unit
    )
    assert annot.load(path).melody.pitch.tolist() == pitches.tolist()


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
            found = read(tmp_path, rng.choice(["a.lab", "a.melody.csv", "a.chords.lab", "a.pv", "a.beats"]), text)
            annot.save(found, tmp_path / "out", formats=["jams", "lab", "sv", "midi"], force=True)
            annot.evaluate(found, found)
            outcomes |= set(found.parts)
    assert len(outcomes) >= 3
