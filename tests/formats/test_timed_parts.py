"""Metre, sections, words and tempo in every format; and files that once were misread."""

import json
import subprocess
import sys

import jams
import mido
import numpy as np
import pytest

import annot
from annot import Beats, Lyrics, Notes, Segments, Transcription
from annot.annotations.bars import main_signature
from annot.cli.summary import summary
from tests.helpers import COMMAND, FIXTURES, run, validate, write
from tests.notation.sheets import counted, labelled, line, music, sheet

TIMES = (0.5 + 0.5 * np.arange(12)).tolist()
PLACES = [1, 2, 3, 4] * 3
SECTIONS = [(0, 8, "intro"), (8, 24, "verse"), (24, 40, "chorus")]
WORDS = Lyrics([1, 1.5, 2, 5, 5.5], [1.5, 2, 3, 5.5, 7], "Größe <b>&amp; 夜 =1+1 l'été,".split(), line=[0, 0, 0, 1, 1])


def read(tmp_path, name, text, **hints):
    return annot.load(write(tmp_path, {name: text}) / name, **hints)


def rows(template, events):
    return "".join(template.format(*event) + "\n" for event in events)


@pytest.mark.parametrize(
    ("text", "places"),
    [
        (rows("{:.18e} {:.18e}", zip(TIMES, PLACES)), PLACES),
        (str(TIMES), None),
        (str(np.array(TIMES)), None),
        ("time,is_downbeat\n" + rows("{},{}", zip(TIMES, np.equal(PLACES, 1))), PLACES),
        ("is_downbeat,time\n" + rows("{1},{0}", zip(TIMES, np.equal(PLACES, 1))), PLACES),
        (",0\n" + rows("{},{}", enumerate(TIMES)), None),
    ],
    ids=["savetxt", "list", "array", "booleans", "booleans first", "pandas"],
)
def test_beats_as_programs_print_them(tmp_path, text, places):
    assert read(tmp_path, "a.beats.txt", text).beats == Beats(TIMES, places)


def test_point_labels_last_until_the_next(tmp_path):
    found = read(tmp_path, "a.chords.txt", "1\t1\tC\n3\t3\tAm\n5\t5\tG7\n").chords
    assert list(found) == [(1, 3, "C"), (3, 5, "A:min"), (5, np.inf, "G:7")]


def test_rows_that_yield_nothing_are_no_success(tmp_path):
    with pytest.raises(annot.AnnotError, match=r"a\.melody\.lab"):
        read(tmp_path, "a.melody.lab", "1\t1\t60\n2\t2\t62\n")


def test_several_label_tracks_in_one_file(tmp_path):
    text = "0.5\t2.5\tC\n2.5\t4.5\tAm\n4.5\t6.5\tG7\n" + rows("{0}\t{0}\t{1}", zip(TIMES, PLACES))
    found = read(tmp_path, "labels.txt", text)
    assert (found.chords.labels, found.beats) == (("C", "A:min", "G:7"), Beats(TIMES, PLACES))


def test_reapers_regions(tmp_path):
    text = "#,Name,Start,End,Length\nR1,Am,0:01.000,0:03.500,0:02.500\nR2,F,0:03.500,1:00.000,0:56.500\n"
    assert list(read(tmp_path, "a.chords.csv", text).chords) == [(1, 3.5, "A:min"), (3.5, 60, "F")]


def test_all_in_ones_json(tmp_path):
    segments = [dict(zip(("start", "end", "label"), section)) for section in SECTIONS]
    document = {"bpm": 120, "beats": TIMES, "downbeats": TIMES[::4], "beat_positions": PLACES, "segments": segments}
    found = read(tmp_path, "a.json", json.dumps(document))
    assert (found.beats, list(found.sections)) == (Beats(TIMES, PLACES), SECTIONS)


@pytest.mark.parametrize(
    "text",
    [
        rows("{}\t{}\t{}", SECTIONS),
        rows("{}\t{}\t\t{}", SECTIONS),
        rows("{0} {2}", SECTIONS) + "40 end\n",
        "0\tA, a, intro\n4\ta\n8\tB, b, verse\n16\tb'\n24\tC, c, chorus\n40\tEnd\n",
        "# title: T\n\n0\tA, intro, | C:maj |\n8\tB, verse, | G:maj |, (voice\n16\t| F:maj |\n"
        "24\tC, chorus, | C:maj |\n40\tend\n",
    ],
    ids=["Audacity", "Isophonics", "Harmonix", "SALAMI", "Billboard"],
)
@pytest.mark.parametrize("name", ["a.sections.txt", "a.txt"])
def test_sections_as_data_sets_write_them(tmp_path, name, text):
    found = read(tmp_path, name, text)
    assert (set(found.parts), list(found.sections)) == ({"sections"}, SECTIONS)


def test_a_form_of_letters_is_not_taken_for_chords(tmp_path):
    assert set(read(tmp_path, "a.lab", "0 16 A\n16 32 B\n32 48 A\n48 70 C\n").parts) == {"sections"}


def test_tempo_and_sections_beside_the_references_do_not_fail_a_run(tmp_path):
    chords = "0 4 C\n4 8 G\n"
    write(tmp_path, {"ref/a.chords.lab": chords, "est/a.chords.lab": chords, "ref/a.bpm": "120\n"})
    write(tmp_path, {"ref/a.sections.lab": rows("{} {} {}", SECTIONS)})
    assert annot.evaluate(tmp_path / "ref", tmp_path / "est").ok


@pytest.mark.parametrize("form", ["jams", "lab", "sv", "svl"])
def test_sections_and_words_come_back(tmp_path, form):
    song = Transcription(parts={"sections": Segments.from_rows(SECTIONS), "lyrics": WORDS}, sample_rate=48000)
    loaded = annot.load(annot.save(song, tmp_path / "a", formats=form))
    assert (list(loaded.sections), list(loaded.lyrics)) == (SECTIONS, list(WORDS))
    assert list(loaded.lyrics.lines()) == [range(3), range(3, 5)]


def test_jams_with_every_part_validates(tmp_path):
    song = music(sections=Segments.from_rows(SECTIONS), lyrics=WORDS)
    (path,) = annot.save(song, tmp_path / "a", formats="jams")
    namespaces = {annotation.namespace for annotation in jams.load(str(path), validate=True).annotations}
    assert {"segment_open", "lyrics", "beat_position"} <= namespaces
    validate(json.loads(path.read_text()), "jams-additions")


def test_words_come_back_from_midi_and_lrc(tmp_path):
    song = music(
        melody=Notes(WORDS.start_s, WORDS.end_s, [60] * 5), lyrics=WORDS, sections=Segments.from_rows(SECTIONS)
    )
    midi, lrc = annot.save(song, tmp_path / "a", formats="midi,lrc")
    assert annot.load(midi).lyrics.labels == WORDS.labels
    assert annot.load(lrc).lyrics.labels == WORDS.labels
    for path in (midi, lrc):
        assert annot.load(path).lyrics.start_s == pytest.approx(WORDS.start_s, abs=0.006)
    assert {"verse", "chorus"} <= {message.text for message in mido.MidiFile(midi) if message.type == "marker"}


def test_the_words_of_an_ultrastar_chart(tmp_path):
    chart = "#BPM:60\n#GAP:500\n: 0 2 9 Mor\n: 2 2 9 ning\n: 4 2 9  train\n- 7\n: 8 2 9 home\n: 10 2 7 ~\nE"
    assert list(read(tmp_path, "a.txt", chart).lyrics) == [(0.5, 1.5, "Morning"), (1.5, 2, "train"), (2.5, 3.5, "home")]


def test_a_missing_note_off_lengthens_no_later_note(tmp_path):
    track = mido.MidiTrack([mido.Message("note_on", note=60, velocity=80)])
    for _ in range(4):
        track += [mido.Message("note_on", note=60, velocity=80, time=720), mido.Message("note_off", note=60, time=240)]
    mido.MidiFile(tracks=[track]).save(tmp_path / "a.mid")
    notes = annot.load(tmp_path / "a.mid", part="melody").melody
    assert (notes.offset_s - notes.onset_s)[1:] == pytest.approx([0.25] * 4)


def test_key_signatures_are_in_the_first_track(tmp_path):
    file = mido.MidiFile(annot.save(music(key=labelled("Eb:maj", [0, 9])), tmp_path / "a", formats="midi")[0])
    assert [[m.key for m in track if m.type == "key_signature"] for track in file.tracks] == [["Eb"]]


@pytest.mark.parametrize("seed", range(24))
def test_every_output_agrees_on_the_metre(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count, division = rng.choice([2, 3, 4, 5, 6, 7]), rng.choice([2, 3, 4])
    stated = [None, (count, 4), (count, 8), (count, 2), (3 * count, 8)][rng.integers(5)]
    steps = np.arange(8 * count * division)
    plain = counted([count] * 8, beat_s=rng.uniform(0.4, 0.7))
    melody = line(steps[(rng.random(len(steps)) < 0.8) | (steps == 0)] / division, beat_s=60 / plain.tempo)
    song = music(melody=melody, beats=Beats(plain.time_s, plain.place, metre=stated))
    stored, session, midi = annot.save(song, tmp_path / "a", formats="jams,sv,midi")
    position = jams.load(str(stored)).search(namespace="beat_position")[0].data[count].value
    found = {
        "{num_beats}/{beat_units}".format(**position),
        main_signature(annot.load(session).beats),
        [f"{m.numerator}/{m.denominator}" for m in mido.MidiFile(midi) if m.type == "time_signature"][-1],
        sheet(song, tmp_path).metres[2],
        sheet(annot.load(midi), tmp_path).metres[2],
        summary(song).partition(" BPM in ")[2].partition(";")[0],
    }
    assert len(found) == 1
    assert not stated or found == {"{}/{}".format(*stated)}


def test_a_midi_file_that_ignores_its_grid_gives_no_beats(tmp_path):
    onset_s = np.cumsum(np.random.default_rng(0).uniform(0.2, 0.7, 80))
    free = Transcription(parts={"melody": Notes(onset_s, onset_s + 0.1, [60] * 80)})
    with pytest.raises(annot.AnnotError, match="--tempo"):
        sheet(annot.load(annot.save(free, tmp_path / "a", formats="midi")[0]), tmp_path)


def test_convert_joins_the_files_of_a_track(tmp_path):
    files = [FIXTURES / f"song.{part}.lab" for part in ("beats", "chords", "melody")]
    for sources, target, count in ((files, "some.jams", 3), ([FIXTURES], "all.sv", 5)):
        assert run("convert", *sources, tmp_path / target).returncode == 0
        assert len(annot.load(tmp_path / target).parts) == count


@pytest.mark.skipif(sys.platform == "win32", reason="cmd cannot close a stream")
def test_a_closed_standard_output_gets_no_traceback(tmp_path):
    convert = [*COMMAND, "convert", FIXTURES / "song.key.lab", tmp_path / "a.jams"]
    done = subprocess.run(["bash", "-c", '"$@" >&-', "-", *convert], capture_output=True)
    assert (done.stderr, (tmp_path / "a.jams").exists()) == (b"", True)


def test_a_closed_pipe_gets_no_traceback():
    with subprocess.Popen([*COMMAND, "evaluate", FIXTURES, FIXTURES], stdout=-1, stderr=-1) as process:
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
