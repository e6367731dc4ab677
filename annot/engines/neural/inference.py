"""Running the pitch network over audio of any length. It answers as if it had heard all at once.

Its three stages run side by side, each on pieces with just the margins that it needs.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.engines.neural import inputs
from annot.engines.neural.inputs import HOP, LEVEL_REACH, RATE, REACH, SLOW, WINDOWS
from annot.engines.neural.runtime import Evidence, load_stage
from annot.features.framing import framed, marking_last, with_margins
from annot.features.tuning import SILENT_POWER, survey
from annot.models import Model
from annot.threads import map_ahead

_PIECE = 200  # frames for the first and last stages
_PIECES_IN_CHUNK = 6  # for the middle one; more would save a little time and cost memory
_QUIETEST_PASSAGE = 1e-5  # of the recording's peak power: what is quieter is not turned up further
_SILENCE = 1e-7  # of the same
_NEVER = -30.0  # a log probability


class _Piece(NamedTuple):
    """`detail` has a slow frame's margin where there is a neighbour, and `core` leaves that out."""

    detail: Array
    outline: Array
    core: slice
    bands: Array


def _slow(span: slice) -> slice:
    return slice(span.start // SLOW, -(-span.stop // SLOW))


class Network:
    def __init__(self, model: Model) -> None:
        stages = (load_stage(model.folder / f"{stage}.onnx") for stage in ("front", "middle", "back"))
        self._front, self._middle, self._back = stages

    def __call__(self, spectra: Iterable[Array]) -> Iterator[Evidence]:
        """Blocks of the outputs by name, and the rhythm network's `bands`."""
        pieces = map_ahead(self._begin, with_margins(spectra, _PIECE, 2 * SLOW))
        in_context = itertools.chain.from_iterable(map_ahead(self._put_in_context, _chunks(pieces)))
        return map(_with_all_classes, map_ahead(self._finish, in_context))

    def _begin(self, spectra_and_core: tuple[Array, slice]) -> _Piece:
        spectra, core = spectra_and_core
        whole_slow_frames = np.pad(spectra, ((0, -len(spectra) % SLOW), (0, 0), (0, 0)), mode="edge")
        found = self._front(spectra=whole_slow_frames)
        first = max(core.start - SLOW, 0)
        detail = found["detail"][:, first : SLOW * (_slow(core).stop + 1)]
        inner = slice(core.start - first, core.stop - first)
        return _Piece(detail, found["outline"][:, _slow(core)], inner, inputs.rhythm_bands(spectra[core]))

    def _put_in_context(self, chunk: tuple[list[_Piece], Array, int]) -> list[tuple[_Piece, Array, Evidence]]:
        """Each piece with the context of its detail, and its harmony."""
        pieces, outline, position = chunk
        harmony = self._middle(outline=outline)
        context, shares = harmony.pop("context"), []
        for piece in pieces:
            start, own = position - piece.core.start // SLOW, slice(position, position + piece.outline.shape[1])
            around = context[:, start : start + piece.detail.shape[1] // SLOW]
            shares.append((piece, around, {name: values[own] for name, values in harmony.items()}))
            position = own.stop
        return shares

    def _finish(self, share: tuple[_Piece, Array, Evidence]) -> Evidence:
        piece, context, harmony = share
        lines = self._back(detail=piece.detail, context=context)
        return {name: values[piece.core] for name, values in lines.items()} | harmony | {"bands": piece.bands}


def _chunks(pieces: Iterable[_Piece]) -> Iterator[tuple[list[_Piece], Array, int]]:
    """Some pieces, their outline with its margins, and where in that they start."""
    reach = REACH // SLOW
    before: list[Array] = []
    held: list[_Piece] = []
    for piece, last in marking_last(pieces):
        held.append(piece)
        if last or len(held) > _PIECES_IN_CHUNK:
            due, held = (held, []) if last else (held[:-1], held[-1:])
            after = [piece.outline[:, :reach] for piece in held]
            outline = np.concatenate([*before, *(piece.outline for piece in due), *after], axis=1)
            yield due, outline, reach if before else 0
            before = [due[-1].outline[:, -reach:]]


def _with_all_classes(evidence: Evidence) -> Evidence:
    """A network of model format 1 knows no played melody, no power chord and no music without a key."""
    if "sung" in evidence:
        return evidence
    return evidence | {
        "sung": np.full(len(evidence["melody"]), -_NEVER, np.float32),
        "seventh": np.pad(evidence["seventh"], ((0, 0), (0, 1), (0, 0)), constant_values=_NEVER),
        "key": np.pad(evidence["key"], ((0, 0), (0, 1)), constant_values=_NEVER),
    }


def evidence(samples: Iterator[Array], model: Model) -> Iterator[Evidence]:
    """Blocks of the network's outputs by name, with `silent` for each frame and the recording's `tuning`."""
    network, heard = Network(model), survey(samples, RATE)
    silences: deque[bool] = deque()
    silent_power = max(_SILENCE * heard.peak_power, SILENT_POWER)
    least_peak = max(_QUIETEST_PASSAGE * heard.peak_power, 1e3 * SILENT_POWER)

    def spectra() -> Iterator[Array]:
        power = map(inputs.Spectra(heard.tuning), framed(heard.blocks, max(WINDOWS), HOP, count=100))
        for rows, core in with_margins(power, 2 * _PIECE, LEVEL_REACH):
            silences.extend(inputs.frame_power(rows[core]) < silent_power)
            yield inputs.compress(rows, least_peak, core)

    for block in network(spectra()):
        silent = [silences.popleft() for _ in block["melody"]]
        yield block | {"silent": np.array(silent), "tuning": np.array(heard.tuning)}
