import mir_eval
import numpy as np
import pytest

from annot.annotations.chords import chord_label, parse_chord
from annot.annotations.keys import key_index, key_label, normalise_key, signature
from annot.annotations.leadsheet import normalise_chord
from annot.annotations.pitch import parse_note_name


def test_chords_mean_what_they_mean_to_mir_eval():
    rng = np.random.default_rng(0)
    degrees = ["1", "b2", "2", "b3", "3", "4", "#4", "b5", "5", "#5", "6", "b7", "7", "b9", "9", "#9", "11", "13"]
    for _ in range(2000):
        label = f"{rng.choice(['C', 'F#', 'Bb', 'Cb', 'E##'])}:{rng.choice(list(mir_eval.chord.QUALITIES))}"
        edits = [rng.choice(["", "*"]) + d for d in rng.choice(degrees, rng.integers(label[-1] == ":", 3))]
        label += f"({','.join(edits)})" * bool(edits) + f"/{rng.choice(degrees)}" * (rng.random() < 0.3)
        root, bitmap, bass = mir_eval.chord.encode(label)
        chord = parse_chord(label)
        assert (chord.root, chord.tones, chord.bass) == (root, set(np.flatnonzero(bitmap)), bass), label


@pytest.mark.parametrize(
    ("text", "label"),
    {
        "Am7": "A:min7", "B♭": "Bb", "C/E": "C:maj/3", "N.C.": "N", "nc": "N", "F♯m": "F#:min", "Bbmaj7": "Bb:maj7",
        "CM7": "C:maj7", "CΔ": "C:maj7", "Bø": "B:hdim7", "Bm7b5": "B:hdim7", "C°7": "C:dim7", "G+": "G:aug",
        "Dsus": "D:sus4", "G7sus4": "G:sus4(b7)", "C:7sus4": "C:sus4(b7)", "Cadd9": "C:maj(9)", "Amadd9": "A:min(9)",
        "E7#9": "E:7(#9)", "C6/9": "C:maj6(9)", "C:maj/E": "C:maj/3", "Am/G": "A:min/b7", "D-7": "D:min7",
        "a:MIN": "A:min", "BB:MAJ7": "Bb:maj7", "C minor": "C:min", "C:min7/b3": "C:min7/b3", "Cdim": "C:dim",
        "Chorus": None, "Bridge": None, "H": None, "C4": None, "": None,
    }.items(),
)  # fmt: skip
def test_lead_sheet_spellings(text, label):
    assert normalise_chord(text) == label


@pytest.mark.parametrize(
    ("text", "label"),
    {
        "C major": "C:maj", "f# MINOR": "F#:min", "Key\tE": "E:maj", "B♭m": "Bb:min", "Eb:minor": "Eb:min",
        "bb major": "Bb:maj", "E flat major": "Eb:maj", "D:dorian": "D:dorian", "Silence": "N", "b minor": "B:min",
        "C:7": None, "Nonsense": None,
    }.items(),
)  # fmt: skip
def test_key_spellings(text, label):
    assert normalise_key(text) == label


def test_keys_have_their_usual_names():
    assert [key_label(k)[:-4] for k in range(12)] == "C Db D Eb E F F# G Ab A Bb B".split()
    assert [key_label(k)[:-4] for k in range(12, 24)] == "C C# D Eb E F F# G G# A Bb B".split()
    assert all(key_index(key_label(k)) == k for k in range(24))


@pytest.mark.parametrize(
    ("key", "root", "quality", "label"),
    [("F:maj", 10, "maj", "Bb:maj"), ("E:maj", 8, "min", "G#:min"), ("C:min", 8, "maj", "Ab:maj"),
     ("B:maj", 6, "7", "F#:7"), ("Db:maj", 6, "maj", "Gb:maj"), ("C:maj", 10, "maj", "Bb:maj")],
)  # fmt: skip
def test_chords_are_spelled_for_the_key(key, root, quality, label):
    assert chord_label(root, quality, signature=signature(key_index(key))) == label


def test_note_names():
    assert [parse_note_name(n) for n in ("C4", "a4", "B♭2", "Cb4", "A4+25c", "Am")] == [60, 69, 46, 59, 69.25, None]
