"""The key, the level of the beats and the length of the bars with which a sheet fits best."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annot.alignment.route import Route, best_route
from annot.alignment.sheets.evidence import Hearing, Matching
from annot.alignment.sheets.settings import SheetSettings
from annot.alignment.sheets.states import make_states, usual_strokes
from annot.annotations import Beats, Segments
from annot.annotations.bars import make_grid, usable
from annot.annotations.metre import FASTEST_BPM, MOST_BEATS, SLOWEST_BPM
from annot.chordsheets import ChordSheet
from annot.engines.neural import beats, cells
from annot.engines.neural.activations import Activations
from annot.engines.protocol import Request

_SAME_TEMPO = 0.1  # a share


class Trial(NamedTuple):
    """`odds` are the route's, less the cost of overruling the beat tracker."""

    matching: Matching
    passages: list[Beats]
    beats_per_bar: int
    semitones: int
    route: Route
    odds: float


def _tracked(heard: Activations, request: Request, tempo: float | None) -> list[Beats]:
    assert heard.rhythm
    asked = replace(request, options=replace(request.options, tempo=tempo))
    return beats.track(heard.rhythm, heard.silent, heard.duration_s, asked, beats.BeatSettings())


def _pulses(sheet: ChordSheet, heard: Activations, request: Request) -> Iterator[list[Beats]]:
    """The tracker's own first. Written bars may count at another level."""
    passages = _tracked(heard, request, request.options.tempo)
    has_bars, tempo = any(chord.bar is not None for chord in sheet.chords), Beats.joined(passages).tempo
    if tempo and sheet.tempo and not request.options.tempo and abs(tempo / sheet.tempo - 1) > _SAME_TEMPO:
        yield _tracked(heard, request, sheet.tempo)
        yield from [passages] * has_bars
        return
    yield passages
    if has_bars and tempo and not (sheet.tempo or request.options.tempo):
        yield from (
            _tracked(heard, request, other) for other in (tempo / 2, 2 * tempo) if SLOWEST_BPM < other < FASTEST_BPM
        )


def _counted_through(passages: list[Beats], duration_s: float) -> list[Beats]:
    """A chart's bars go on where no pulse is heard, as those that annot prints do."""
    if not (steady := usable(Beats.joined(passages))):
        return passages
    grid = make_grid(steady, {"sections": Segments([0], [duration_s], [""])})
    return [Beats(grid.time_s, np.where(np.isin(np.arange(len(grid.time_s)), grid.bar_lines), 1, np.nan))]


def _in_any_key(
    sheet: ChordSheet, order: int, half_beats: cells.Cells, hearing: Hearing, settings: SheetSettings
) -> tuple[float, int]:
    """The best odds of the chords alone, forwards or backwards, and by how many semitones they are then moved."""
    chords = [chord._replace(bar=None) for chord in sheet.chords]
    changes = [next(same) for _, same in itertools.groupby(chords, lambda chord: (chord.line, chord.label))]
    if order < 0:
        changes = [chord._replace(label=other.label) for chord, other in zip(changes, changes[::-1])]
    unbarred = replace(sheet, chords=tuple(changes))
    matching = Matching(unbarred, make_states(unbarred, 4), half_beats, hearing, settings)

    def odds(semitones: int) -> float:
        route = best_route(matching.chain, matching.evidence(semitones), matching.pace)
        return route.odds - settings.other_key_cost * (semitones != sheet.semitones)

    return max((odds(semitones), semitones) for semitones in range(sheet.semitones - 5, sheet.semitones + 7))


def best_trial(
    sheet: ChordSheet, heard: Activations, hearing: Hearing, request: Request, settings: SheetSettings
) -> tuple[Trial, float]:
    """Also by how much the sheet's log odds exceed those of its chords backwards, which stand for another song's."""
    pulses = list(_pulses(sheet, heard, request))
    has_bars = any(chord.bar is not None for chord in sheet.chords)
    grids = [
        cells.half_beats(_counted_through(passages, heard.duration_s) if has_bars else passages, len(hearing.triads))
        for passages in pulses
    ]
    (odds, semitones), (by_chance, _) = (_in_any_key(sheet, order, grids[0], hearing, settings) for order in (1, -1))
    lacks_metre = any(chord.bar is not None and not chord.metre for chord in sheet.chords)
    other_bars = {3, 4, min(usual_strokes(sheet) or 4, MOST_BEATS)} if lacks_metre and not request.barring else set()
    trials = []
    for passages, half_beats in zip(pulses, grids):
        tracked = Beats.joined(passages).beats_per_bar or 4
        for count in [tracked, *sorted(other_bars - {tracked})]:
            matching = Matching(sheet, make_states(sheet, count), half_beats, hearing, settings)
            route = best_route(matching.chain, matching.evidence(semitones), matching.pace)
            cost = settings.other_level_cost * ((passages is not pulses[0]) + (count != tracked))
            trials.append(Trial(matching, passages, count, semitones, route, route.odds - cost))
    return max(trials, key=lambda trial: trial.odds), odds - by_chance
