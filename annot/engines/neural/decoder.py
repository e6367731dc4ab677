"""All parts from blocks of the network's evidence. The settings were chosen on the validation corpus."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from annot.annotations import Array, Contour, Notes, Part
from annot.decoding.runs import Run
from annot.engines.music import events
from annot.engines.music.harmony import PAIRS, SegmentDecoder, sticky
from annot.engines.music.intonation import as_performed
from annot.engines.music.lines import LineSettings
from annot.engines.neural.chords import CLOCK, ChordReader, Chords
from annot.engines.neural.inference import Evidence
from annot.engines.neural.inputs import HOP_S, PITCHES, SLOW
from annot.engines.neural.lines import Line, NoteReader, contour_pitch
from annot.engines.protocol import Request
from annot.features.framing import marking_last


@dataclass(frozen=True)
class Settings:
    melody: Line = Line(LineSettings(65, 40, 0.5, -1.0, -0.15), voicing_weight=0.12, pitch_weight=0.1, onset_weight=1.1)
    bass: Line = Line(LineSettings(38, 40, 0.5, -2.9, 0.05), voicing_weight=0.3, pitch_weight=0.33, onset_weight=1.5)
    chords: Chords = Chords()
    least_voicing: float = 0.62  # probability above which a frame of the contour is voiced
    key_change_cost: float = 250.0  # high enough that a few bars in another key are no change


def decode(blocks: Iterable[Evidence], tuning: float, request: Request, settings: Settings) -> dict[str, Part]:
    lines = {
        part: NoteReader(part, request, getattr(settings, part)) for part in ("melody", "bass") if part in request.parts
    }
    chords = ChordReader(request, settings.chords)
    key_decoder = SegmentDecoder(sticky(24, settings.key_change_cost))
    keys: list[Run] = []
    pitch: list[Array] = []
    has_sound = False
    for evidence, last in marking_last(blocks):
        silent = evidence["silent"]
        has_sound |= not silent.all()
        slow_silent = np.logical_and.reduceat(silent, np.arange(0, len(silent), SLOW))
        keys += key_decoder.push(evidence["key"] * ~slow_silent[:, None], np.exp(evidence["key"]), last)
        chords.push(evidence, slow_silent, key_decoder.leaders, last)
        pairs = np.repeat(PAIRS[key_decoder.leaders], SLOW)[: len(silent)]
        for part, line in lines.items():
            line.push(evidence[part], evidence["onsets"][:, int(part == "bass")], silent, pairs, last)
        heard = contour_pitch(evidence["contour"], request.pitches("melody", PITCHES, PITCHES), settings.least_voicing)
        pitch.append(np.where(silent, np.nan, heard + tuning))
    notes: dict[str, Notes] = {part: line.notes() for part, line in lines.items()}
    contour, harmony = events.contour(np.concatenate(pitch), HOP_S), chords.chords(keys)
    if "melody" in notes and 2 * harmony.labels_at(notes["melody"].onset_s, "N").count("N") > len(notes["melody"]):
        notes["melody"] = as_performed(notes["melody"], contour, tuning)
    parts: dict[str, Part] = {
        **notes,
        "melody.f0": contour,
        "chords": harmony,
        "key": events.keys(keys, CLOCK, has_sound),
    }
    return {name: _calibrated(part, request.model.arrays.get(f"{name}.calibration")) for name, part in parts.items()}


def _calibrated(part: Part, curve: Array | None) -> Part:
    """Raw confidences to the share of such events that were right in training."""
    if curve is None or isinstance(part, Contour):
        return part
    return replace(part, confidence=np.interp(part.confidence, *curve).round(3))
