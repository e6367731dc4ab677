"""A part for each player: transposition, range, capo, chord shapes and tablature."""

import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest

import annot
from annot.annotations.chords import QUALITIES, parse_chord
from annot.notation.instruments import INSTRUMENTS
from annot.notation.shapes import shape_of
from annot.notation.spelling import Key
from annot.notation.symbols import chord_symbol
from tests.helpers import run
from tests.notation.sheets import counted, labelled, line, music, random_music, random_piano, sheet

GUITAR, BASS = (40, 45, 50, 55, 59, 64), (28, 33, 38, 43)
TUNE = [52, 54, 56, 57, 59, 61, 63, 64]
BAND = music(
    melody=line(range(16), TUNE),
    bass=line(range(0, 16, 2), [28, 33, 35, 40]),
    chords=labelled("E A:min B:7 C#:min", 4 * np.arange(5)),
    key=labelled("E:maj", [0, 16]),
)


def sounding(written):
    shift = sum(map(int, written.texts("chromatic"))) + 12 * sum(map(int, written.texts("octave-change")))
    return [note.midi + shift for note in written.notes]


@pytest.mark.parametrize(
    ("player", "fifths", "clef", "first", "chords"),
    [
        ("trumpet", 6, "G", ("F#", 66), "F# Bm C#7 D#m"),
        ("Alto Saxophone", -5, "G", ("Db", 73), "Db F#m Ab7 Bbm"),
        ("tenor-sax", 6, "G", ("F#", 66), "F# Bm C#7 D#m"),
        ("horn", 5, "G", ("B", 59), "B Em F#7 G#m"),
        ("trombone", 4, "F", ("E", 52), "E Am B7 C#m"),
        ("flute", 4, "G", ("E", 76), "E Am B7 C#m"),
        ("viola", 4, "C", ("E", 64), "E Am B7 C#m"),
        ("soprano", 4, "G", ("E", 64), "E Am B7 C#m"),
        ("tuba", 4, "F", ("E", 28), "E Am B7 C#m"),
    ],
)
def test_a_part_is_in_the_players_key_clef_and_octave(tmp_path, player, fifths, clef, first, chords):
    written = sheet(BAND, tmp_path, instrument=player)
    assert (written.texts("fifths"), written.texts("sign"), len(written.staves)) == ([str(fifths)], [clef], 1)
    assert (written.notes[0][3:], [symbol for *_, symbol in written.chords]) == (first, chords.split())


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_every_part_sounds_the_recordings_notes_within_its_range(tmp_path, name):
    player, pitches = INSTRUMENTS[name], [*TUNE, 30, 100]
    heard = sounding(sheet(music(**{player.line: line(range(10), pitches)}), tmp_path, instrument=name))
    assert [pitch % 12 for pitch in heard] == [pitch % 12 for pitch in pitches]
    assert player.lowest <= min(heard) <= max(heard) <= player.highest


def test_no_transposition_gives_a_chord_that_players_do_not_read():
    for signature in range(-6, 7):
        for root in "C Db D Eb E F F# G Ab A Bb B".split():
            name = str(chord_symbol(f"{root}:min", Key(signature)))
            assert name not in ("Cbm", "Fbm", "Gbm", "E#m", "B#m")


def test_a_wind_gets_the_top_line_of_a_piano_and_no_words(tmp_path):
    chords = line([0, 0, 2, 2], [60, 67, 62, 69], [2] * 4)
    words = annot.Lyrics([1, 2], [2, 3], ["la", "la"])
    written = sheet(music(notes=chords, lyrics=words), tmp_path, instrument="oboe")
    assert ([note.midi for note in written.notes], written.texts("lyric")) == ([67, 69], [])


def test_a_capo_is_on_every_sheet_and_keeps_the_sound(tmp_path):
    flat = music(melody=line(range(4), [63, 67, 70, 75]), chords=labelled("Eb Ab Bb C:min", 4 * np.arange(5)), key=None)
    xml, chart, cho, pdf, page = annot.save(
        flat, tmp_path / "a", formats="musicxml,chart,chordpro,pdf,html", instrument="guitar", capo=3
    )
    texts = [path.read_text("utf-8") for path in (xml, chart, page)] + [pypdf.PdfReader(pdf).pages[0].extract_text()]
    assert all(re.search("Capo 3 .sounds in E[b♭]", text) for text in texts)
    assert {"{capo: 3}", "{key: C}", "{define: C base-fret 1 frets x 3 2 0 1 0}"} <= set(
        cho.read_text("utf-8").splitlines()
    )
    written = sheet(flat, tmp_path, instrument="guitar", capo=3)
    assert ([symbol for *_, symbol in written.chords], sounding(written)) == ("C F G Am".split(), [63, 67, 70, 75])
    assert (len(written.texts("frame")), page.read_text("utf-8").count('class="diagrams"')) == (4, 2)


@pytest.mark.parametrize(
    ("chords", "capo"), [("G C D E:min", None), ("Ab Db Eb F:min", "1"), ("Bb Eb F G:min", "3"), ("B E F# G#:min", "4")]
)
def test_the_capo_that_gives_open_chords(tmp_path, chords, capo):
    (path,) = annot.save(
        music(chords=labelled(chords, 4 * np.arange(5))), tmp_path / "a", formats="chordpro", capo="auto"
    )
    assert next(iter(re.findall(r"{capo: (\d+)}", path.read_text("utf-8"))), None) == capo


@pytest.mark.parametrize("quality", [*filter(None, QUALITIES), "maj/3", "min/5", "7(b9)", "sus4(b7)", "maj(9)"])
def test_a_shape_has_its_chords_notes_and_fits_a_hand(quality):
    for root in "C Db D Eb E F F# G Ab A Bb B".split():
        chord, shape = parse_chord(f"{root}:{quality}"), shape_of(chord_symbol(f"{root}:{quality}", Key(0)))
        tones = [(string + fret - chord.root) % 12 for string, fret in zip(GUITAR, shape) if fret is not None]
        assert (tones[0], set(tones) <= chord.all_tones) == (chord.bass, True)
        assert set(tones) >= chord.all_tones - {7} or (len(chord.all_tones) > 4 and len(set(tones)) >= 4)
        assert_fits_a_hand([fret for fret in shape if fret])


def assert_fits_a_hand(frets):
    assert not frets or max(frets) - min(frets) <= 3 + (min(frets) >= 5)
    assert sum(fret > min(frets) for fret in frets) <= 3


def grips(root, tuning):
    """For each chord or grace note of the tablature, the pitch, string and fret of its notes."""
    found = []
    for note in root.iter("note"):
        if note.findtext("staff") == "2" and note.find("pitch") is not None:
            step, alter, octave = (note.findtext(f"pitch/{tag}", "0") for tag in ("step", "alter", "octave"))
            pitch = 12 * int(octave) + 12 + "C D EF G A B".index(step) + int(alter)
            found += [[]] if note.find("chord") is None else []
            found[-1].append((pitch, len(tuning) - int(note.findtext(".//string")), int(note.findtext(".//fret"))))
    return found


@pytest.mark.parametrize("seed", range(36))
def test_any_tablature_can_be_played(tmp_path, seed):
    rng = np.random.default_rng(seed)
    piece = random_piano(rng) if seed % 3 == 0 else random_music(rng)
    player, tuning, capo = ("bass", BASS, 0) if seed % 4 == 1 else ("guitar", GUITAR, int(rng.choice([0, 0, 2, 7])))
    written = sheet(piece, tmp_path, instrument=player, capo=capo)
    if not any(piece.all(annot.Notes).values()):
        return
    staff, tablature = written.staves
    assert staff == tablature != []
    heard = np.concatenate([notes.pitch for notes in piece.all(annot.Notes).values()])
    assert all(np.abs((heard - pitch + 6) % 12 - 6).min() < 1.5 for pitch in sounding(written))
    for grip in grips(written.root, tuning):
        assert all(tuning[string] + fret == pitch and 0 <= fret <= 19 - capo for pitch, string, fret in grip)
        assert max(Counter(string for _, string, _ in grip).values()) == 1
        assert_fits_a_hand([fret for *_, fret in grip if fret])


def test_a_guitars_own_chords_are_kept_whole(tmp_path):
    shapes = [[40, 47, 52, 56, 59, 64], [48, 52, 55, 60, 64], [41, 48, 53, 57, 60, 65], [50, 57, 62, 66]]
    onsets = [2 * n for n, shape in enumerate(shapes) for _ in shape]
    strums = music(notes=line(onsets, np.concatenate(shapes), [2] * len(onsets)))
    frets = [
        "".join(str(fret) for *_, fret in grip)
        for grip in grips(sheet(strums, tmp_path, instrument="guitar").root, GUITAR)
    ]
    assert frets == ["022100", "32010", "133211", "0232"]


@pytest.mark.parametrize(
    ("player", "part", "tuning", "tonic"), [("guitar", "melody", GUITAR, 56), ("bass", "bass", BASS, 37)]
)
def test_a_scale_is_played_in_one_position(tmp_path, player, part, tuning, tonic):
    scale = tonic + np.array([0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 5, 4, 2])
    written = sheet(
        music(**{part: line(np.arange(42) / 2, scale)}, beats=counted([4] * 8)), tmp_path, instrument=player
    )
    frets = [fret for grip in grips(written.root, tuning) for *_, fret in grip if fret]
    assert (max(frets) - min(frets) <= 3, [note.midi for note in written.notes]) == (True, list(scale) * 3)


def test_the_command_names_the_part_and_refuses_what_it_cannot_write(tmp_path):
    annot.save(BAND, tmp_path / "a", formats="jams")
    assert run("convert", "a.jams", "b.musicxml", "--for", "bass", cwd=tmp_path).returncode == 0
    assert ElementTree.parse(tmp_path / "b.musicxml").findtext(".//words") == "Bass"
    for options, cause in [
        ({"instrument": "sax"}, "did you mean soprano-sax or alto-sax"),
        ({"capo": "high"}, "fret from 0 to 11"),
        ({"instrument": "trumpet", "capo": 2}, "guitarist"),
        ({"instrument": "trumpet", "formats": "midi"}, "--for applies only"),
    ]:
        with pytest.raises(annot.AnnotError, match=cause):
            annot.save(BAND, tmp_path / "c", **{"formats": "chart"} | options)
