"""Melodies and bass lines with their beats, and where in the bar their notes were meant."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Notes
from annot.annotations.bars import Grid, make_grid
from annot.notation.arranging.feels import LINE_STYLES
from annot.notation.arranging.rhythm import TOGETHER_S
from annot.notation.score import TICKS
from annot.training.corpus import symbolic
from annot.training.notation.steps import Placed

_POP909_SONGS = 150  # about as many notes as each of the other corpora, and quick to read
_FEWEST_NOTES = 30
_ON_A_TICK = 2.4  # ticks
_TIDY_SHARE = 0.85  # of a line's notes that must be on a tick
_ANY_TICK = [0, 8, 12, 16, 24, 32, 36, 40]
_STRAIGHT_TICKS = [0, 12, 16, 24, 32, 36]
_TICKS_OF = {"swung sixteenths": [0, 16, 24, 32, 40], "triplets": [0, 8, 16, 24, 32, 40]}


class Played(NamedTuple):
    """A line, with the constant delay between its notes and its beats taken out."""

    part: str
    notes: Notes
    beats: Beats
    grid: Grid


def rwc_lines(corpus: Path, held_out: bool) -> Iterator[Played]:
    """Every twelfth piece is held out, as in the corpus for the engines."""
    for number, entry in enumerate(symbolic.index(corpus)):
        if symbolic.is_held_out(number) != held_out:
            continue
        for part in ("melody", "bass"):
            if tracks := entry[f"{part}_tracks"].split():
                notes = symbolic.tracks_of(corpus, entry["id"])[int(tracks[0])].notes
                time_s, places = np.loadtxt(corpus / "beats" / f"{entry['id']}.tsv", ndmin=2).T
                yield played(part, notes.moved(-float(entry["beat_offset"] or 0)), Beats(time_s, places))


def pop909_lines(corpus: Path, rng: np.random.Generator) -> Iterator[Played]:
    entries = symbolic.index(corpus)
    for number in rng.permutation(len(entries))[:_POP909_SONGS]:
        piece = entries[number]["id"]
        time_s, is_downbeat = np.loadtxt(corpus / "beats" / f"{piece}.tsv").T
        yield played(
            "melody", symbolic.tracks_of(corpus, piece)[1].notes, Beats(time_s, np.where(is_downbeat, 1, np.nan))
        )


def rock_lines(corpus: Path) -> Iterator[Played]:
    """Onsets are in bars of no stated metre. A song with more on a bar's thirds than its quarters is not in four."""
    for line in (corpus / "melodies.jsonl").read_text(encoding="utf-8").splitlines():
        bars, pitches, _ = np.array(json.loads(line)["notes"]).T
        in_bar = np.rint(bars * 48) % 48
        if np.isin(in_bar, (12, 36)).sum() > np.isin(in_bar, (16, 32)).sum():
            beats = np.arange(4 * int(bars.max()) + 5)
            onset_s = np.rint(bars * 48) / 24  # at 120 beats a minute
            yield played("melody", Notes(onset_s, onset_s + 0.1, pitches), Beats(beats / 2, beats % 4 + 1))


def one_voice(notes: Notes, lowest: bool) -> Notes:
    """Of notes struck together the highest or the lowest, in order."""
    notes = notes.select(np.argsort(notes.onset_s, kind="stable"))
    chord = np.cumsum(np.diff(notes.onset_s, prepend=-1) >= TOGETHER_S)
    order = np.lexsort((notes.pitch if lowest else -notes.pitch, chord))
    return notes.select(order[np.unique(chord[order], return_index=True)[1]])


def played(part: str, notes: Notes, beats: Beats) -> Played:
    notes = one_voice(notes, lowest=part == "bass")
    grid = make_grid(beats, {part: notes})
    if len(notes):
        ticks = _nearest(grid.position(notes.onset_s) * TICKS, [0, 12, 24, 32, 36])
        notes = notes.moved(-np.median(notes.onset_s - grid.seconds(ticks / TICKS)))
    return Played(part, notes, beats, grid)


def _nearest(positions: Array, in_beat: list[int]) -> Array:
    choices = (positions // TICKS * TICKS).astype(int)[:, None] + [*in_beat, TICKS]
    return choices[np.arange(len(positions)), np.abs(choices - positions[:, None]).argmin(axis=1)]


def placed(line: Played, tidy_share: float = _TIDY_SHARE) -> Placed | None:
    """None for a line that is too short, or too freely played, to show where its notes were meant."""
    positions = line.grid.position(line.notes.onset_s) * TICKS
    if len(positions) < _FEWEST_NOTES:
        return None
    shares = np.bincount(_nearest(positions, _ANY_TICK) % TICKS, minlength=TICKS) / len(positions)
    style = "triplets" if line.grid.is_dotted.mean() > 0.5 else _style(shares)
    ticks = _nearest(positions, _TICKS_OF.get(style, _STRAIGHT_TICKS))
    is_sure = np.abs(ticks - positions) < _ON_A_TICK
    if is_sure.mean() < tidy_share:
        return None
    return Placed(line.part, list(LINE_STYLES).index(style), ticks, is_sure, line.grid)


def _style(shares: Array) -> str:
    """From the share of the notes on each tick of the beat."""
    if shares[[16, 32]].sum() > shares[[12, 24, 36]].sum():
        return "triplets" if shares[16] > shares[32] / 2 else "swing"
    if shares[40] > max(shares[36], 0.05):
        return "swung sixteenths"
    sixteenths = shares[[12, 36]].sum()
    return "eighths" if sixteenths < 0.05 else "mixed" if sixteenths < 0.25 else "sixteenths"
