"""What is written, for music whose notation is known."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import annot
from annot.annotations.chords import QUALITIES, parse_chord
from annot.annotations.leadsheet import normalise_chord
from tests.notation.sheets import BEAT_S, counted, labelled, line, music, random_music, seconds, sheet

TUNE = [0, 1, 1.5, 2, 3, 4, 5.5, 6, 8, 8.5, 9, 9.5, 10, 11.5, 13, 14]  # four bars
SWUNG = [0, 2 / 3, 1, 5 / 3, 2, 3, 11 / 3]  # one bar


def repeated(onsets, times, beats):
    return np.concatenate([np.array(onsets) + beats * time for time in range(times)])


def places(notes):
    return [float(4 * (note.bar - 1) + note.place) for note in notes]


@pytest.mark.parametrize("seed", range(150))
def test_any_music_gives_full_bars_and_keeps_its_long_notes(seed, tmp_path):
    transcription = random_music(np.random.default_rng(seed))
    written = sheet(transcription, tmp_path)  # reading checks the bars
    melody = transcription.melody
    if not melody:
        return
    # A sixteenth is a quarter of a beat, or half of one that is an eighth; beats here vary by a tenth.
    beats = transcription.beats or annot.Beats()
    beat_s = max([60 / transcription.stated_tempo, *np.diff(beats.time_s)[:8], *np.diff(beats.time_s)[-8:]])
    sixteenth_s = 1.15 * beat_s * (0.75 if beats.beats_per_bar in (6, 9, 12) else 0.25)
    is_alone = np.diff(melody.onset_s, prepend=-1) > 0.03
    is_long = np.diff(melody.onset_s, append=np.inf) >= sixteenth_s
    remaining = written.notes
    for pitch in melody.pitch[is_alone & is_long]:
        place = min(note[:2] for note in remaining if abs(note.midi - pitch) < (1.5 if pitch % 1 else 0.5))
        remaining = [note for note in remaining if note[:2] >= place]
    assert len(written.notes) >= np.sum(is_alone & is_long)
    assert len(written.notes) <= len(melody)


@pytest.mark.parametrize(
    ("onsets", "rhythm"),
    [
        ([0], "1"),
        ([0, 1, 3], "4 2 4"),
        ([0, 1.5, 2, 2.5, 3.5], "4. 8 8 4 8"),
        ([0, 1.5, 3], "4. 8~ 4 4"),
        ([0, 1, 1.5, 2.5], "4 8 8~ 8 4."),
        ([0, 0.75, 1.5, 2, 2.25, 2.75], "8. 16~ 8 8 16 8 16~ 4"),
        ([0, 1 / 3, 2 / 3, 1, 2], "8t 8t 8t 4 2"),
        ([0, 2, 8 / 3, 10 / 3], "2 4t 4t 4t"),
    ],
)
def test_values_and_ties_show_the_beat(onsets, rhythm, tmp_path):
    melody = line([*TUNE, *np.add(onsets, 16), *np.add(TUNE, 20)])
    assert sheet(music(melody=melody), tmp_path).rhythms[4] == rhythm


def test_beams_join_a_beat_or_four_eighths(tmp_path):
    written = sheet(music(melody=line([0, 0.5, 1, 1.5, 2, 2.75, 3, 3.5, 4])), tmp_path)
    assert written.texts("beam[@number='1']") == "begin continue continue end begin end begin end".split()
    assert written.texts("beam[@number='2']") == ["backward hook"]


def test_a_late_and_loose_singer_is_written_plainly(tmp_path):
    meant, rng = repeated(TUNE, 4, 16), np.random.default_rng(0)
    sung = meant + (0.03 + rng.normal(0, 0.035, len(meant))) / BEAT_S
    assert np.mean(np.rint(4 * sung) / 4 == meant) < 0.9
    assert places(sheet(music(melody=line(sung)), tmp_path).notes) == meant.tolist()


def test_tiny_gaps_are_no_rests_and_long_rests_are_one(tmp_path):
    melody = line([0, 1, 2, 4, 5.5, 24], lengths=[0.6, 0.7, 1.8, 1.4, 0.5, 2])
    written = sheet(music(melody=melody), tmp_path)
    assert written.rhythms == ["4 4 2", "4. 8 r2", "R", "R", "R", "R", "2 r2"]
    assert written.texts("multiple-rest") == ["4"]


def test_a_long_rest_hides_no_chord(tmp_path):
    written = sheet(music(melody=line([0, 28]).select([1]), chords=labelled("C F G", [0, 12, 26, 32])), tmp_path)
    assert written.texts("multiple-rest") == ["3", "3"]


def test_a_pick_up(tmp_path):
    written = sheet(music(melody=line([3, 3.5, 4, 6])), tmp_path)
    assert (written.rhythms[0], [note.bar for note in written.notes]) == ("8 8", [0, 0, 1, 1])


def test_swing_is_straight_eighths_with_a_marking(tmp_path):
    written = sheet(music(melody=line(repeated(SWUNG, 8, 4))), tmp_path)
    assert (written.rhythms[1], written.texts("words")) == ("8 8 8 8 4 8 8", ["Swing "])


def test_swung_sixteenths(tmp_path):
    melody = line(repeated(np.divide(SWUNG, 2), 16, 2), beat_s=0.7)
    written = sheet(music(melody=melody, beats=counted([4] * 9, 0.7)), tmp_path)
    assert (written.rhythms[1], written.texts("words")) == (" ".join(["16 16 16 16 8 16 16"] * 2), ["Swing 16ths "])


@pytest.mark.parametrize(("beats", "beat_s"), [(6, 0.25), (2, 0.75)])
def test_six_eight_however_it_is_counted(beats, beat_s, tmp_path):
    melody = line(repeated([0, 1, 2, 3, 5, 6, 7, 8, 9], 6, 12), beat_s=0.25)
    written = sheet(music(melody=melody, beats=counted([beats] * 12, beat_s)), tmp_path)
    assert (set(written.metres), written.rhythms[:2]) == ({"6/8"}, ["8 8 8 4 8", "8 8 8 4."])
    assert (written.texts("per-minute"), len(written.texts("beat-unit-dot"))) == (["80"], 1)


def test_changes_of_metre_key_and_tempo(tmp_path):
    places = counted([4] * 5 + [2] + [3] * 6).place
    time_s = np.cumsum([1, *[0.5] * 22, *[0.4] * 17])
    melody, key = annot.Notes(time_s, time_s + 0.4, [62] * 40), annot.Segments([0, 12], [12, 20], ["D:maj", "G:min"])
    written = sheet(music(melody=melody, beats=annot.Beats(time_s, places), key=key), tmp_path)
    assert written.metres == ["4/4"] * 5 + ["2/4"] + ["3/4"] * 6
    assert (written.texts("fifths"), written.texts("per-minute")) == (["2", "-2"], ["120", "150"])


@pytest.mark.parametrize("lost", [slice(0, 7), slice(9, 10), slice(6, 19), slice(21, None)])
def test_lost_beats_are_made_good(lost, tmp_path):
    meant, kept = repeated(TUNE, 2, 16), np.ones(32, bool)
    kept[lost] = False
    written = sheet(music(melody=line(meant), beats=counted([4] * 8).select(kept)), tmp_path)
    assert (places(written.notes), set(written.metres)) == (meant.tolist(), {"4/4"})


@pytest.mark.parametrize(("bar", "pause"), [(4, 1.7), (4, 2), (3, 3), (2, 2.8)])
def test_a_pause_adds_no_beat(bar, pause, tmp_path):
    onsets = np.arange(8.0 * bar)
    onsets[2 * bar :] += pause - 1
    written = sheet(music(melody=line(onsets), beats=annot.Beats(seconds(onsets), counted([bar] * 8).place)), tmp_path)
    assert (written.metres, written.rhythms) == ([f"{bar}/4"] * 8, [" ".join("4" * bar)] * 8)


@pytest.mark.parametrize("length", [3, 4])
def test_beats_without_places_get_bars_from_the_chords(length, tmp_path):
    chords = labelled("C F G C " * 2, 1 + length * np.arange(9))
    written = sheet(
        music(melody=line(range(8 * length)), chords=chords, beats=annot.Beats(seconds(range(40)))), tmp_path
    )
    assert (set(written.metres), {place for _, place, _ in written.chords}) == ({f"{length}/4"}, {0})


def test_another_metre_can_be_asked_for(tmp_path):
    assert set(sheet(music(melody=line(range(24))), tmp_path, beats_per_bar=3).metres) == {"3/4"}


@pytest.mark.parametrize("slowing", [0, 0.001])
def test_a_tempo_stands_in_for_beats(slowing, tmp_path, caplog):
    meant = repeated([0, 2, 2.5, 3, 4, 5.5, 6, 7], 6, 8)
    melody = line(0.37 + meant + slowing * meant**2)  # over two beats late in the end
    written = sheet(music(melody=melody, beats=annot.Beats()), tmp_path, tempo=120)
    assert (places(written.notes), written.texts("per-minute")) == (meant.tolist(), ["120"])
    assert "steady grid at 120 BPM" in caplog.text


@pytest.mark.parametrize(
    ("key", "chord", "pitches", "names"),
    [
        ("E:maj", "E", [63, 68, 66, 61], "D# G# F# C#"),
        ("Gb:maj", "Gb", [71, 66, 65], "Cb Gb F"),
        ("D:min", "D:min", [61, 62, 70], "C# D Bb"),
        ("F#:min", "C#", [65, 68], "E# G#"),
        ("C:maj", "E:7", [68, 64], "G# E"),
        ("C:maj", "F:min", [68, 65], "Ab F"),
        ("C:maj", "C", [62, 63, 64, 63, 62], "D D# E Eb D"),
        ("N", "N", [63, 65, 67, 68, 70, 72, 74, 75], "Eb F G Ab Bb C D Eb"),
    ],
)
def test_notes_are_spelled_for_key_and_chord(key, chord, pitches, names, tmp_path):
    parts = {"key": labelled(key, [0, 8]), "chords": labelled(chord, [0, 8])}
    notes = sheet(music(melody=line(range(len(pitches)), pitches), **parts), tmp_path).notes
    assert ([note.name for note in notes], [note.midi for note in notes]) == (names.split(), pitches)


def test_an_accidental_lasts_its_bar_and_is_not_shown_after_a_tie(tmp_path):
    melody = line([0, 1, 2, 3, 5, 6, 8], [66, 66, 65, 66, 66, 67, 65])
    assert sheet(music(melody=melody), tmp_path).texts("accidental") == ["sharp", "natural", "sharp", "sharp"]


def test_a_singer_who_is_flat_keeps_the_tune(tmp_path):
    meant = [60, 62, 64, 65, 67, 69, 71, 72]
    sung = np.add(meant, [-0.3, -0.55, -0.4, -0.6, -0.25, -0.45, -0.35, -0.3])
    assert [note.midi for note in sheet(music(melody=line(range(8), sung)), tmp_path).notes] == meant


@pytest.mark.parametrize(
    ("part", "lowest", "clef"), [("melody", 62, "G"), ("melody", 48, "G-1"), ("bass", 43, "F"), ("bass", 28, "F-1")]
)
def test_the_clef_suits_the_range(part, lowest, clef, tmp_path):
    written = sheet(music(**{part: line(range(12), lowest + np.arange(12))}), tmp_path)
    assert "".join(written.texts("sign") + written.texts("clef-octave-change")) == clef


def test_the_clef_changes_for_a_long_high_stretch_but_not_for_one_note(tmp_path):
    pitches = [52] * 8 + [80] + [52] * 23 + [80] * 32
    written = sheet(music(melody=line(range(64), pitches)), tmp_path)
    assert [bar.get("number") for bar in written.root.iter("measure") if bar.find(".//clef") is not None] == ["1", "9"]


def test_chords_stand_on_their_beats_and_none_flickers(tmp_path):
    chords = labelled("F#:min7 A#:maj/3 G A:min N E:5 C:sus4(b7)", [0.1, 3.5, 5.8, 6.2, 8.3, 12, 13.1, 16])
    written = sheet(music(melody=line([0], lengths=[16]), chords=chords), tmp_path)
    expected = [(1, 0, "F#m7"), (2, 0, "Bb/D"), (2, 2, "Am"), (3, 0, "N.C."), (4, 0, "E5"), (4, 1, "C7sus4")]
    assert written.chords == expected


def test_chord_symbols_mean_what_their_labels_do(tmp_path):
    qualities = [quality for quality in QUALITIES if quality not in ("", "1", "maj11")]
    qualities += ["7(b9)", "7(#9)", "maj(9)", "min(9)", "7(*5,b5)", "maj7(#11)", "sus4(b7,9)", "min7/b3", "7/b7"]
    labels = [f"{'CFG'[number % 3]}:{quality}" for number, quality in enumerate(qualities)]
    written = sheet(music(chords=labelled(" ".join(labels), 4 * np.arange(len(labels) + 1))), tmp_path)
    read_back = [parse_chord(normalise_chord(symbol)) for _, _, symbol in written.chords]
    assert [(c.root, c.all_tones, c.bass) for c in read_back] == [
        (c.root, c.all_tones, c.bass) for c in map(parse_chord, labels)
    ]


def test_transposing_moves_notes_chords_and_key(tmp_path):
    original = music(melody=line([0, 1, 2], [60, 64, 66]), chords=labelled("C D:7/3", [0, 2, 4]))
    written = sheet(original, tmp_path, transpose=3)
    assert [(note.name, note.midi) for note in written.notes] == [("Eb", 63), ("G", 67), ("A", 69)]
    assert ([symbol for _, _, symbol in written.chords], written.texts("fifths")) == (["Eb", "F7/A"], ["-3"])


def test_parts_choose_the_staves_and_leave_the_bars(tmp_path):
    band = music(melody=line([8, 9], 72), bass=line(range(12), 36), chords=labelled("C", [0, 12]))
    assert [staff[0].midi for staff in sheet(band, tmp_path).staves] == [72, 36]
    alone = sheet(band, tmp_path, parts=["melody"])
    assert (len(alone.staves), alone.chords, alone.notes[0].bar) == (1, [], 3)
    assert sheet(band, tmp_path, parts=["chords"]).texts("notehead") == ["slash"] * 12


def test_notes_struck_together_are_a_chord(tmp_path):
    written = sheet(music(notes=line([0, 0, 0, 2, 3], [60, 67, 64, 69, 71], lengths=[2, 2, 2, 1, 1])), tmp_path)
    assert (written.rhythms, [note.midi for note in written.notes]) == (["2 4 4"], [60, 64, 67, 69, 71])


def test_an_hour(tmp_path):
    meant = repeated(TUNE, 450, 16)
    hour = replace(music(melody=line(meant), beats=counted([4] * 1800)), duration_s=3602)
    notes = sheet(hour, tmp_path).notes
    assert (places(notes), notes[-1].length) == (meant.tolist(), Fraction(1))


def test_a_metre_that_is_asked_for_leaves_no_odd_bar_and_counts_back_from_the_rest(tmp_path):
    written = sheet(music(melody=line(range(41)), beats=counted([4, 4, 1] + [4] * 8)), tmp_path, metre="4/4")
    assert (set(written.metres), written.rhythms[:2]) == ({"4/4"}, ["4", "4 4 4 4"])


def test_a_loosely_sung_waltz_keeps_its_triplets(tmp_path):
    meant = repeated([0, 1, 1 + 1 / 3, 1 + 2 / 3, 2, 3, 4, 4.5, 5, 6, 8, 8.5], 8, 9)
    sung = meant + np.random.default_rng(0).normal(0.02, 0.035, len(meant)) / BEAT_S
    written = sheet(music(melody=line(sung), beats=counted([3] * 24)), tmp_path)
    assert written.rhythms[::3].count("4 8t 8t 8t 4") >= 7


def test_only_a_word_far_from_the_tune_has_a_cross_for_a_head(tmp_path):
    words = annot.Lyrics(seconds([0, 1, 2, 8]), seconds([1, 2, 3, 9]), ["sing", "this", "song", "hey"])
    written = sheet(music(melody=line([0, 2], 64, [0.7, 1]), lyrics=words), tmp_path)
    assert ([note.midi for note in written.notes[:3]], written.texts("notehead")) == ([64] * 3, ["x"])
