"""Which of a Sonic Visualiser file's layers are parts.

People keep all sorts of layers. Where some are named as parts, the others must not get in their way.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annot.annotations import Beats, spelling
from annot.annotations.catalogue import CONTOUR, LABELLED_PARTS, SPELLED_PARTS, TEXT_PARTS, UNPITCHED_PARTS, entry
from annot.annotations.metre import Metre
from annot.annotations.transcription import LATEST_HOUR
from annot.errors import AnnotError
from annot.formats import places
from annot.formats.names import part_mentioned, part_named
from annot.formats.reading import Event, NothingToScore, Reading
from annot.formats.sv.layers import Document, StoredLayer, number, parse, stored_layers
from annot.formats.sv.writer import SIGNATURES
from annot.formats.units import contour_unit, note_unit, unit_named

_DEFAULT_TITLE = re.compile(r"(?i)(layer|time instants|time values|(flexible )?notes|regions)( <\d+>)?")
_PITCH_TRACK = re.compile(r"(?i)pitch|f0|fundamental|melod|\bp?yin\b|contour")
_SOMETHING_ELSE = re.compile(r"(?i)section|segment|structure|\bform\b|lyric|candidate")


class Claim(NamedTuple):
    """What a layer's title says that it is. `is_exact` if the whole title is the part's name."""

    layer: StoredLayer
    part: str | None
    is_exact: bool = False

    @property
    def slot(self) -> str:
        is_contour = self.layer.kind == "values" and self.part not in UNPITCHED_PARTS
        return f"{self.part}{CONTOUR if is_contour else ''}"


def read(reading: Reading, data: bytes) -> None:
    document = parse(reading, data)
    _read_facts(reading, document)
    layers = list(stored_layers(reading, document))
    signatures = [event for layer in layers if layer.title == SIGNATURES for event in layer.labelled_events]
    claims = [_claim(layer) for layer in layers if layer.title != SIGNATURES]
    named = [claim for claim in claims if claim.part and not _is_from_a_plugin(claim)]
    exact = {claim.slot for claim in named if claim.is_exact}
    chosen = [claim for claim in named if claim.is_exact or claim.slot not in exact]
    refusals = []
    for claim in chosen:
        try:
            _read_layer(reading, claim)
        except AnnotError as refusal:
            if claim.is_exact and not entry(claim.slot).is_aside:
                raise
            refusals.append(refusal)
    others = [claim for claim in claims if not any(claim is taken for taken in chosen)]
    if not all(entry(name).is_aside for name in reading.parts):
        _read_beside_named(reading, others)
    else:
        refusals += _read_unnamed(reading, others)
    _add_signatures(reading, signatures)
    faults = [refusal for refusal in refusals if not isinstance(refusal, NothingToScore)]
    if not reading.parts:
        reasons = faults or refusals or [reading.nothing_to_score("holds no part that annot reads")]
        raise reasons[0]
    for fault in faults:
        reading.warn(f"a layer is ignored: {str(fault).removeprefix(f'{reading.path}: ')}")


def _read_facts(reading: Reading, document: Document) -> None:
    for model in document.by_tag["model"]:
        rate = number(model, "sampleRate")
        if not 1 <= rate < math.inf:
            continue
        reading.facts.setdefault("sample_rate", round(rate))
        if model.get("mainModel") == "true" and "file" in model:
            duration_s = number(model, "end") / rate
            reading.facts["sample_rate"], reading.facts["audio_path"] = round(rate), Path(model["file"])
            reading.facts["duration_s"] = duration_s if 0 < duration_s <= LATEST_HOUR * 3600 else None


def _add_signatures(reading: Reading, events: list[Event]) -> None:
    """Each holds from the beat that is nearest to it."""
    beats = reading.parts.get("beats")
    if not isinstance(beats, Beats) or not len(beats):
        return
    metres = np.array(beats.metre)
    with reading.about("beats"):
        for count, event in enumerate(sorted(events, key=lambda event: event.start)):
            if metre := Metre.read(event.value):
                metres[np.abs(beats.time_s - event.start).argmin() if count else 0 :] = metre.signature
            else:
                reading.skip(event.place, f"{event.value[:40]!r} is not a time signature")
    reading.parts["beats"] = replace(beats, metre=metres)


def _claim(layer: StoredLayer) -> Claim:
    title = re.sub(r"(?i)\s+f0$", "", layer.title)
    if (part := part_named(title)) and _can_hold(layer, part, is_exact=True):
        return Claim(layer, part, is_exact=True)
    for title in layer.titles:
        maker, _, output = title.rpartition(": ")  # a plugin's layer is called `Plugin: Output`
        part = part_named(maker) or part_mentioned(output)
        if (
            part
            and _can_hold(layer, part, is_exact=False)
            and (part in TEXT_PARTS or not _SOMETHING_ELSE.search(title))
        ):
            return Claim(layer, part)
    return Claim(layer, None)


def _can_hold(layer: StoredLayer, part: str, is_exact: bool) -> bool:
    if part == "beats":
        is_imported_text = layer.kind == "values" and "beats." in layer.title.lower()
        return layer.kind == "instants" or is_imported_text or (is_exact and layer.kind != "notes")
    if part in UNPITCHED_PARTS:
        is_labelled = is_exact or part in SPELLED_PARTS or any(layer.labels)
        return part in LABELLED_PARTS and is_labelled and layer.kind != "notes" and not unit_named(layer.units)
    return layer.kind == "notes" or (layer.kind == "values" and (is_exact or bool(unit_named(layer.units))))


def _is_from_a_plugin(claim: Claim) -> bool:
    """Unless a person has renamed it as a part."""
    maker, _, _ = claim.layer.title.rpartition(": ")
    return not claim.is_exact and (claim.layer.is_derived or bool(maker and not part_named(maker)))


def _read_beside_named(reading: Reading, claims: list[Claim]) -> None:
    """Only a layer that a person has drawn and not named, and whose labels leave no doubt."""
    for layer, _, _ in claims:
        is_hand_made = _DEFAULT_TITLE.fullmatch(layer.title) and not layer.is_derived
        if is_hand_made and not reading.parts.keys() & SPELLED_PARTS and _are_surely_chords_or_keys(layer.labels):
            reading.add_labels(None, layer.labelled_events)
        elif is_hand_made and "beats" not in reading.parts and any(layer.labels) and _looks_like_beats(layer):
            reading.add_beats(layer.labelled_events)
        elif layer.kind == "notes" and layer.points:
            reading.note(f"its layer {layer.title[:40]!r} is ignored, as others are named as parts")


def _are_surely_chords_or_keys(labels: list[str]) -> bool:
    texts = {label.strip() for label in labels} - {""}
    understood = spelling.chords(texts).understood | spelling.keys(texts).understood
    could_be_sections = all(re.fullmatch(r"[A-Za-z]\d?|\d+[A-Za-z]", text) for text in texts - {"N"})
    return len(understood) >= 0.9 * len(texts) and not could_be_sections


def _looks_like_beats(layer: StoredLayer) -> bool:
    if layer.kind != "instants" or not _DEFAULT_TITLE.fullmatch(layer.title):
        return False
    return places.is_pulse([event.start for event in layer.events]) and all(map(places.is_beat_label, layer.labels))


def _read_unnamed(reading: Reading, claims: list[Claim]) -> list[AnnotError]:
    """Every layer that may be a part. Returns why the others are not."""
    refusals = []
    for claim in sorted(claims, key=lambda claim: (not claim.layer.points, not claim.part)):
        layer = claim.layer
        is_in_a_beats_file = reading.part == "beats" and layer.kind == "instants"
        if not claim.part and (is_in_a_beats_file or _looks_like_beats(layer)):
            claim = Claim(layer, "beats")
        if (reading.parts and not layer.points) or (claim.part and claim.slot in reading.parts):
            continue
        try:
            _refuse_other_things(reading, claim)
            _read_layer(reading, claim)
        except AnnotError as refusal:
            refusals.append(refusal)
    return refusals


def _refuse_other_things(reading: Reading, claim: Claim) -> None:
    layer = claim.layer
    if claim.part or (reading.part and reading.path.suffix.lower() == ".svl"):
        return
    is_pitch_track = _DEFAULT_TITLE.fullmatch(layer.title) or _PITCH_TRACK.search(layer.title.rpartition(": ")[2])
    is_other_curve = layer.kind == "values" and unit_named(layer.units) and not is_pitch_track
    if is_other_curve or _SOMETHING_ELSE.search(layer.title):
        raise reading.nothing_to_score(f"its layer {layer.title[:40]!r} is not named as a part")


def _read_layer(reading: Reading, claim: Claim) -> None:
    layer, part, _ = claim
    unit = unit_named(layer.units)
    if part == "beats":
        reading.add_beats(_beats(layer))
    elif layer.kind == "notes":
        notes = layer.events
        reading.add_notes(part, notes, unit or note_unit(reading, [note.value for note in notes], part or reading.part))
    elif layer.kind == "values" and (unit or (part and part not in LABELLED_PARTS)):
        frames = layer.events
        unit = unit or contour_unit(reading, [frame.value for frame in frames], is_named_as_hz=False)
        reading.add_contour(part, [frame._replace(value=[frame.value]) for frame in frames], unit)
    elif part == "lyrics":
        lines = [event.value for event in layer.events]  # annot's are the numbers of the lines
        has_lines = lines == sorted(lines) and 1 < len(set(lines)) < len(lines)
        words = zip(layer.labelled_events, lines)
        reading.add_labels(part, [word._replace(line=line) if has_lines else word for word, line in words])
    elif layer.points or part or reading.part in LABELLED_PARTS:
        reading.add_labels(part, layer.labelled_events)


def _beats(layer: StoredLayer) -> list[Event]:
    """Text that Sonic Visualiser has imported has the places as values."""
    labels = layer.labels if any(layer.labels) else [point.get("value", "") for point in layer.points]
    return [event._replace(end=None, value=label) for event, label in zip(layer.events, labels)]
