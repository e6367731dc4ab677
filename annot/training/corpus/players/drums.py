"""Drum parts, by General MIDI's key numbers."""

from __future__ import annotations

import numpy as np

from annot.annotations import Array, Notes
from annot.formats.midi import Track
from annot.training.corpus.chart import BAR, BEAT, EIGHTH, HALF_BAR, SIXTEENTH, Chart
from annot.training.corpus.instruments import DRUM_KITS, JAZZ_KITS

_KICK, _STICK, _SNARE, _CLAP, _HAT, _PEDAL, _OPEN_HAT, _CRASH, _RIDE = 36, 37, 38, 39, 42, 44, 46, 49, 51
_TOMS = (41, 43, 45, 47, 48, _SNARE, _SNARE)
_HAND_DRUMS = (60, 61, 62, 63, 64, 56, 75, 76)
_SHAKERS = (54, 69, 70, 82)

Kit = list[tuple[int, Array, float]]  # drum, the steps on which it is struck, level


def _backbeat(chart: Chart) -> Array:
    return chart.grid.on_beats(*{3: (2, 3), 5: chart.pick((3, 5), (2, 5))}.get(chart.grid.beats_per_bar, (2, 4)))


def _rock(chart: Chart) -> Kit:
    snare = _backbeat(chart)
    kick = chart.figure([chart.pick(0, 0.12), 0.25, 0.05, 0.65, 1], bars=chart.pick(1, 2)) & ~snare
    cymbal = chart.pick(_HAT, _HAT, _HAT, _OPEN_HAT, _RIDE, 54)
    timekeeping = chart.grid.at_least(chart.pick(SIXTEENTH, EIGHTH, EIGHTH, EIGHTH, BEAT))
    if chart.grid.beat_s < 0.42 or chart.grid.swung:
        timekeeping &= chart.grid.at_least(EIGHTH)
    return [(_KICK, kick, 0.9), (chart.pick(_SNARE, _SNARE, 40, _STICK, _CLAP), snare, 0.9), (cymbal, timekeeping, 0.6)]


def _ballad(chart: Chart) -> Kit:
    """Slow, but with a busy cymbal that invites double time."""
    kick, snare, _ = _rock(chart)
    cymbal = chart.pick(_HAT, _HAT, _RIDE, *_SHAKERS)
    return [kick, snare, (cymbal, chart.grid.at_least(chart.pick(SIXTEENTH, EIGHTH, EIGHTH)), 0.5)]


def _two_beat(chart: Chart) -> Kit:
    beats, eighths = chart.grid.at_least(BEAT), chart.grid.at_least(EIGHTH)
    shuffling = (chart.pick(_HAT, _SNARE), chart.grid.at_least(chart.pick(SIXTEENTH, EIGHTH)), 0.35)
    return [(_KICK, beats, 0.85), (chart.pick(_SNARE, _SNARE, _STICK, _HAT), eighths & ~beats, 0.75), shuffling]


def _dance(chart: Chart) -> Kit:
    beats = chart.grid.at_least(BEAT)
    return [
        (_KICK, beats, 0.95),
        (chart.pick(_CLAP, _SNARE, 40), _backbeat(chart), 0.8),
        (chart.pick(_OPEN_HAT, _HAT), chart.grid.at_least(EIGHTH) & ~beats, 0.75),
        (chart.pick(_HAT, *_SHAKERS), chart.figure([0.6] * 5), 0.45),
    ]


def _swing(chart: Chart) -> Kit:
    grid, backbeat = chart.grid, _backbeat(chart)
    ride = grid.at_least(BEAT) | (np.roll(backbeat, 2) & chart.figure([0.8] * 5, bars=4))
    return [
        (chart.pick(_RIDE, _RIDE, 59, _HAT, 40), ride, 0.65),
        (_PEDAL, backbeat, 0.65),
        (_SNARE, chart.figure([0, 0.2, 0.07, 0.05, 0.03], bars=16), 0.45),
        (_KICK, chart.figure([0, 0.06, 0.04, 0.08, 0.2], bars=16), 0.5),
    ]


def _latin(chart: Chart) -> Kit:
    strong = chart.grid.at_least(HALF_BAR)
    hands = [(chart.pick(*_HAND_DRUMS), chart.figure([0.15, 0.4, 0.3, 0.3, 0.3], bars=2), 0.6) for _ in range(2)]
    return [
        (_KICK, strong | np.roll(strong, -chart.pick(1, 2)), 0.65),
        (_STICK, chart.figure([0.1, 0.35, 0.3, 0.3, 0.5], bars=2), 0.7),
        (chart.pick(_HAT, _RIDE, *_SHAKERS), chart.grid.at_least(chart.pick(SIXTEENTH, EIGHTH)), 0.5),
        *hands[: chart.pick(0, 1, 2)],
    ]


def _reggae(chart: Chart) -> Kit:
    drop = _backbeat(chart) if chart.grid.beat_s > 0.55 else chart.grid.on_beats(3)
    return [(_KICK, drop, 0.9), (_STICK, drop, 0.85), (_HAT, chart.figure([0.5, 1, 1, 1, 1]), 0.55)]


_GROOVES = {
    "rock": _rock, "ballad": _ballad, "two-beat": _two_beat, "dance": _dance, "swing": _swing, "latin": _latin,
    "reggae": _reggae,
}  # fmt: skip


def drums(chart: Chart, groove: str = "rock") -> Track:
    """A groove, with a fill and a crash at the turn of each phrase."""
    grid, rng = chart.grid, chart.rng
    phrase = chart.pick(4, 8, 8, 64)
    filling = (grid.bar % phrase == phrase - 1) & (grid.in_bar >= grid.bar_length - chart.pick(3, 4, 8))
    kit = [(drum, steps & ~filling, level) for drum, steps, level in _GROOVES[groove](chart)]
    kit.append((_CRASH, grid.at_least(BAR) & (grid.bar % phrase == 0), 0.7))
    struck = [(step, drum, level) for drum, steps, level in kit for step in np.flatnonzero(steps)]
    struck += [(step, chart.pick(*_TOMS), 0.75) for step in np.flatnonzero(filling) if chart.chance(0.65)]
    on_beat, accent = grid.at_least(BEAT), rng.uniform(0, 0.2)
    rows = []
    for step, drum, level in struck:
        time_s = max(grid.time_s[step] + rng.normal(0, chart.looseness_s / 2), 0)
        played = rng.normal(level if on_beat[step] else level - accent, 0.05)
        rows.append((time_s, time_s + 0.1, drum, np.nan, np.clip(played, 0.15, 1)))
    kits = JAZZ_KITS if groove == "swing" else DRUM_KITS
    return Track(Notes.from_rows(rows), chart.pick(*kits), drums=True)
