"""Running the pitch network over audio of any length. It answers as if it had heard all at once.

Its stages run side by side, each on pieces with just the margins that it needs.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from annot.annotations import Array
from annot.engines.neural import inputs
from annot.engines.neural.activations import NoteActivations
from annot.engines.neural.inputs import HOP, LEVEL_REACH, NOTE_REACH, RATE, REACH, SLOW, WINDOWS
from annot.engines.neural.revising import Revised, with_revisions
from annot.engines.neural.runtime import Tensors, load_stage
from annot.features.framing import framed, marking_last, with_margins
from annot.features.tuning import SILENT_POWER, survey
from annot.models import Model
from annot.threads import map_ahead

_PIECE = 200  # frames for the first and last stages
_PIECES_IN_CHUNK = 4  # for the middle one; more would save a little time and cost memory
_QUIETEST_PASSAGE = 1e-5  # of the recording's peak power: what is quieter is not turned up further
_SILENCE = 1e-7  # of the same
_NEVER = -30.0  # a log probability


class Block(NamedTuple):
    """Some seconds of the pitch network's answers: log probabilities with "none" last, or log odds."""

    melody: Array  # (frames, pitches + 1)
    bass: Array
    contour: Array  # (frames, fine pitches + 1)
    melody_onset: Array
    bass_onset: Array
    sung: Array
    revised: Revised  # the melody and the key again, after a second look
    triad: Array  # these four as in `HarmonyActivations`
    seventh: Array
    chord_bass: Array
    key: Array
    bands: Array  # these two are of the spectrum itself
    chroma: Array
    silent: Array
    level: Array
    tuning: float
    seconds_read: float  # in the last block, the recording's length
    notes: NoteActivations | None = None


class _Piece(NamedTuple):
    """`detail` has a slow frame's margin where there is a neighbour, and `core` leaves that out."""

    detail: Array
    outline: Array
    core: slice
    bands: Array
    chroma: Array


def _slow(span: slice) -> slice:
    return slice(span.start // SLOW, -(-span.stop // SLOW))


class Network:
    def __init__(self, model: Model, with_notes: bool = False) -> None:
        self._front, self._middle = (load_stage(model.folder / f"{stage}.onnx") for stage in ("front", "middle"))
        self._back = load_stage(model.folder / "back.onnx", without=() if with_notes else ("fine",))
        self._notes = load_stage(model.folder / "notes.onnx") if with_notes else None

    def __call__(self, spectra: Iterable[Array]) -> Iterator[Tensors]:
        """Blocks of the outputs by name, and the `bands` and `chroma` that the later networks also hear."""
        pieces = map_ahead(self._begin, with_margins(spectra, _PIECE, 2 * SLOW))
        in_context = itertools.chain.from_iterable(map_ahead(self._put_in_context, _chunks(pieces)))
        blocks = map(_with_all_classes, map_ahead(self._finish, in_context))
        return map_ahead(self._add_notes, _with_neighbours(blocks)) if self._notes else blocks

    def _begin(self, spectra_and_core: tuple[Array, slice]) -> _Piece:
        spectra, core = spectra_and_core
        whole_slow_frames = np.pad(spectra, ((0, -len(spectra) % SLOW), (0, 0), (0, 0)), mode="edge")
        found = self._front(spectra=whole_slow_frames)
        first = max(core.start - SLOW, 0)
        detail = found["detail"][:, first : SLOW * (_slow(core).stop + 1)]
        inner = slice(core.start - first, core.stop - first)
        bands, chroma = inputs.rhythm_bands(spectra[core]), inputs.chroma(spectra[core])
        return _Piece(detail, found["outline"][:, _slow(core)], inner, bands, chroma)

    def _put_in_context(self, chunk: tuple[list[_Piece], Array, int]) -> list[tuple[_Piece, Array, Tensors]]:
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

    def _finish(self, share: tuple[_Piece, Array, Tensors]) -> Tensors:
        piece, context, harmony = share
        lines = self._back(detail=piece.detail, context=context)
        fine = {"fine": lines.pop("fine")[:, piece.core]} if self._notes else {}
        own = {name: values[piece.core] for name, values in lines.items()}
        return own | fine | harmony | {"bands": piece.bands, "chroma": piece.chroma}

    def _add_notes(self, block_and_margins: tuple[Tensors, Array, slice]) -> Tensors:
        block, fine, core = block_and_margins
        assert self._notes
        whole_pairs = np.pad(fine, ((0, 0), (0, 1), (0, 0)), mode="edge") if fine.shape[1] % 2 else fine
        return block | {"notes": self._notes(fine=whole_pairs)["notes"][core]}


def _with_neighbours(blocks: Iterator[Tensors]) -> Iterator[tuple[Tensors, Array, slice]]:
    """Each block without its `fine`; that with margins from the blocks around it; and where the block lies in it."""
    before: list[Array] = []
    for block, following in itertools.pairwise(itertools.chain(blocks, [{}])):
        fine, first = block.pop("fine"), NOTE_REACH if before else 0
        after = [following["fine"][:, :NOTE_REACH]] if following else []
        yield block, np.concatenate([*before, fine, *after], axis=1), slice(first, first + fine.shape[1])
        before = [fine[:, -NOTE_REACH:]]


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


def _with_all_classes(outputs: Tensors) -> Tensors:
    """A network of model format 1 knows no played melody, no power chord and no music without a key."""
    if "sung" in outputs:
        return outputs
    return outputs | {
        "sung": np.full(len(outputs["melody"]), -_NEVER, np.float32),
        "seventh": np.pad(outputs["seventh"], ((0, 0), (0, 1), (0, 0)), constant_values=_NEVER),
        "key": np.pad(outputs["key"], ((0, 0), (0, 1)), constant_values=_NEVER),
    }


def network_blocks(samples: Iterator[Array], model: Model, with_notes: bool = False) -> Iterator[Block]:
    network, heard = Network(model, with_notes), survey(samples, RATE)
    powers_and_levels: deque[Array] = deque()  # a row for each frame
    silent_power = max(_SILENCE * heard.peak_power, SILENT_POWER)
    least_peak = max(_QUIETEST_PASSAGE * heard.peak_power, 1e3 * SILENT_POWER)

    samples_read = 0

    def counted(block: Array) -> Array:
        nonlocal samples_read
        samples_read += len(block)
        return block

    def spectra() -> Iterator[Array]:
        power = map(inputs.Spectra(heard.tuning), framed(map(counted, heard.blocks), max(WINDOWS), HOP, count=100))
        for rows, core in with_margins(power, 2 * _PIECE, LEVEL_REACH):
            level = inputs.local_level(rows, least_peak)[core]
            powers_and_levels.extend(np.column_stack([inputs.frame_power(rows[core]), level]))
            yield inputs.compress(rows[core], level)

    for answers, revised in with_revisions(network(spectra()), model):
        block = dict(answers)  # which are still the margin of the next revision
        power, level = np.transpose([powers_and_levels.popleft() for _ in block["melody"]])
        block["melody_onset"], block["bass_onset"] = block.pop("onsets").T
        notes = NoteActivations(*np.moveaxis(block.pop("notes"), 2, 0)) if with_notes else None
        silent, tuning, seconds = power < silent_power, float(heard.tuning), samples_read / RATE
        yield Block(
            **block, revised=revised, silent=silent, level=level, tuning=tuning, seconds_read=seconds, notes=notes
        )
