"""The `hmm` engine on live audio."""

from __future__ import annotations

import logging
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.keys import signature
from annot.audio.conditioning import Resampler, as_float, check_finite, check_rate, to_mono
from annot.decoding.runs import Run
from annot.engines.hmm.listener import CLOCK, Listener, triad_label
from annot.engines.hmm.observations import HOP_S, PITCHES, Observer
from annot.engines.hmm.settings import Settings
from annot.engines.music.harmony import key_name
from annot.engines.options import Options
from annot.engines.running import prepare
from annot.errors import OptionError
from annot.features import salience
from annot.features.framing import Framer, marking_last

LATENCIES_S = (0.3, 30.0)
_CHUNK_S, _BLOCK_FRAMES = 0.025, 4  # work is cut to these, so the caller's cuts cannot show
_BUFFERING_S = 0.24  # a chunk, the resampler, half a frame, a block and the onset lag
_NAME = "the stream"

log = logging.getLogger(__name__)


class Event(NamedTuple):
    """A finished note, with `end` and `pitch`; or a change of chord or key, with `label`. Times in seconds."""

    part: str
    start: float
    end: float | None = None
    pitch: int | None = None
    label: str | None = None
    confidence: float | None = None


class Stream:
    """Feed it blocks of any size; each call returns the events that have settled.

    An event comes at most `latency` seconds of audio after the note's end, or after the change.
    """

    def __init__(self, sample_rate: int, *, latency: float = 1.0, **options: Any) -> None:
        if not LATENCIES_S[0] <= latency <= LATENCIES_S[1]:
            raise OptionError(f"the latency must be {LATENCIES_S[0]} to {LATENCIES_S[1]:g} seconds")
        self._rate = check_rate(_NAME, sample_rate)
        request = prepare(Options("hmm", **options))
        self._parts = request.parts
        self._listener = Listener(request, Settings(), lag=int((latency - _BUFFERING_S) / HOP_S))
        for warning in request.range_warnings(PITCHES):
            log.warning("%s", warning)
        self._resampler = Resampler(self._rate, salience.RATE)
        self._framer = Framer(salience.FRAME, salience.HOP, _BLOCK_FRAMES)
        self._observer = Observer(tuning=None)
        self._pending: Array | None = None
        self._samples = 0
        self._announced = {"chords": -1, "key": -1}  # the first frame of the latest change
        self._closed = False

    def feed(self, samples: Array) -> list[Event]:
        """`samples` is shaped (samples,) or (samples, channels)."""
        block = as_float(np.asarray(samples))
        if self._closed or block.ndim != 2 or (self._pending is not None and block.shape[1] != self._pending.shape[1]):
            raise OptionError("a stream takes blocks with one number of channels, until it is closed")
        check_finite(_NAME, block, self._samples, self._rate)
        self._samples += len(block)
        block = block if self._pending is None else np.concatenate([self._pending, block])
        size = round(_CHUNK_S * self._rate)
        whole = len(block) // size * size
        self._pending = block[whole:].copy()
        chunks = (self._resampler(to_mono(block[first : first + size])) for first in range(0, whole, size))
        return [event for chunk in chunks for frames in self._framer.push(chunk) for event in self._hear(frames)]

    def close(self) -> list[Event]:
        """The events that were still undecided."""
        was_closed, self._closed = self._closed, True
        if was_closed or self._pending is None or not self._samples:
            return []
        rest = self._resampler(self._pending.mean(axis=1), last=True)
        blocks = marking_last([*self._framer.push(rest), *self._framer.finish()])
        return [event for frames, last in blocks for event in self._hear(frames, last)]

    def _hear(self, frames: Array, last: bool = False) -> list[Event]:
        listener = self._listener
        listener.push(self._observer.observe(*self._observer.spectra(frames)), last)
        keys = self._changes("key", listener.keys, listener.key_decoder.runs.open)
        chords = self._changes("chords", listener.chords, listener.chord_decoder.runs.open)
        spelling, edge_s = signature(listener.running_key), CLOCK.edge_s
        events = [Event("key", edge_s(run.first), label=key_name(run.label)) for run in keys]
        events += [Event("chords", edge_s(run.first), label=triad_label(run.label, spelling)) for run in chords]
        for part, blocks in listener.notes.items():
            rows = [row for notes in blocks for row in notes.rows()]
            events += [Event(part, start, end, round(pitch), confidence=sure) for start, end, pitch, sure, _ in rows]
        listener.forget()
        return [event for event in events if event.part in self._parts]

    def _changes(self, part: str, ended: list[Run], current: Run | None) -> list[Run]:
        new = [run for run in (*ended, current) if run and run.first > self._announced[part]]
        if not new or (part == "key" and not self._listener.has_sound):
            return []
        self._announced[part] = new[-1].first
        return new
