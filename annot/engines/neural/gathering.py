"""From the pitch network's blocks to the activations of a whole recording."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from annot.annotations import Array
from annot.decoding.odds import probability
from annot.engines.neural import form
from annot.engines.neural.activations import Activations, HarmonyActivations, LineActivations, VoiceActivations
from annot.engines.neural.inference import Block
from annot.engines.neural.inputs import SLOW, at_frame_rate, model_pitches
from annot.engines.neural.lines import LineFollower, contour_pitch
from annot.engines.neural.loudness import line_bels
from annot.engines.neural.notes import NoteFollower
from annot.engines.neural.rhythm import RhythmListener
from annot.engines.neural.settings import Settings
from annot.engines.neural.stages import stages_for
from annot.engines.protocol import Request
from annot.features.framing import marking_last


class _Growing:
    """Tuples of arrays, joined as they come. Joining them at the end would hold each twice."""

    def __init__(self) -> None:
        self._first: tuple[Array, ...] = ()
        self._buffers: list[bytearray] = []

    def add(self, columns: tuple[Array, ...]) -> None:
        if not self._first:
            self._first, self._buffers = columns, [bytearray() for _ in columns]
        for buffer, column in zip(self._buffers, columns):
            buffer += column.tobytes()

    def whole(self) -> Any:
        pairs = zip(self._buffers, self._first)
        columns = [np.frombuffer(buffer, like.dtype).reshape(-1, *like.shape[1:]) for buffer, like in pairs]
        return getattr(self._first, "_make", tuple)(columns)


def _line(block: Block, part: str) -> LineActivations:
    """A low sound is no bass if it is the lone melody, or if it is no music, as hum is not."""
    if part == "melody":
        return LineActivations(block.revised.melody, block.revised.melody_onset)
    no_chord, no_key = (at_frame_rate(np.exp(log_p[:, -1:]), len(block.bass)) for log_p in (block.triad, block.key))
    is_lone_melody = no_chord * np.exp(block.melody)
    return LineActivations(block.bass + np.log1p(-np.maximum(is_lone_melody, no_key).clip(max=0.999)), block.bass_onset)


def _voiced(log_p: Array, block: Block) -> Array:
    return np.where(block.silent, 0, 1 - np.exp(log_p[:, -1]))


def _harmony(block: Block) -> HarmonyActivations:
    melody_rest, bass_rest = block.melody[::SLOW, -1], block.bass[::SLOW, -1]
    return HarmonyActivations(
        block.triad,
        block.seventh,
        block.chord_bass,
        block.key,
        block.revised.key,
        silent=np.logical_and.reduceat(block.silent, np.arange(0, len(block.silent), SLOW)),
        no_notes=np.exp(melody_rest + bass_rest),
        only_melody=(1 - np.exp(melody_rest)) * np.exp(bass_rest),
    )


def gather(blocks: Iterable[Block], request: Request, keep: Collection[str]) -> Activations:
    pitches, settings, stages = model_pitches(request.model), Settings(), stages_for(request)
    melody_pitches = request.pitches("melody", pitches, pitches)
    followed = [part for part in stages if part not in keep]
    lines = {part: LineFollower(part, request, settings) for part in ("melody", "bass") if part in followed}
    notes = NoteFollower(pitches, settings.notes) if "notes" in followed else None
    rhythm = RhythmListener(request.model, pitches.start) if "beats" in stages and request.on_beats else None
    frames, voice, harmony, cues, kept = _Growing(), _Growing(), _Growing(), _Growing(), {p: _Growing() for p in keep}
    for block, last in marking_last(blocks):
        sung, its_harmony = probability(block.revised.sung), _harmony(block)
        voiced, singing = _voiced(block.revised.melody, block), _voiced(block.melody, block) * probability(block.sung)
        bels = (line_bels(line, pitches.start, block.bands, block.level) for line in (block.melody, block.bass))
        frames.add((block.silent, block.level, *bels))
        voice.add(VoiceActivations(voiced, sung, singing, *contour_pitch(block.contour, pitches, melody_pitches)))
        harmony.add(its_harmony)
        cues.add(form.form_cues(block, pitches.start))
        for part, growing in kept.items():
            growing.add(block.notes if block.notes and part == "notes" else _line(block, part))
        for part, follower in lines.items():
            follower.push(_line(block, part), its_harmony, sung, block.silent, last)
        if notes and block.notes:
            notes.push(block.notes, block.level, block.silent, last)
        if rhythm:
            rhythm.push(block, last)
    silent, level, melody_bels, bass_bels = frames.whole()
    found = {part: follower.notes() for part, follower in lines.items()} | ({"notes": notes.notes()} if notes else {})
    return Activations(
        pitches, block.tuning, block.seconds_read, silent, level, voice.whole(), harmony.whole(), cues.whole(),
        rhythm=rhythm.activations() if rhythm else None,
        lines={part: growing.whole() for part, growing in kept.items() if part != "notes"},
        notes=kept["notes"].whole() if "notes" in kept else None,
        followed=found, line_bels={"melody": melody_bels, "bass": bass_bels},
    )  # fmt: skip
