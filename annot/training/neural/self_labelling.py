"""Model-labelled parts for real recordings that lack them.

The model labels clean stems, which is easy; training then asks for the same labels from hard mixes.
"""

from __future__ import annotations

import logging

import numpy as np

from annot import progress
from annot.annotations import Segments, Transcription
from annot.audio import Audio
from annot.engines.protocol import Request
from annot.engines.running import run
from annot.models import Model
from annot.threads import cores, map_ahead
from annot.training.dataset import RATE, Recording

_SURE_CHORD = 0.8  # confidence below which a chord is X
_SURE_BASS = 0.6  # mean confidence below which the line is left unknown

log = logging.getLogger(__name__)


def self_label(recordings: list[Recording], model: Model) -> None:
    waiting = [recording for recording in recordings if set(recording.self_label) - set(recording.parts)]
    if waiting:
        log.info("labelling %d recordings with the starting model", len(waiting))
    with progress.task("Labelling", len(waiting)) as advance:
        for _ in map_ahead(lambda recording: _label_stems(recording, model), waiting, workers=cores()):
            advance(1)


def _label_stems(recording: Recording, model: Model) -> None:
    lacking = set(recording.self_label) - set(recording.parts)
    if "melody" in lacking and "melody" in recording.stems:
        recording.parts["melody"] = _heard(recording, {"melody"}, set(recording.stems) - {"melody"}, model).parts[
            "melody"
        ]
    if (parts := lacking & {"bass", "chords"}) and set(recording.stems) - {"melody"}:
        backing = _heard(recording, parts, {"melody"}, model)
        if (bass := backing.bass) and np.average(bass.confidence, weights=bass.offset_s - bass.onset_s) > _SURE_BASS:
            recording.parts["bass"] = bass
        if chords := backing.chords:
            is_sure = chords.confidence > _SURE_CHORD
            labels = [label if sure and label != "N" else "X" for label, sure in zip(chords.labels, is_sure)]
            recording.parts["chords"] = Segments(chords.start_s, chords.end_s, labels)


def _heard(recording: Recording, parts: set[str], without: set[str], model: Model) -> Transcription:
    request = Request(tuple(parts), model, chord_vocabulary="majmin", on_beats=False)
    return run(Audio(recording.mixed(without), RATE), request)
