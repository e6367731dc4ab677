"""Model-labelled parts for real recordings that lack them.

The model labels clean stems, which is easy; training then asks for the same labels from hard mixes.
"""

from __future__ import annotations

import logging

import numpy as np

from annot.annotations import Notes, Segments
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
    for _ in map_ahead(lambda recording: _label_stems(recording, model), waiting, workers=cores()):
        pass


def _label_stems(recording: Recording, model: Model) -> None:
    lacking = set(recording.self_label) - set(recording.parts)
    others = set(recording.stems) - {"melody"}
    for parts, without in ((lacking & {"melody"}, others), (lacking & {"bass", "chords"}, {"melody"})):
        if parts and set(recording.stems) - without:
            request = Request(tuple(parts), model, chord_vocabulary="majmin")
            _label(recording, Audio(recording.mixed(without), RATE), request)


def _label(recording: Recording, audio: Audio, request: Request) -> None:
    found = run(audio, request)
    for name, notes in found.all(Notes).items():
        if name == "melody" or (
            len(notes) and np.average(notes.confidence, weights=notes.offset_s - notes.onset_s) > _SURE_BASS
        ):
            recording.parts[name] = notes
    if chords := found.chords:
        labels = [
            label if sure > _SURE_CHORD and label != "N" else "X"
            for label, sure in zip(chords.labels, chords.confidence)
        ]
        recording.parts["chords"] = Segments(chords.start_s, chords.end_s, labels)
