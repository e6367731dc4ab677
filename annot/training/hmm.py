"""Fitting the `hmm` engine: note models by Baum-Welch, and the chord profiles."""

from __future__ import annotations

import logging
from collections import defaultdict

import numpy as np
import soxr

from annot import progress
from annot.annotations import Array, Contour, Notes, Segments
from annot.annotations.catalogue import CONTOUR
from annot.annotations.pitch import hz_to_midi
from annot.decoding.baum_welch import Hmm, baum_welch
from annot.decoding.mixtures import Mixtures, fit_mixtures
from annot.decoding.runs import Runs, true_spans
from annot.decoding.viterbi import best_path
from annot.engines.hmm import observe
from annot.engines.hmm.observations import HOP_S, PITCHES, Observations
from annot.engines.hmm.settings import Settings
from annot.engines.music.harmony import sticky
from annot.engines.music.lines import STATES
from annot.features import salience
from annot.models import Model
from annot.training.chord_profiles import fit_profiles, labelled_profiles
from annot.training.dataset import RATE, Recording, read_folder
from annot.training.mixer import Example, Mixer
from annot.training.music import fit_music
from annot.training.task import Fitted, Task

_EXAMPLE_S = 10
_MOST_EXAMPLES = 1000
_COMPONENTS = {"melody": 6, "bass": 6}  # the paper has 3 and 4, for half as many features
_STEPS, _FURTHER_STEPS = 12, 3  # from scratch, and from a model
_CONTOUR_CHANGE_COST = 2.5  # semitones of misfit, summed over frames
_PLAYED_SHARE = 0.15  # of an instrument's melody notes: steady tones teach the model to follow the backing
_FEWEST_NOTES = 10
_BACKGROUND_TRACKS = 2  # pitches of each example whose background is kept
_LEFT_TO_RIGHT = np.array([[0.5, 0.5, 0], [0, 0.8, 0.2], [0, 0, 0.5]])

log = logging.getLogger(__name__)


def hear(example: Example) -> Observations:
    blocks = list(observe([soxr.resample(example.samples, RATE, salience.RATE)], tuning=0.0))
    notes, *by_frame = zip(*blocks)
    return Observations(np.concatenate(notes, axis=1), *map(np.concatenate, by_frame))


def _notes(example: Example, part: str) -> Notes | None:
    """A line's notes; where only its contour is known, the stretches that stay near one semitone."""
    line = example.parts.get(part, example.parts.get(part + CONTOUR))
    if not isinstance(line, Contour):
        return line if isinstance(line, Notes) else None
    pitch = hz_to_midi(line.hz_at(np.arange(0, _EXAMPLE_S, HOP_S)))
    pitches = np.array(PITCHES)
    misfit = np.nan_to_num(np.abs(pitch[:, None] - np.append(pitches, np.nan)), nan=20).clip(max=20)
    misfit[np.isnan(pitch), -1] = 0
    path = best_path(-misfit, sticky(len(pitches) + 1, _CONTOUR_CHANGE_COST))
    runs = (run for run in Runs().push(path, path, last=True) if run.label < len(pitches))
    return Notes.from_rows((run.first * HOP_S, run.stop * HOP_S, pitches[run.label]) for run in runs)


def _sequences(
    heard: Observations, notes: Notes, pitches: range, loose: bool, rng: np.random.Generator
) -> tuple[list[Array], list[Array]]:
    """(features, frames) sequences: of each target note, and of stretches with no target note."""
    frames = heard.notes.shape[1]
    free = np.repeat(~heard.silent[:, None], len(PITCHES), axis=1)
    targets = []
    for onset, offset, pitch in notes:
        first, stop, column = round(onset / HOP_S), round(offset / HOP_S), round(pitch) - PITCHES.start
        if round(pitch) in pitches and stop > 0:
            free[max(first, 0) : stop, column] = False
            if first >= 0 and first + STATES <= stop <= frames and not loose:
                targets.append(heard.notes[:, first:stop, column])
    columns = rng.choice(pitches, _BACKGROUND_TRACKS, replace=False) - PITCHES.start
    return targets, [heard.notes[:, first:stop, c] for c in columns for first, stop in true_spans(free[:, c])]


def _trained(hmm: Hmm, points: Array, lengths: Array, steps: int) -> Hmm:
    for _ in range(steps):
        hmm, _ = baum_welch(hmm, points, lengths)
    return hmm


def _first_states(length: int) -> Array:
    """A note's first sixth is taken for its attack, and its last for its release."""
    edge = max(length // 6, 1)
    return np.repeat(np.arange(STATES), [edge, length - 2 * edge, edge])


def _target_hmm(transitions: Array, mixtures: Mixtures) -> Hmm:
    """Only the last state ends a note."""
    return Hmm(np.eye(STATES)[0], transitions, np.array([0, 0, 1 - transitions[-1, -1]]), mixtures)


def _background_hmm(transitions: Array, mixtures: Mixtures) -> Hmm:
    anywhere, rows = np.ones(2 * STATES), transitions / transitions.sum(axis=1, keepdims=True)
    return Hmm(anywhere / anywhere.sum(), 0.99 * rows, 0.01 * anywhere, mixtures)


def _models_of(model: Model, part: str) -> tuple[Hmm, Hmm]:
    arrays = [model[f"{part}.{name}"].astype(float) for name in Mixtures._fields]
    return (
        _target_hmm(model[f"{part}.transitions"].astype(float), Mixtures(*(array[:STATES] for array in arrays))),
        _background_hmm(
            model[f"{part}.background_transitions"].astype(float), Mixtures(*(array[STATES:] for array in arrays))
        ),
    )


def _target_model(points: Array, lengths: Array, components: int, rng: np.random.Generator) -> Hmm:
    state = np.concatenate([_first_states(length) for length in lengths])
    mixtures = fit_mixtures(points, np.eye(STATES)[:, state], components, rng)
    return _target_hmm(_LEFT_TO_RIGHT, mixtures)


def _background_model(points: Array, components: int, rng: np.random.Generator) -> Hmm:
    """Other notes and noise, joined as in eq. 7 and fitted together.

    Other instruments are seldom annotated, so the salient stretches start out as their notes.
    """
    strength, change = points[1], points[2]
    salient = strength > np.quantile(strength, 0.7)
    note_state = np.select([change > 0.7, change < -0.7], [0, 2], default=1)
    noise_state = STATES + np.digitize(points[0], [-0.7, 0.7])
    state = np.where(salient, note_state, noise_state)
    transitions = np.zeros((2 * STATES, 2 * STATES))
    transitions[:STATES, :STATES] = _LEFT_TO_RIGHT
    transitions[STATES - 1 :, STATES:] = 0.3
    transitions[STATES - 1 :, 0] = 0.1
    mixtures = fit_mixtures(points, np.eye(2 * STATES)[:, state], components, rng)
    return _background_hmm(transitions, mixtures)


def fit_line(
    part: str, targets: list[Array], backgrounds: list[Array], start: Model | None, rng: np.random.Generator
) -> dict[str, Array]:
    """Going on from a model is the surer way: a fresh fit lands in one of many optima, which are points apart."""
    if start:
        mean, deviation = start[f"{part}.mean"].astype(float), start[f"{part}.deviation"].astype(float)
    else:
        everything = np.concatenate(targets + backgrounds, axis=1).astype(float)
        mean, deviation = everything.mean(axis=1), everything.std(axis=1) + 1e-6

    def laid_out(sequences: list[Array]) -> tuple[Array, Array]:
        points = (np.concatenate(sequences, axis=1) - mean[:, None]) / deviation[:, None]
        return points, np.array([sequence.shape[1] for sequence in sequences])

    own, other = laid_out(targets), laid_out(backgrounds)
    if start:
        target, background = _models_of(start, part)
    else:
        target, background = (
            _target_model(*own, _COMPONENTS[part], rng),
            _background_model(other[0], _COMPONENTS[part], rng),
        )
    steps = _FURTHER_STEPS if start else _STEPS
    target, background = _trained(target, *own, steps), _trained(background, *other, steps)
    arrays = {name: np.concatenate(both) for name, *both in zip(Mixtures._fields, target.mixtures, background.mixtures)}
    arrays |= {"mean": mean, "deviation": deviation, "transitions": target.transitions}
    arrays["background_transitions"] = background.transitions / background.transitions.sum(axis=1, keepdims=True)
    return {f"{part}.{name}": array for name, array in arrays.items()}


def fit_acoustics(recordings: list[Recording], examples: int, start: Model | None, seed: int) -> dict[str, Array]:
    """The arrays for which there are enough annotations."""
    # From wavering or distant voices, the note model would learn to join neighbours.
    mixer = Mixer(recordings, _EXAMPLE_S * RATE, seed, vibrato_share=0, keeps_voices_near=True)
    settings = Settings()
    targets: dict[str, list[Array]] = defaultdict(list)
    backgrounds: dict[str, list[Array]] = defaultdict(list)
    chord_examples: list[tuple[Array, int]] = []
    rng = np.random.default_rng(seed)
    with progress.task("Listening", examples) as advance:
        for _ in range(examples):
            example = mixer.example(rng)
            heard = hear(example)
            for part in _COMPONENTS:
                if (notes := _notes(example, part)) is not None:
                    own, other = _sequences(heard, notes, getattr(settings, part).pitches, example.loose_timing, rng)
                    share = _PLAYED_SHARE if part == "melody" and example.lead == "instrument" else 1
                    targets[part] += [sequence.copy() for sequence in own if rng.random() < share]
                    backgrounds[part] += [sequence.copy() for sequence in other]
            if isinstance(chords := example.parts.get("chords"), Segments):
                chord_examples += labelled_profiles(heard, chords)
            advance(1)
    arrays: dict[str, Array] = {}
    for part in _COMPONENTS:
        if len(targets[part]) >= _FEWEST_NOTES:
            log.info("fitting the %s models to %d notes", part, len(targets[part]))
            arrays |= fit_line(part, targets[part], backgrounds[part], start, rng)
    if {triad // 12 for _, triad in chord_examples} == {0, 1}:
        arrays["chords.profiles"] = fit_profiles(chord_examples)
    return arrays


def fit(task: Task) -> Fitted:
    recordings = read_folder(task.data, "hmm")
    seconds = sum(recording.length for recording in recordings) // RATE
    examples = task.steps or int(np.clip(2 * seconds // _EXAMPLE_S, 10, _MOST_EXAMPLES))
    return Fitted(
        fit_music(recordings) | fit_acoustics(recordings, examples, task.start, task.seed),
        {"recordings": len(recordings), "steps": examples},
    )
