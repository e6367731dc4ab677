"""What ASAP's scores teach: the rhythms of piano music, and which hand plays what."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Notes
from annot.annotations.bars import Grid, make_grid
from annot.notation.arranging import hands
from annot.notation.arranging.feels import KEYBOARD_STYLES
from annot.notation.arranging.priors import DIVISIONS, FIRST_PLACES, places
from annot.notation.score import TICKS
from annot.training.corpus import recitals
from annot.training.notation.steps import Placed

_STYLE_BEATS = 48  # a piece may change its style after so many
_WIDTHS = (192, 64, 1)
_VARIANTS = 3  # of each piece: transposed, at another tempo, and with notes lost
_EPOCHS, _BATCH = 3, 512


class Piece(NamedTuple):
    """The written notes in order, at the times that the performance's beats give them."""

    notes: Notes
    ticks: Array
    is_sure: Array
    is_upper: Array
    grid: Grid


def pieces(corpora: Path, held_out: bool) -> Iterator[Piece]:
    for recital in map(recitals.read, recitals.pieces(corpora, "asap", held_out)):
        if written := recital.written:
            beats, order = recital.beats, np.argsort(written.start, kind="stable")
            order = order[(written.start[order] >= 0) & (written.start[order] < len(beats) - 1)]
            onset_s = np.interp(written.start[order], np.arange(len(beats)), beats.time_s)
            notes = Notes(onset_s, onset_s + 0.1, written.pitch[order])
            grid = make_grid(beats, {"notes": notes})
            positions = grid.position(onset_s) * TICKS
            ticks = positions.round().astype(int)
            yield Piece(notes, ticks, np.abs(ticks - positions) < 0.1, written.staff[order] == 1, grid)


def placed(piece: Piece) -> Iterator[Placed]:
    """In stretches, each in the style of its commonest division."""
    ticks, firsts = np.unique(piece.ticks, return_index=True)
    division = DIVISIONS[np.searchsorted(FIRST_PLACES, places(ticks), side="right") - 1]
    for stretch in np.unique(ticks // (_STYLE_BEATS * TICKS)):
        own = ticks // (_STYLE_BEATS * TICKS) == stretch
        style = int(np.argmax([(division[own] == count).sum() for count in KEYBOARD_STYLES]))
        yield Placed("keyboard", style, ticks[own], piece.is_sure[firsts[own]], piece.grid)


def _varied(piece: Piece, rng: np.random.Generator) -> tuple[Array, Array]:
    kept = rng.random(len(piece.notes)) >= rng.choice([0, 0, 0.1])
    notes = piece.notes.select(kept).moved(semitones=int(rng.integers(-3, 4)), stretch=rng.uniform(0.75, 1.5))
    return hands.features(notes, piece.ticks[kept]).astype(np.float16), piece.is_upper[kept]


def fit_hands(scores: list[Piece], seed: int) -> dict[str, Array]:
    import torch

    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    examples = [_varied(piece, rng) for piece in scores for _ in range(_VARIANTS)]
    inputs, truths = (torch.from_numpy(np.concatenate(column)) for column in zip(*examples))
    layers = [torch.nn.Linear(before, after) for before, after in zip((inputs.shape[1], *_WIDTHS), _WIDTHS)]
    network = torch.nn.Sequential(
        layers[0], torch.nn.ReLU(), torch.nn.Dropout(0.1), layers[1], torch.nn.ReLU(), layers[2]
    )
    batches = [batch for _ in range(_EPOCHS) for batch in torch.randperm(len(inputs)).split(_BATCH)]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.004, total_steps=len(batches), pct_start=0.1)
    for batch in batches:
        odds = network(inputs[batch].float())[:, 0]
        torch.nn.functional.binary_cross_entropy_with_logits(odds, truths[batch].float()).backward()
        optimiser.step()
        schedule.step()
        optimiser.zero_grad()
    return {
        f"hands.{number}.{name}": weights.numpy().astype(np.float16)
        for number, layer in enumerate(layers)
        for name, weights in layer.state_dict().items()
    }
