"""`python -m annot.training.notation SYMBOLIC OUT`: the rhythm priors of lead sheets."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from annot.annotations import Array, Beats, Notes, Transcription
from annot.models import Model, save_model
from annot.notation.feels import STYLES, TICKS, Feel
from annot.notation.grid import Grid, make_grid
from annot.notation.lines import one_voice
from annot.notation.rhythm import PRIOR_SHAPE, prior_index
from annot.training.corpus import symbolic

_POP909_SONGS = 150  # about as many notes as each of the other corpora, and quick to read
_FEWEST_NOTES = 30
_ON_A_TICK = 0.6  # ticks
_TIDY_SHARE = 0.85  # of a line's notes that must be on a tick
_ANY_TICK = [0, 2, 3, 4, 6, 8, 9, 10]
_BORROWED = 30.0  # notes' worth of a broader distribution, added to each narrow one


class Played(NamedTuple):
    """A line, with the constant delay between its notes and its beats taken out."""

    part: str
    notes: Notes
    beats: Beats
    grid: Grid


class Placed(NamedTuple):
    """A line's style, the tick of the grid that is nearest to each note, and whether the note is on it."""

    style: str
    ticks: Array
    is_sure: Array


def rwc_lines(corpus: Path, held_out: bool) -> Iterator[Played]:
    """Every twelfth piece is held out, as in the corpus for the engines."""
    for number, entry in enumerate(symbolic.index(corpus)):
        if (number % 12 == 5) != held_out:
            continue
        for part in ("melody", "bass"):
            if tracks := entry[f"{part}_tracks"].split():
                notes = symbolic.tracks_of(corpus, entry["id"])[int(tracks[0])].notes
                time_s, places = np.loadtxt(corpus / "beats" / f"{entry['id']}.tsv", ndmin=2).T
                yield played(part, notes.moved(-float(entry["beat_offset"] or 0)), Beats(time_s, places))


def _pop909_lines(corpus: Path, rng: np.random.Generator) -> Iterator[Played]:
    entries = symbolic.index(corpus)
    for number in rng.permutation(len(entries))[:_POP909_SONGS]:
        piece = entries[number]["id"]
        time_s, is_downbeat = np.loadtxt(corpus / "beats" / f"{piece}.tsv").T
        yield played(
            "melody", symbolic.tracks_of(corpus, piece)[1].notes, Beats(time_s, np.where(is_downbeat, 1, np.nan))
        )


def _rock_lines(corpus: Path) -> Iterator[Played]:
    """Onsets are in bars of no stated metre. A song with more on a bar's thirds than its quarters is not in four."""
    for line in (corpus / "melodies.jsonl").read_text(encoding="utf-8").splitlines():
        bars, pitches, _ = np.array(json.loads(line)["notes"]).T
        in_bar = np.rint(bars * 48) % 48
        if np.isin(in_bar, (12, 36)).sum() > np.isin(in_bar, (16, 32)).sum():
            beats = np.arange(4 * int(bars.max()) + 5)
            onset_s = np.rint(bars * 48) / 24  # at 120 beats a minute
            yield played("melody", Notes(onset_s, onset_s + 0.1, pitches), Beats(beats / 2, beats % 4 + 1))


def played(part: str, notes: Notes, beats: Beats) -> Played:
    notes = one_voice(notes, lowest=part == "bass")
    grid = make_grid(beats, Transcription(parts={part: notes}))
    if len(notes):
        ticks = _nearest(grid.position(notes.onset_s) * TICKS, [0, 3, 6, 8, 9])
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
    style = "compound" if line.grid.is_compound else _style(shares)
    ticks = _nearest(positions, STYLES[style].ticks)
    is_sure = np.abs(ticks - positions) < _ON_A_TICK
    return Placed(style, ticks, is_sure) if is_sure.mean() >= tidy_share else None


def _style(shares: Array) -> str:
    """From the share of the notes on each tick of the beat."""
    if shares[[4, 8]].sum() > shares[[3, 6, 9]].sum():
        return "compound" if shares[4] > shares[8] / 2 else "swing"
    if shares[10] > max(shares[9], 0.05):
        return "swung sixteenths"
    sixteenths = shares[[3, 9]].sum()
    return "eighths" if sixteenths < 0.05 else "mixed" if sixteenths < 0.25 else "sixteenths"


def _writable(feel: Feel) -> Array:
    """Which steps a feel allows: those forwards that leave each beat divided in one way."""
    allowed = np.zeros(PRIOR_SHAPE[1:], bool)
    for before in feel.ticks:
        for after in feel.ticks:
            allowed[before, 0, after] = before < after and feel.division_for({before, after}) is not None
            allowed[before, 1:, after] = True
    return allowed


def _chances(weights: Array) -> Array:
    """Scaled to sum to 1, or 0, over the next onset's beat and tick."""
    return weights / np.maximum(weights.sum(axis=(-2, -1), keepdims=True), 1e-12)


def _prior(counts: Array, broader: Array) -> Array:
    """Each beat of the bar borrows from all four, and they from a broader prior."""
    any_beat = _chances(counts.sum(axis=0) + _BORROWED * broader)
    return _chances(counts + _BORROWED * any_beat)


def fit(lines: list[Played]) -> tuple[dict[str, Array], int]:
    """The arrays of the model, and the number of lines that were tidy enough to count."""
    counts = {(part, style): np.zeros(PRIOR_SHAPE) for part in ("melody", "bass") for style in STYLES}
    tidy = [(line, places) for line in lines if (places := placed(line))]
    for line, (style, ticks, is_sure) in tidy:
        steps = prior_index(ticks[:-1], ticks[1:], line.grid.roles)
        np.add.at(counts[line.part, style].reshape(-1), steps[is_sure[:-1] & is_sure[1:]], 1)
    melody, bass = [], []
    for style, feel in STYLES.items():
        allowed = _writable(feel)
        arrivals = counts["melody", style].sum(axis=(0, 1, 2)) + 1  # on each tick
        sooner_is_likelier = 0.5 ** np.arange(PRIOR_SHAPE[2])[:, None]
        melody.append(_prior(counts["melody", style] * allowed, _chances(allowed * arrivals * sooner_is_likelier)))
        bass.append(_prior(counts["bass", style] * allowed, melody[-1].mean(axis=0)))
    return {"melody.steps": np.array(melody, np.float32), "bass.steps": np.array(bass, np.float32)}, len(tidy)


@click.command()
@click.argument("corpora", metavar="SYMBOLIC", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(corpora: Path, out: Path, seed: int) -> None:
    """Write the model folder OUT, from the unpacked corpora SYMBOLIC/rwc, pop909 and rock_corpus."""
    for name in ("rwc", "pop909", "rock_corpus"):
        if not (corpora / name).is_dir():
            raise click.ClickException(f"{corpora / name}: no such folder; unpack the corpus there")
    arrays, recordings = fit(
        [
            *rwc_lines(corpora / "rwc", held_out=False),
            *_pop909_lines(corpora / "pop909", np.random.default_rng(seed)),
            *_rock_lines(corpora / "rock_corpus"),
        ]
    )
    for path in save_model(Model(out, "notation", arrays, {"seed": seed, "recordings": recordings, "kept": []}), {}):
        click.echo(path)


if __name__ == "__main__":
    main()
