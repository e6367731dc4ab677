"""Piano scores, for music whose notation is known."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import annot
from tests.notation.sheets import BEAT_S, counted, labelled, line, music, random_piano, seconds, sheet

TUNE = line(range(16), [72, 74, 76, 77, 79, 77, 76, 74])
ALBERTI = line(np.arange(32) / 2, [48, 55, 52, 55])


def piano(*hands, **parts):
    return music(notes=annot.Notes.joined(hands), **parts)


def pitches(staff):
    return [note.midi for note in staff]


@pytest.mark.parametrize("seed", range(80))
def test_every_voice_adds_up_and_every_note_appears_once(seed, tmp_path):
    played = random_piano(np.random.default_rng(seed))
    written = sheet(played, tmp_path)  # reading checks the bars
    found, notes = Counter(note.midi for staff in written.staves for note in staff), played.notes
    assert set(found) == set(notes.pitch)
    for pitch, count in found.items():  # one key that is struck twice at once is one note
        onset_s = np.sort(notes.onset_s[notes.pitch == pitch])
        assert 1 + (np.diff(onset_s) > 0.5 * 60 / played.tempo).sum() <= count <= len(onset_s)
    assert {voice.text for voice in written.root.iter("voice")} <= set("1256" if len(written.staves) == 2 else "12")


@pytest.mark.parametrize("semitones", [-14, 0, 17])
def test_the_hands_part_where_the_music_does_and_not_at_middle_c(semitones, tmp_path):
    right, left = (hand.moved(semitones=semitones) for hand in (TUNE, ALBERTI))
    upper, lower = sheet(piano(right, left), tmp_path).staves
    assert (pitches(upper), pitches(lower)) == (right.pitch.tolist(), left.pitch.tolist())


def test_a_guitars_chords_get_one_staff_and_counterpoint_in_its_range_gets_two(tmp_path):
    shapes = [[40, 47, 52, 55, 59, 64], [45, 52, 57, 60, 64], [43, 47, 50, 55, 59, 67], [50, 57, 62, 66]]
    strums = [
        line([beat] * len(shape), shape, [1] * len(shape))
        for beat, shape in enumerate(np.repeat(np.array(shapes, object), 4))
    ]
    voices = [line(range(16), [64, 65, 67, 69, 67, 65, 64, 62]), line(range(16), [48, 50, 52, 53, 52, 50, 48, 47])]
    assert [len(sheet(piano(*hands), tmp_path).staves) for hands in (strums, voices)] == [1, 2]


@pytest.mark.parametrize(
    ("key", "chords", "names"),
    [
        ("A:maj", [[42, 69, 73], [49, 65, 68], [42, 66, 69]], "A C# E# G# F# A"),
        ("Eb:maj", [[39, 67, 70], [44, 68, 71], [39, 67, 70]], "G Bb Ab Cb G Bb"),
        ("Bb:maj", [[43, 67, 70], [50, 66, 69], [43, 67, 70]], "G Bb F# A G Bb"),
    ],
)
def test_chromatic_chords_are_spelled_in_thirds(key, chords, names, tmp_path):
    played = [line([4 * bar] * 3, chord, [4] * 3) for bar, chord in enumerate(chords)]
    upper, _ = sheet(piano(*played, key=labelled(key, [0, 12])), tmp_path).staves
    assert [note.name for note in upper] == names.split()


def test_a_repeated_note_keeps_the_name_that_leads_to_its_resolution(tmp_path):
    sixths = [line(np.arange(12) / 2, pitch, [0.5] * 12) for pitch in (41, 69, 75)]
    octave = line([6] * 3, [40, 68, 76], [2] * 3)
    upper, _ = sheet(piano(*sixths, octave, key=labelled("A:min", [0, 8])), tmp_path).staves
    assert {note.name for note in upper if note.midi == 75} == {"D#"}


def test_a_rolled_chord_is_one_chord(tmp_path):
    chord = annot.Notes(seconds(4) + 0.025 * np.arange(4), seconds([8] * 4), [67, 72, 76, 79])
    upper, _ = sheet(piano(line(range(4), 72), chord, ALBERTI.select(np.arange(16))), tmp_path).staves
    assert {(note.bar, note.place, note.length) for note in upper[4:]} == {(2, 0, 4)}


def test_pedalled_notes_end_where_their_voice_moves_on(tmp_path):
    held = [
        replace(hand, offset_s=seconds(4 + (hand.onset_s - seconds(0)) / BEAT_S // 4 * 4)) for hand in (TUNE, ALBERTI)
    ]
    upper, lower = sheet(piano(*held), tmp_path).staves
    assert ({note.length for note in upper}, {note.length for note in lower}) == ({1}, {0.5})


def test_one_note_that_fades_early_under_the_pedal_makes_no_second_voice(tmp_path):
    rising = line(range(4), [67, 72, 76, 79], [4, 0.8, 2, 1])
    upper, _ = sheet(piano(rising, line([0, 0], [36, 43], [4, 4])), tmp_path).staves
    assert [note.length for note in upper] == [1] * 4


def test_staccato_is_a_dot_and_no_rest(tmp_path):
    written = sheet(piano(replace(TUNE, offset_s=TUNE.onset_s + 0.08), line([0, 0, 8, 8], [41, 48], [8] * 4)), tmp_path)
    assert (written.rhythms[:3], len(written.texts("staccato"))) == (["4 4 4 4"] * 3, 16)


def test_a_note_that_is_held_while_others_move_has_its_own_voice(tmp_path):
    top, inner = line([0, 4], [79, 77], [4, 4]), line(range(8), [67, 69, 71, 72], [0.9] * 8)
    written = sheet(piano(top, inner, line([0, 4], [36, 41], [4, 4])), tmp_path)
    assert (written.rhythms, pitches(written.staves[1])) == (["1", "1"], [36, 41])
    assert [note.length for note in written.notes if note.midi < 77] == [1] * 8


def test_chord_symbols_stand_above_if_they_are_among_the_parts(tmp_path):
    piece = piano(TUNE, ALBERTI, chords=labelled("C G:7", [0, 8, 16]))
    symbols = [[name for *_, name in sheet(piece, tmp_path, parts=parts).chords] for parts in ("notes,chords", "notes")]
    assert symbols == [["C", "G7"], []]


def test_rubato_gets_one_tempo_and_a_change_of_loudness_one_mark(tmp_path):
    time_s = np.cumsum(0.5 * (1 + 0.2 * np.sin(np.arange(97) / 2.3)))
    level = np.where(np.arange(96) < 48, 0.35, 0.65)
    hands = [annot.Notes(time_s[:-1], time_s[1:], np.full(96, pitch), None, level) for pitch in (36, 76)]
    written = sheet(piano(*hands, beats=annot.Beats(time_s[:-1], counted([4] * 24).place)), tmp_path)
    assert (len(written.texts("per-minute")), [marks[0].tag for marks in written.root.iter("dynamics")]) == (
        1,
        ["p", "f"],
    )


def test_a_right_hand_around_middle_c_keeps_the_treble_clef(tmp_path):
    right, left = line(range(16), [55, 56, 58, 60, 63, 58, 55, 56]), line(range(16), [32, 39, 36, 39])
    assert [sign.text for sign in sheet(piano(right, left), tmp_path).root.iter("sign")] == ["G", "F"]


def test_sections_are_named_but_start_no_lines(tmp_path):
    sections = annot.Segments.from_rows([(seconds(0), seconds(8), "A"), (seconds(8), seconds(16), "B")])
    root = sheet(piano(TUNE, ALBERTI, sections=sections), tmp_path).root
    assert ([mark.text for mark in root.iter("rehearsal")], list(root.iter("print"))) == (["A", "B"], [])
