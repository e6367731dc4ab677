"""Sections, on pieces whose repeats are played anew."""

import itertools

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
    always_named = form.FormSettings(least_confidence=0)
    sections, repeats = form.read_form(*heard_song(names, seed), BAR_S * np.arange(80), always_named)
    assert (list(sections.labels), list(sections.start_s)) == (names, list(16 * np.arange(10)))
    assert set(named(heard_song(names, seed)).labels) >= set(names) - {"bridge"}
    assert list(repeats.first_time[64:72]) == list(range(24, 32))


def sung_words(names, refrain):
    """Four lines of six words in each sung section. Only the `refrain` has the same words each time."""
    rows = [
        (
            start_s := 16 * number + 4 * line + 0.5 * word,
            start_s + 0.4,
            f"{name}{number * (name != refrain)}x{line}x{word}",
        )
        for number, name in enumerate(names)
        for line, word in itertools.product(range(4), range(6))
        if name in ("verse", "chorus", "bridge")
    ]
    return annot.Lyrics(*zip(*rows), line=np.arange(len(rows)) // 6)


def named(heard, *words):
    return form.read_form(*heard, BAR_S * np.arange(80), form.FormSettings(), *words)[0]


@pytest.mark.parametrize("seed", range(3))
def test_words_show_the_form_of_a_song_that_sounds_alike_throughout(seed):
    names = "intro verse chorus instrumental verse chorus bridge chorus chorus outro".split()
    cues, triads = heard_song(names, seed)
    unvaried = cues._replace(singing=np.ones_like(cues.singing), height=60 * cues.tune.sum(axis=1))
    unvaried = unvaried._replace(spectrum=np.zeros_like(cues.spectrum), loudness=np.zeros_like(cues.loudness))
    sections = named((unvaried, triads), sung_words(names, refrain="chorus"))
    assert (list(sections.labels), list(sections.start_s)) == (names, list(16 * np.arange(10)))


def test_a_stanza_break_starts_a_section_where_the_music_is_unsure():
    cues, triads = heard_song(["verse"] * 10, 0)
    rng = np.random.default_rng(0)
    shapeless = FormActivations(*(rng.permutation(cue) for cue in cues)), rng.permutation(triads)
    words, starts_s = sung_words(["verse"] * 10, refrain=None), np.array([0, 20, 44, 64, 88, 108, 132])
    stanzas = annot.Segments(starts_s, [*starts_s[1:] - 1, 159], [""] * len(starts_s))
    assert set(named(shapeless, words, stanzas).start_s) <= set(starts_s)
    assert not set(named(shapeless, words).start_s) <= set(starts_s)
    assert len(named(shapeless, words, stanzas)) > 3


def test_headings_name_the_sections():
    found = annot.Segments([0, 8, 24, 40], [8, 24, 40, np.inf], ["intro", "chorus", "verse", "verse"])
    stanzas = annot.Segments([7.6, 24.5], [22, 39], ["verse", "Post-chorus"])
    named = form.headings.renamed(found, stanzas, np.arange(0, 56, 2.0))
    assert (named.labels, list(named.start_s)) == (("intro", "verse", "Post-chorus", "outro"), [0, 8, 24, 40])


def test_doubtful_names_give_way_to_letters():
    """Three kinds that take turns, and are equally loud and high, could be named in many ways."""
    cues, triads = heard_song(
        ["verse", "bridge", "chorus", "bridge", "verse", "chorus", "verse", "bridge", "chorus", "verse"], 0
    )
    level = cues._replace(height=60 * cues.singing, spectrum=np.zeros_like(cues.spectrum), loudness=0 * cues.loudness)
    sections = named((level, triads))
    is_letter = np.array([label.isupper() for label in sections.labels])
    assert is_letter.any()
    assert sections.confidence[is_letter].max() < sections.confidence[~is_letter].min(initial=1)
    assert sections.labels[1] == sections.labels[3] != sections.labels[2]


def test_a_repeat_shares_its_chords_unless_it_clearly_differs():
    scores = np.array([[0, -3], [0, -3], [-0.2, 0], [0, -9], [0, -9], [-6, 0]], float)
    assert list(chords._shared(scores, np.repeat([0, 3], 3), np.full(6, 0.3)).argmax(axis=1)) == [0, 0, 0, 0, 0, 1]
