"""How long each chord lasts, where no bar lines say so.

A second pass over the route weighs the chords' lengths: most are a bar or half of one, and a chord mostly lasts as
long as it does elsewhere between the same neighbours.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from annot.alignment.sheets.settings import SheetSettings
from annot.annotations import Array
from annot.engines.neural.cells import OFF_BEAT, Cells

_LONGEST = 33  # half beats; any longer counts as this
_REACH = 24  # cells by which a change may move


def _usual(half_beats_per_bar: int) -> Array:
    """The probability of each length in half beats."""
    length, bar = np.arange(_LONGEST + 1), half_beats_per_bar
    odds = np.select([length % bar == 0, 2 * length % bar == 0, length % 2 == 0], [1, 0.5, 0.15], 0.06)
    odds /= np.maximum(length / bar, 1) ** 2 * (1 + 3 * (length < 2))
    odds[0] = 0
    return odds / odds.sum()


def _length_odds(lengths: Array, contexts: Sequence[Hashable], usual: Array, settings: SheetSettings) -> Array:
    """(chords, lengths) log probabilities, from the song's other chords and above all those in the same context."""
    counts = np.eye(_LONGEST + 1)[lengths]
    in_song = (counts.sum(axis=0) - counts + settings.usual_lengths * usual) / (
        len(counts) - 1 + settings.usual_lengths
    )
    alike: dict[Hashable, Array] = defaultdict(lambda: np.zeros(_LONGEST + 1))
    for context, own in zip(contexts, counts):
        alike[context] += own
    others = np.array([alike[context] for context in contexts]) - counts
    with np.errstate(divide="ignore"):
        return np.log(others + settings.song_lengths * in_song)


def _lengths(first: Array, stop: Array, position: Array) -> Array:
    """0 where a chord would have no cell."""
    return (stop > first) * (position[stop] - position[first]).clip(1, _LONGEST)


def _best_changes(
    edges: Array,
    held: Sequence[Array],
    entered: Sequence[Array],
    change_cost: Array,
    position: Array,
    length_odds: Array,
) -> Array:
    """`edges` are where the chords of one run start, and where it stops; the first and last stay."""
    odds, steps, trail = np.zeros(1), edges[:1], []
    for chord, edge in enumerate(edges[1:]):
        is_last = chord == len(edges) - 2
        following = (
            edge[None]
            if is_last
            else np.arange(max(edge - _REACH, steps[0] + 1), min(edge + _REACH, edges[-1] - 1) + 1)
        )
        total = np.append(0, np.cumsum(held[chord][steps[0] : max(following[-1], steps[-1])]))
        lengths = _lengths(steps, following[:, None], position)
        timing = length_odds[chord][lengths]
        if chord == 0 or is_last:  # the recording may cut it
            timing = np.where(lengths > 0, 0, -np.inf)
        ways = odds - total[steps - steps[0]] + timing
        odds = (
            ways.max(axis=1)
            + total[following - steps[0]]
            + (0 if is_last else entered[chord + 1][following] - change_cost[following])
        )
        trail.append((steps, ways.argmax(axis=1)))
        steps = following
    changes, place = [edges[-1]], 0
    for steps, back in reversed(trail):
        place = back[place]
        changes.append(steps[place])
    return np.array(changes[::-1])


def with_lengths_weighed(
    spans: Array, labels: Sequence[str], held: Sequence[Array], entered: Sequence[Array], is_loose: Array, cells: Cells,
    beats_per_bar: int, settings: SheetSettings,
) -> Array:  # fmt: skip
    """`spans` are each chord's first cell and its stop, and `held` and `entered` its odds in every cell.

    Only a change between two chords that are both loose can move.
    """
    contexts = list(zip(["", *labels], labels, [*labels[1:], ""]))
    position = np.arange(len(cells.kind) + 1) + np.append(
        cells.kind == OFF_BEAT, 0
    )  # an early change counts as on time
    lengths = _lengths(spans[:, 0], spans[:, 1], position)
    length_odds = _length_odds(lengths, contexts, _usual(2 * beats_per_bar), settings)
    change_cost, moved = np.array(settings.fine_change_costs)[cells.kind], spans.copy()
    goes_on = is_loose[1:] & is_loose[:-1] & (spans[1:, 0] == spans[:-1, 1])
    for run in np.split(np.arange(len(spans)), np.flatnonzero(~goes_on) + 1):
        edges = np.append(spans[run, 0], spans[run[-1], 1])
        own = slice(run[0], run[-1] + 1)
        edges = _best_changes(edges, held[own], entered[own], change_cost, position, length_odds[own])
        moved[run] = np.column_stack([edges[:-1], edges[1:]])
    return moved
