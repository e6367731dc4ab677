"""Viitaniemi, Klapuri and Eronen (2003): one voice, from YIN and three probabilistic models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.keys import key_label
from annot.audio import Audio
from annot.decoding.durations import best_path_with_durations, exchange_probabilities
from annot.decoding.mixtures import Mixtures
from annot.decoding.odds import probability
from annot.decoding.runs import Runs
from annot.engines.music import events
from annot.engines.music.bigrams import WIDEST, witten_bell
from annot.engines.music.intonation import as_performed
from annot.engines.music.tonality import NO_KEY_THROUGHOUT, Witness
from annot.engines.protocol import Findings, Request
from annot.engines.solo.track import HOP_S, RATE, Track, pitch_track
from annot.features.framing import sliding
from annot.features.pitch_classes import KEY_OCCURRENCES
from annot.features.tuning import mean_deviation, to_semitones
from annot.models import Model

PITCHES = range(35, 97)
BEATS = np.array([0.25, 1 / 3, 0.5, 0.75, 1, 1.5, 2, 3, 4])  # the duration mixture's means
_GRID = np.arange(-64, 64, 0.01)  # semitones: where the observation density is tabulated
_REST = -1
_LEAST_LOG_DENSITY = -10.0  # no single frame may veto a note


@dataclass(frozen=True)
class Settings:
    """Chosen on the validation singers. The four switches repeat the paper's Table 2."""

    trajectory: bool = True  # without it, each frame is rounded
    bigrams: bool = True
    key_model: bool = True
    measured_pitches: bool = True  # without it, notes lie on the singer's estimated scale, as in the paper
    stay: float = 0.997  # probability in each frame, with no tempo given
    observation_weight: float = 0.8  # overlapping frames are not independent
    key_weight: float = 0.2  # of eq. 10, which otherwise counts anew in every frame
    most_aperiodicity: float = 0.35  # above which a frame is more likely a rest
    quietest_db: float = -30.0  # the same, below
    dip_db: float = 6.0  # a fall in level and back that splits repeated notes
    shortest_note: int = 4  # frames


def _voicing(track: Track, settings: Settings) -> Array:
    """Log odds."""
    periodic = 20 * (settings.most_aperiodicity - track.aperiodicity)
    return np.minimum(periodic, 0.6 * (track.level_db - settings.quietest_db)).clip(-10, 10)


def _log_density(model: Model, pitch: Array, states: Array) -> Array:
    """Eq. 6, (frames, states)."""
    table = Mixtures(*(model[f"observation.{name}"] for name in Mixtures._fields)).log_likelihood(_GRID[None])[0]
    places = np.rint((pitch[:, None].astype(np.float32) - states.astype(np.float32) - _GRID[0]) * 100).astype(np.int32)
    return np.maximum(table, _LEAST_LOG_DENSITY).astype(np.float32)[places.clip(0, len(_GRID) - 1)]


def _key_probabilities(log_density: Array, in_key: Array) -> Array:
    """Eq. 8 and 9, summed as logarithms. A note's frames count as about one observation."""
    evidence = np.log(np.exp(log_density) @ in_key.T.astype(np.float32)).sum(axis=0, dtype=float) / 10
    odds = np.exp(evidence - evidence.max())
    return odds / odds.sum()


def _changes(model: Model, states: Array, settings: Settings) -> Array:
    """Log P(to | from) over the notes and a rest. Section 3.3's bigrams depend on the interval alone."""
    counts = model["melody.bigram_counts"].sum(axis=0)[:-1]
    counts[WIDEST] = 0  # a repeated note is no change of state
    intervals = np.clip(states - states[:, None], -WIDEST, WIDEST) + WIDEST
    table = witten_bell(counts, np.array(1 / len(counts)))[intervals]
    if not settings.bigrams:
        table = np.full(table.shape, 1 / len(states))
    table = np.pad(table, (0, 1), constant_values=0.3)
    table[-1] = 1 / 24
    return np.log(table)


def _exchange(model: Model, count: int, tempo: float | None, settings: Settings) -> Array:
    """Section 3.4. Rests, and all states where the tempo is unknown, are left at a constant rate."""
    if tempo is None:
        return np.full((count + 1, 1), 1 - settings.stay)
    beats = np.arange(1, int(1.5 * BEATS[-1] * 60 / tempo / HOP_S)) * HOP_S * tempo / 60
    spreads = 0.15 * BEATS + HOP_S * tempo / 60
    density = np.exp(-0.5 * ((beats[:, None] - BEATS) / spreads) ** 2) / spreads @ model["duration.weights"]
    leaving = exchange_probabilities(density + 0.01 * density.mean())[:-1].clip(max=0.5)
    notes = np.append(leaving, 1 - settings.stay)
    return np.vstack([np.tile(notes, (count, 1)), np.full(len(notes), 1 - settings.stay)])


def _onsets(track: Track, settings: Settings) -> Array:
    """The frames after a dip in level."""
    around = sliding(track.level_db, 5)
    depth = np.minimum(around[:, :5].max(axis=1), around[:, 6:].max(axis=1)) - track.level_db
    return np.roll((depth > settings.dip_db) & (track.level_db == around[:, 2:-2].min(axis=1)), 1)


def _path(scores: Array, voicing: Array, states: Array, request: Request, settings: Settings) -> Array:
    """A frame counts for a note as far as it is voiced. The last state is the rest."""
    trust = probability(voicing[:, None].astype(np.float32))
    evidence = np.column_stack([trust * scores, -voicing.astype(np.float32)])
    exchange = _exchange(request.model, len(states), request.options.tempo, settings)
    return best_path_with_durations(evidence, _changes(request.model, states, settings), exchange)


def _pitches(track: Track, tuning: float, states: Array, request: Request, settings: Settings) -> tuple[Array, Array]:
    """The note in each frame, or `_REST`; and the probability of each key."""
    voicing = _voicing(track, settings)
    log_density = _log_density(request.model, track.pitch - tuning, states)
    in_key = KEY_OCCURRENCES[:, states % 12]
    keys = _key_probabilities(log_density[voicing > 0], in_key)
    if not settings.trajectory:
        return np.where(voicing > 0, np.rint(track.pitch - tuning), _REST), keys
    scores = settings.observation_weight * log_density
    if settings.key_model:
        scores += settings.key_weight * np.log(12 * keys @ in_key).astype(np.float32)  # eq. 10
    return np.append(states, _REST)[_path(scores, voicing, states, request, settings)], keys


def transcribe(audio: Audio, request: Request, settings: Settings = Settings()) -> Findings:
    states, witness = np.array(request.pitches("melody", PITCHES, PITCHES)), Witness(RATE)
    track = pitch_track(witness.passing(audio.blocks(RATE)))
    voiced = _voicing(track, settings) > 0
    tuning = to_semitones(mean_deviation(track.pitch[voiced]))  # eq. 4 and 5
    pitches, keys = _pitches(track, tuning, states, request, settings)
    agrees = voiced & (np.abs(track.pitch - tuning - pitches) < 0.75)
    runs = Runs().push(pitches, np.where(agrees, 1 - track.aperiodicity, 0), _onsets(track, settings), last=True)
    shortest = settings.shortest_note if settings.trajectory else 1
    kept = (run for run in runs if run.label != _REST and run.stop - run.first >= shortest)
    notes = events.notes(kept, events.Clock(HOP_S), lambda run: float(run.mean))
    in_range = (track.pitch > states[0] - 1) & (track.pitch < states[-1] + 1)
    contour = events.contour(np.where(voiced & in_range & (pitches != _REST), track.pitch, np.nan), HOP_S)
    melody = as_performed(notes, contour, tuning) if settings.measured_pitches else notes.moved(semitones=tuning)
    best_key = Segments([0], [np.inf], [key_label(int(keys.argmax()))], [round(keys.max(), 3)])
    key = witness.unless_atonal(best_key) if len(notes) else NO_KEY_THROUGHOUT
    return Findings({"melody": melody, "melody.f0": contour, "key": key}, tuning, request.range_warnings(PITCHES))
