"""Music unlike a pop song in a major key, and sounds that are no music."""

import numpy as np
import pytest

import annot
from annot.annotations.chords import parse_chord
from tests import sounds
from tests.helpers import SONG, line, note_f, scores, tones
from tests.sounds import RATE, REED, band, plucked, steady, sung, together

TUNE = np.array([0, 2, 4, 7, 5, 4, 2, 5, 9, 7, 4, 2, 4, 0])
KEY_ENGINES = {"neural": {}, "hmm": {}, "solo": {}, "zweiklang": {}, "plca": {"parts": ["key"]}}
NO_MUSIC = {
    "white noise": lambda: np.random.default_rng(0).normal(0, 0.1, 10 * RATE),
    "brown noise": lambda: np.cumsum(np.random.default_rng(0).normal(0, 0.001, 10 * RATE)),
    "drums": lambda: sounds.drums(steady(104, 5)),
    "hum": lambda: 0.05 * sounds.hum(10),
    "European hum": lambda: 0.05 * sounds.hum(10, 50) + np.random.default_rng(0).normal(0, 0.001, 10 * RATE),
}


def chords_of(shapes, length_s):
    notes = [(i * length_s, (i + 1) * length_s - 0.02, pitch) for i, shape in enumerate(shapes) for pitch in shape]
    return notes, (np.arange(len(shapes)) + 0.5) * length_s


@pytest.mark.parametrize(
    ("key", "labels"),
    [
        ("F#:min", ["F#:min", "B:min", "C#:7", "F#:min"]),
        ("C:min", ["C:min", "Ab:maj", "Bb:maj", "C:min"]),
        ("Eb:maj", ["Eb:maj", "C:min", "Ab:maj", "Bb:maj", "Eb:maj"]),
    ],
)
def test_both_modes(key, labels):
    assert annot.transcribe(band(steady(112, 2 * len(labels)), labels)[0], RATE).key.labels == (key,)


@pytest.mark.parametrize(
    ("lowest", "play"),
    [
        (50, plucked),
        (69, plucked),
        (45, lambda notes: tones(notes, partials=REED)),
        (97, lambda n: tones(n, partials=[1])),
    ],
    ids=["low string", "high string", "low reed", "whistle"],
)
def test_a_lone_line_is_the_melody(lowest, play):
    notes = line(lowest + TUNE, step=0.45, length=0.41)
    found = annot.transcribe(play(notes), RATE)
    assert (note_f(notes, found.melody) > 0.9, len(found.bass), found.chords.labels) == (True, 0, ("N",))


def test_a_lone_bass_goes_down_to_a0():
    notes = line([21, 23, 26, 28, 23, 30, 28, 21], step=0.65, length=0.58)
    found = annot.transcribe(tones(notes, decay=2.5), RATE)
    assert (note_f(notes, found.bass) > 0.85, len(found.melody)) == (True, 0)


def test_the_right_hand_is_the_melody():
    right = line(np.tile([74, 78, 81, 78, 79, 83, 79, 74, 76, 81, 85, 81], 2), step=0.42, length=0.39, start=0)
    left, _ = chords_of(2 * [(38, 57, 62, 66), (43, 59, 62, 67), (45, 57, 61, 64)], 4 * 0.42)
    assert note_f(right, annot.transcribe(together(plucked(right), 0.5 * plucked(left)), RATE).melody) > 0.9


@pytest.mark.parametrize(
    "notes",
    [line([67] * 14, step=0.22, length=0.2), line(np.tile(62 + TUNE, 3), step=0.11, length=0.1)],
    ids=["repeated", "fast"],
)
def test_quick_notes_stay_apart(notes):
    assert note_f(notes, annot.transcribe(plucked(notes), RATE).melody, onset_tolerance=0.05) > 0.9


@pytest.mark.parametrize(("length", "manner"), [(1.4, {"vibrato": 1.0}), (1.5, {"glide_s": 0.25})])
def test_a_wavering_note_is_one_note(length, manner):
    notes = line([64, 69, 66, 71, 62], step=1.5, length=length)
    assert note_f(notes, annot.transcribe(sung(notes, **manner), RATE).melody) > 0.9


def test_the_melody_rests_over_a_drone():
    backing = band(steady(100, 6), ["G:maj", "C:maj", "E:min"])[0]
    drone = 0.3 * plucked(line([67] * 48, step=0.3, length=0.3, start=0.4))
    notes = line([71, 74, 72, 71, 69, 71], start=0.4) + line([74, 76, 74, 72, 71, 69], start=10.0)
    found = annot.transcribe(together(backing, drone, sung(notes, vibrato=0.3)), RATE)
    assert note_f(notes, found.melody) > 0.85
    assert not [note for note in found.melody if 4 < note[0] < 9.5]


@pytest.mark.parametrize("sound", NO_MUSIC)
@pytest.mark.parametrize("engine", KEY_ENGINES)
def test_what_is_no_tonal_music_has_no_key(engine, sound):
    found = annot.transcribe(NO_MUSIC[sound](), RATE, engine=engine, **KEY_ENGINES[engine])
    assert found.key.labels == ("N",)
    if engine == "neural":
        assert (found.chords.labels, len(found.melody), len(found.bass)) == (("N",), 0, 0)


@pytest.mark.parametrize("engine", ["neural", "hmm"])
def test_the_key_starts_with_the_music(engine, song):
    found = annot.transcribe(together(0.002 * sounds.hum(28), np.pad(song, (10 * RATE, 0))), RATE, engine=engine)
    assert found.key.labels == ("N", "G:maj")
    assert found.key.start_s[1] == pytest.approx(10.4, abs=1)
    if engine == "neural":
        assert min(found.bass.onset_s[0], found.melody.onset_s[0], found.chords.end_s[0], found.beats.time_s[0]) > 10


def test_rare_chords():
    shapes = {
        "A:sus4": (45, 57, 62, 64),
        "D:maj": (38, 57, 62, 66),
        "D:aug": (38, 58, 62, 66),
        "G:sus2": (43, 57, 62, 67),
        "G#:dim7": (44, 59, 62, 65, 68),
        "E:hdim7": (40, 58, 62, 64, 67),
    }
    notes, middles_s = chords_of(shapes.values(), 1.8)
    found = annot.transcribe(plucked(notes) / 3, RATE).chords.labels_at(middles_s, "N")
    assert list(map(parse_chord, found)) == list(map(parse_chord, shapes))


def test_a_chord_on_every_beat():
    shapes = 4 * [(38, 57, 62, 66), (43, 59, 62, 67), (40, 59, 64, 67), (45, 57, 61, 64)]
    notes, middles_s = chords_of(shapes, 0.42)
    found = annot.transcribe(plucked(notes) / 3, RATE, chord_vocabulary="majmin").chords
    assert found.labels_at(middles_s, "N") == 4 * ["D:maj", "G:maj", "E:min", "A:maj"]


def test_power_chords_take_their_third_from_the_key():
    roots = np.repeat(2 * [45, 48, 50, 45, 41, 43, 45, 45], 4)
    notes, middles_s = chords_of([(root, root + 7, root + 12) for root in roots], 0.36)
    samples, bars_s = np.tanh(3 * plucked(notes)) / 3, middles_s[2:32:4]
    full, small = (annot.transcribe(samples, RATE, chord_vocabulary=name) for name in ("full", "majmin"))
    assert full.chords.labels_at(bars_s, "N") == [f"{root}:5" for root in "ACDAFGAA"]
    assert small.key.labels == ("A:min",)
    assert small.chords.labels_at(bars_s, "N") == [
        "A:min",
        "C:maj",
        "D:min",
        "A:min",
        "F:maj",
        "G:maj",
        "A:min",
        "A:min",
    ]


def test_jazz_voicings_go_by_their_lead_sheet_names():
    """Each upper structure is another chord: F major over D, B half-diminished over G, E minor over C."""
    grips = {"D:min7": (50, 53, 57, 60, 64), "G:7": (43, 53, 57, 59, 62), "C:maj7": (48, 55, 59, 64)}
    labels = np.repeat(2 * ["D:min7", "G:7", "C:maj7", "C:maj7"], 4)
    notes, middles_s = chords_of([grips[label] for label in labels], 0.5)
    truth = annot.Segments(middles_s - 0.25, middles_s + 0.25, labels)
    assert scores(truth, annot.transcribe(plucked(notes) / 3, RATE).chords, "chords")["majmin"] > 0.9


@pytest.mark.parametrize(
    ("engine", "option", "limits"),
    [("neural", "bass", "A0 to C8"), ("hmm", "melody", "D1 to C6"), ("solo", "melody", "B1 to C7")],
)
def test_a_range_past_what_an_engine_hears(engine, option, limits):
    (warning,) = annot.transcribe(SONG, engine=engine, duration=2, **{f"{option}_range": (12, 72)}).warnings
    assert warning.startswith(f"--{option}-range: this engine hears {limits}")
    assert annot.transcribe(SONG, engine=engine, duration=2, **{f"{option}_range": (40, 72)}).warnings == ()
