"""Synthetic test material, played by FluidSynth."""

import ctypes.util
import importlib.util
from dataclasses import replace

import numpy as np
import soundfile

from annot import Notes
from annot.formats.midi import Track
from annot.training.corpus import symbolic
from annot.training.corpus.arrangement import single_line
from annot.training.corpus.performance import with_expression
from annot.training.corpus.sound.fonts import FONT_FOLDER, RATE, VALIDATION_FONT, SoundFont
from tests.benchmarks.table import skip

PROGRAMS = {"piano": 0, "clarinet": 71}
CHORD_RANGES = {"piano": range(45, 97), "clarinet": range(50, 90)}  # from A2, as in Yin et al.
CHORD_FONT = "sf2/FluidR3_GM.sf2"
_CHORD_S, _CHORD_STEP_S = 0.8, 1.5


def available():
    fonts = all((FONT_FOLDER / font).exists() for font in (CHORD_FONT, VALIDATION_FONT))
    return fonts and importlib.util.find_spec("fluidsynth") and ctypes.util.find_library("fluidsynth")


def can_play(rows):
    if not available():
        skip(rows, "FluidSynth or a SoundFont is missing (docs/training.md)")
    return available()


def play(notes, program, font=VALIDATION_FONT, expression=None):
    track = Track(replace(notes, level=np.full(len(notes), 0.75)), program)
    track = with_expression(track, expression, sung=True) if expression else track
    return SoundFont(FONT_FOLDER / font).play([track], notes.last_s + 0.7)


def write_single_notes(folder):
    """A user's folder of notes, from the synthesiser that plays the chords: the paper's own method."""
    for name, program in PROGRAMS.items():
        (folder / name).mkdir(parents=True)
        for pitch in CHORD_RANGES[name]:
            soundfile.write(
                folder / name / f"{pitch}.wav", play(Notes([0.1], [0.9], [pitch]), program, CHORD_FONT), RATE
            )


def random_chords(instrument, size, count, rng):
    return Notes.from_rows(
        (0.5 + i * _CHORD_STEP_S, 0.5 + i * _CHORD_STEP_S + _CHORD_S, pitch)
        for i in range(count)
        for pitch in rng.choice(CHORD_RANGES[instrument], size, replace=False)
    )


def held_out_songs(corpus):
    """POP909 pieces that no model was trained on: training takes the even rows of the index."""
    return symbolic.index(corpus)[1::2]


def melody_with_tempo(corpus, entry, rng):
    """Half a minute of a melody on a synthetic voice, its notes and its tempo."""
    line = single_line(symbolic.tracks_of(corpus, entry["id"])[1], highest=True).notes
    line = line.moved(0.3 - line.onset_s[0], -12 * (np.median(line.pitch) > 68))
    line = line.select(line.offset_s < 30)
    line = replace(line, offset_s=np.minimum(np.append(line.onset_s[1:] - 0.03, 30), line.offset_s + 0.3))
    tempo = 60 / np.median(np.diff(np.loadtxt(corpus / "beats" / f"{entry['id']}.tsv")[:, 0]))
    return play(line, 53, CHORD_FONT, rng), line, tempo


def whole_song(corpus, entry):
    """The piece as written, with the melody on a flute, and its keys."""
    lead, *others = symbolic.tracks_of(corpus, entry["id"])[1:4]
    samples = SoundFont(FONT_FOLDER / VALIDATION_FONT).play(
        [replace(lead, program=73), *others], float(entry["seconds"])
    )
    return samples, symbolic.segments(corpus / "keys" / f"{entry['id']}.lab")
