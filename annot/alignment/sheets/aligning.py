"""Placing a chord sheet's chords, bars and headings, after DECIBEL (Odekerken, Koops and Volk, 2021)."""

from __future__ import annotations

import numpy as np

from annot.alignment.outcome import Aligned, Misfit
from annot.alignment.route import GAP
from annot.alignment.sheets import parts
from annot.alignment.sheets.detours import straight_through, straightened
from annot.alignment.sheets.evidence import Hearing
from annot.alignment.sheets.lengths import with_lengths_weighed
from annot.alignment.sheets.search import Trial, best_trial
from annot.alignment.sheets.settings import SheetSettings
from annot.alignment.sheets.states import UNBARRED
from annot.annotations import Array, Lyrics, Segments
from annot.annotations.fit import Fit
from annot.annotations.parts import Parts
from annot.chordsheets import ChordSheet
from annot.engines.given import Given
from annot.engines.neural.activations import Activations
from annot.engines.neural.cells import Cells
from annot.engines.protocol import Request

_CONFIDENCES = (0.04, 0.18, 0.5, 1.0), (0.05, 0.35, 0.8, 0.98)  # by a chord's agreement with what is heard
_CONTRADICTED = 0.35  # a confidence
_NO_CHORD, _SHORTEST_BREAK_S = 0.9, 2.0  # a probability, for so long, ends a chord that no bar line does


def _means(cells: Cells, values: Array) -> Array:
    return cells.sums(values) / cells.sums(np.ones(len(values))).clip(1e-6)


def _before_breaks(spans: Array, is_loose: Array, no_chord: Array, edges_s: Array) -> Array:
    last_heard = np.maximum.accumulate(np.where(no_chord < _NO_CHORD, np.arange(len(no_chord)), -1))
    stops = last_heard[spans[:, 1] - 1] + 1
    is_cut = is_loose & (stops > spans[:, 0]) & (edges_s[spans[:, 1]] - edges_s[stops] >= _SHORTEST_BREAK_S)
    return np.column_stack([spans[:, 0], np.where(is_cut, stops, spans[:, 1])])


def _joined(spans_s: Array, labels: list[str], agreement: Array) -> Segments:
    """A chord that is written again in the next bar goes on."""
    goes_on = (spans_s[1:, 0] == spans_s[:-1, 1]) & (np.array(labels[1:]) == np.array(labels[:-1]))
    firsts, lengths_s = np.flatnonzero(np.append(True, ~goes_on)), spans_s[:, 1] - spans_s[:, 0] + 1e-9
    mean = np.add.reduceat(agreement * lengths_s, firsts) / np.add.reduceat(lengths_s, firsts)
    end_s = np.maximum.reduceat(spans_s[:, 1], firsts)
    return Segments(
        spans_s[firsts, 0], end_s, [labels[first] for first in firsts], np.interp(mean, *_CONFIDENCES).round(3)
    )


def _chords(
    timed: parts.Timed, trial: Trial, hearing: Hearing, settings: SheetSettings
) -> tuple[parts.Timed, Segments]:
    """The route comes back with the changes where they now are."""
    sheet, states, cells = timed.sheet, timed.states, timed.cells
    spans = timed.spans(states.starts_chord)
    first_states = timed.route.state[spans[:, 0]]
    chords, is_loose = states.chord[first_states], states.place[first_states] == UNBARRED
    written, evidence = [sheet.chords[chord].label for chord in chords], trial.matching.evidence(trial.semitones)
    held = [evidence[:, column] for column in trial.matching.chord_column[chords]]
    entered = [evidence[:, column] for column in trial.matching.word_column[chords]]
    moved = with_lengths_weighed(spans, written, held, entered, is_loose, cells, trial.beats_per_bar, settings)
    timed = timed.with_changes(spans, moved)
    spans = parts.on_their_beats(sheet, moved, chords, held)
    spans = _before_breaks(spans, is_loose, _means(cells, hearing.triads[:, -1]), timed.edges_s)
    agreements = {label: _means(cells, hearing.agreement(label, trial.semitones, settings)) for label in set(written)}
    agreement = np.array([agreements[label][first:stop].mean() for label, (first, stop) in zip(written, spans)])
    sounding = parts.sounding_labels(sheet, trial.semitones)
    return timed, _joined(timed.edges_s[spans], [sounding[chord] for chord in chords], agreement)


def _fit(timed: parts.Timed, chords: Segments, music: Array, semitones: int) -> Fit:
    """`music` is how much of each cell has any chord."""
    state, lengths_s = timed.route.state, chords.end_s - chords.start_s
    is_contradicted = (chords.confidence < _CONTRADICTED) & ~np.isin(chords.labels, ("N", "X"))
    return Fit(
        "chord",
        agreement=float(1 - lengths_s[is_contradicted].sum() / lengths_s.sum()),
        coverage=float(music[state != GAP].sum() / music.sum()),
        used=len(np.unique(timed.states.chord[state[state != GAP]])) / len(timed.sheet.chords),
        semitones=semitones - timed.sheet.semitones,
        jumps=len(timed.route.runs()) - 1,
        contradicted=int(is_contradicted.sum()),
    )


def _is_its_sheet(fit: Fit, chords: int, odds: float, margin: float, settings: SheetSettings) -> bool:
    """Common chords can be stretched over many songs, so their order must tell, unless all of them fit as they are.

    `odds`, and their `margin` over those of the chords backwards, are for each slow frame of the music.
    """
    if fit.contradicted > settings.most_contradicted * chords or fit.used < settings.least_used:
        return margin >= settings.least_margin and odds + margin >= settings.least_sum
    return fit.coverage >= settings.least_coverage or margin >= settings.least_margin * max(fit.coverage, 0.5)


def align_sheet(
    sheet: ChordSheet, heard: Activations, draft: Parts, request: Request, settings: SheetSettings = SheetSettings()
) -> Aligned:
    """The `draft` has the sections that are heard, and any words."""
    sections, lyrics = draft["sections"], draft.get("lyrics", Lyrics())
    assert isinstance(sections, Segments)
    assert isinstance(lyrics, Lyrics)
    hearing = Hearing.of(heard, sections.start_s, lyrics)
    trial, margin = best_trial(sheet, heard, hearing, request, settings)
    matching, cells = trial.matching, trial.matching.cells
    music = cells.sums(1 - hearing.triads[:, -1])
    is_music = _means(cells, hearing.triads[:, -1]) < 0.5
    if not is_music.any() or not trial.route.runs():
        raise Misfit("none of the music resembles it" if is_music.any() else "no chords are heard")
    is_barred, evidence = matching.states.place != UNBARRED, matching.evidence(trial.semitones)
    route, straight = trial.route, straight_through(matching.chain, evidence, matching.pace, is_music)
    is_whole = straight.odds >= settings.least_straight * music.sum()
    skips_much = len(np.unique(route.state)) < settings.least_played * len(is_barred)
    if is_whole and skips_much and straight.odds >= route.odds - settings.straight_bonus * music.sum():
        route = straight
    route = straightened(route, matching.chain, evidence, matching.pace, is_barred, is_music)
    timed = parts.Timed(sheet, matching.states, route, cells, max(heard.duration_s, cells.start_s[-1]) + 0.01)
    timed, chords = _chords(timed, trial, hearing, settings)
    fit = _fit(timed, chords, music, trial.semitones)
    if not (is_whole or _is_its_sheet(fit, len(chords), route.odds / music.sum(), margin / music.sum(), settings)):
        raise Misfit("its chords fit hardly better than they do backwards")
    labels = {
        "chords": chords,
        "sections": parts.sections(timed, sections.start_s),
        "key": parts.keys(timed, trial.semitones),
    }
    given = {name: Given.of(part) for name, part in labels.items()}
    given["beats"] = parts.beats(timed, trial.beats_per_bar, trial.passages)
    return Aligned({name: own for name, own in given.items() if len(own.part)}, {}, fit)
