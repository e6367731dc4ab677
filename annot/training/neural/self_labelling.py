"""Model-labelled parts for real recordings that lack them.

The model labels clean stems, which is easy; training then asks for the same labels from hard mixes.
"""

from __future__ import annotations

import json
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from annot.annotations import Part, Segments, Transcription
from annot.audio import Audio
from annot.engines.options import Options
from annot.engines.protocol import Request
from annot.engines.running import run
from annot.files import write_whole
from annot.formats import jams
from annot.formats.loading import load
from annot.models import Model
from annot.threads import map_with_progress
from annot.training.dataset import RATE, Recording

_SURE_CHORD = 0.8  # confidence below which a chord is X
_SURE_BASS = 0.6  # mean confidence below which the line is left unknown

log = logging.getLogger(__name__)


def self_labelled(recordings: list[Recording], model: Model, folder: Path) -> list[Recording]:
    """With the parts that the plan leaves to a model. They are kept in `folder`, for a run that is resumed."""
    waiting = [r for r in recordings if set(r.self_label) - set(r.parts)]
    if not waiting:
        return recordings
    log.info("labelling %d recordings", len(waiting))

    def with_labels(recording: Recording) -> Recording:
        path = folder / f"{recording.name}.jams"
        if not path.exists():
            write_whole({path: jams.write(Transcription(parts=_labels(recording, model)))})
        found = load(path).parts if json.loads(path.read_bytes())["annotations"] else {}
        return replace(recording, parts={**found, **recording.parts})

    labelled = {recording.name: recording for recording in map_with_progress("Labelling", with_labels, waiting)}
    return [labelled.get(recording.name, recording) for recording in recordings]


def _labels(recording: Recording, model: Model) -> dict[str, Part]:
    lacking, labels = set(recording.self_label) - set(recording.parts), {}
    if "melody" in lacking and "melody" in recording.stems:
        labels["melody"] = _heard(recording, {"melody"}, set(recording.stems) - {"melody"}, model).parts["melody"]
    if (parts := lacking & {"bass", "chords"}) and set(recording.stems) - {"melody"}:
        backing = _heard(recording, parts, {"melody"}, model)
        if (bass := backing.bass) and np.average(bass.confidence, weights=bass.offset_s - bass.onset_s) > _SURE_BASS:
            labels["bass"] = bass
        if chords := backing.chords:
            is_sure = chords.confidence > _SURE_CHORD
            names = [label if sure and label != "N" else "X" for label, sure in zip(chords.labels, is_sure)]
            labels["chords"] = Segments(chords.start_s, chords.end_s, names)
    return labels


def _heard(recording: Recording, parts: set[str], without: set[str], model: Model) -> Transcription:
    request = Request(tuple(parts), model, Options(chord_vocabulary="majmin"), on_beats=False)
    return run(Audio(recording.mixed(without), RATE), request)
