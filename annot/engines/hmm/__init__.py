"""Ryynänen and Klapuri (2008): melody, bass, chords and key from pitch salience and hidden Markov models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from annot.annotations import Array, Notes, Part
from annot.audio import Audio
from annot.engines.hmm.listener import CLOCK, Listener, triad_label
from annot.engines.hmm.observations import HOP_S, PITCHES, Observations, Observer
from annot.engines.hmm.settings import Settings
from annot.engines.music import events
from annot.engines.music.harmony import key_name
from annot.engines.protocol import Findings, Request
from annot.features import salience
from annot.features.framing import framed, marking_last
from annot.features.tuning import survey
from annot.threads import map_ahead


def observe(blocks: Iterable[Array], tuning: float) -> Iterator[Observations]:
    observer = Observer(tuning)
    for spectra in map_ahead(observer.spectra, framed(blocks, salience.FRAME, salience.HOP)):
        yield observer.observe(*spectra)


def decode(observations: Iterable[Observations], request: Request, settings: Settings) -> dict[str, Part]:
    listener = Listener(request, settings)
    for heard, last in marking_last(observations):
        listener.push(heard, last)
    parts: dict[str, Part] = {
        part: Notes.from_rows(row for notes in blocks for row in notes.rows())
        for part, blocks in listener.notes.items()
    }
    if listener.pitch:
        parts["melody.f0"] = events.contour(np.concatenate(listener.pitch), HOP_S)
    parts["chords"] = events.segments(
        listener.chords,
        CLOCK,
        lambda run: triad_label(run.label, events.signature_at(listener.keys, (run.first + run.stop) // 2)),
    )
    parts["key"] = events.segments(listener.keys, CLOCK, lambda run: key_name(run.label))
    return parts


def transcribe(audio: Audio, request: Request, settings: Settings = Settings()) -> Findings:
    tuning, _, blocks = survey(audio.blocks(salience.RATE), salience.RATE)
    return Findings(decode(observe(blocks, tuning), request, settings), tuning, request.range_warnings(PITCHES))
