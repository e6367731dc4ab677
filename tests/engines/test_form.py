"""Sections, on pieces whose repeats are played anew."""

import numpy as np
import pytest

import annot
from annot.engines.neural import chords, form
from annot.engines.neural.activations import FormActivations
from tests.helpers import scores, tones
from tests.sounds import RATE, REED, band, steady, together

BAR_S, SLOW_S = 2.0, 0.08
PROGRESSIONS = {
    "A": ("C:maj A:min F:maj G:maj C:maj E:min D:min G:maj", [60, 62, 64, 65, 67]),
    "B": ("F:maj G:maj E:min A:min A#:maj F:maj D:maj G:maj", [69, 72, 74, 77, 79]),
}


def piece(letters):
    beats, rng = steady(120, 8 * len(letters)), np.random.default_rng(0)
    labels = [label for letter in letters for label in PROGRESSIONS[letter][0].split()]
    tunes = {letter: rng.choice(pitches, 28) for letter, (_, pitches) in PROGRESSIONS.items()}
    notes = [
        (
            onset := 0.4 + 16 * number + 0.5 * beat + rng.normal(0, 0.015),
            onset + 0.42,
            pitch + 12 * (rng.random() < 0.05),
        )
        for number, letter in enumerate(letters)
        for beat, pitch in enumerate(tunes[letter])
    ]
    return together(band(beats, labels)[0], tones(notes, partials=REED))


def test_an_instrumental_gets_letters_on_bar_lines():
    found = annot.transcribe(piece("AABAB"), RATE)
    truth = annot.Segments(16 * np.arange(5), 16 * np.arange(1, 6), "AABAB")
    assert "".join(found.sections.labels) == "AABAB"
    assert scores(truth, found.sections, "sections")["inner_boundary_f_0_5"] == 1
    assert np.isin(found.sections.start_s[1:], found.beats.downbeats_s).all()


def test_a_clip_and_a_loop_are_one_section(transcription):
    loop = annot.transcribe(band(steady(120, 32), ["A:min", "F:maj"])[0], RATE, parts=["sections"])
    assert (transcription.sections.labels, loop.sections.labels) == (("A",), ("A",))


def heard_song(names, seed):
    """Evidence for sections of eight bars, each kind with its own chords, tune and sound, and noise on all."""
    rng, frames, kinds = np.random.default_rng(seed), round(BAR_S / SLOW_S), {}
    for name in sorted(set(names)):
        is_sung, is_chorus = name in ("verse", "chorus", "bridge"), name == "chorus"
        triads, tune = np.repeat(rng.integers(12, size=8), frames), np.repeat(rng.integers(12, size=40), frames // 5)
        sings = is_sung * (np.arange(8 * frames) < 7.3 * frames)
        kinds[name] = {
            "triad": np.log(np.eye(73)[triads] + 1e-3),
            "roots": np.eye(12)[triads],
            "tune": np.eye(12)[tune] * sings[:, None],
            "height": sings * (60.0 + 5 * is_chorus),
            "singing": 1.0 * sings,
            "spectrum": rng.normal(0.5 * is_chorus, 0.3, 12) + rng.normal(0, 0.2, (8 * frames, 12)),
        }
    heard = {cue: np.concatenate([kinds[name][cue] for name in names]) for cue in kinds[names[0]]}
    heard["spectrum"] += rng.normal(0, 0.2, heard["spectrum"].shape)
    triads = heard.pop("triad")
    return FormActivations(**heard, loudness=heard["spectrum"].mean(axis=1)), triads


@pytest.mark.parametrize("seed", range(4))
def test_a_song_gets_names(seed):
    names = "intro verse verse chorus instrumental verse chorus bridge chorus outro".split()
    sections, repeats = form.read_form(*heard_song(names, seed), BAR_S * np.arange(80), form.FormSettings())
    assert (list(sections.labels), list(sections.start_s)) == (names, list(16 * np.arange(10)))
    assert list(repeats.first_time[64:72]) == list(range(24, 32))


def test_a_repeat_shares_its_chords_unless_it_clearly_differs():
    scores = np.array([[0, -3], [0, -3], [-0.2, 0], [0, -9], [0, -9], [-6, 0]], float)
    assert list(chords._shared(scores, np.repeat([0, 3], 3), np.full(6, 0.3)).argmax(axis=1)) == [0, 0, 0, 0, 0, 1]
