"""Which of a Sonic Visualiser file's layers are parts.

People keep all sorts of layers. Where some are named as parts, the others must not get in their way.
"""

from __future__ import annotations

import math
import re
import xml.etree.ElementTree as ET

from annot.annotations.catalogue import SPELLED_PARTS, entry
from annot.annotations.originals import Item, Original
from annot.annotations.transcription import LATEST_HOUR
from annot.charsets import decode
from annot.errors import AnnotError
from annot.formats.reading import NothingToScore, Reading
from annot.formats.recordings import recording_named
from annot.formats.sv.claims import (
    CORRECTED,
    DEFAULT_TITLE,
    SOMETHING_ELSE,
    Claim,
    are_surely_chords_or_keys,
    claim_of,
    is_from_a_plugin,
    looks_like_beats,
)
from annot.formats.sv.corrections import read_correction
from annot.formats.sv.layers import layers_by_model, number, parse, stored_layers, titles
from annot.formats.sv.points import add_signatures, read_layer
from annot.formats.sv.writer import DOUBTS, SIGNATURES, in_words
from annot.formats.units import unit_named

_PITCH_TRACK = re.compile(r"(?i)pitch|f0|fundamental|melod|\bp?yin\b|contour")


def read(reading: Reading, data: bytes) -> None:
    text = decode(data).lstrip()
    document = parse(reading, text)
    _read_facts(reading, document)
    layers = list(stored_layers(reading, document))
    signatures = [event for layer in layers if layer.title == SIGNATURES for event in layer.labelled_events]
    claims = [claim_of(layer) for layer in layers if layer.title not in (SIGNATURES, DOUBTS)]
    named = [claim for claim in claims if claim.part and not is_from_a_plugin(claim)]
    exact = {claim.slot for claim in named if claim.is_exact}
    chosen = [claim for claim in named if claim.is_exact or claim.slot not in exact]
    chosen.sort(key=lambda claim: not CORRECTED.search(claim.layer.title))
    refusals, failures = [], []
    for claim in chosen:
        try:
            read_layer(reading, claim)
        except AnnotError as refusal:
            if claim.is_exact and not entry(claim.slot).is_aside:
                reading.leave_out(claim.part, in_words(claim.layer.title), refusal)
                failures.append(refusal)
            else:
                refusals.append(refusal)
    others = [claim for claim in claims if not any(claim is taken for taken in chosen)]
    others = [claim for claim in others if not read_correction(reading, claim)]
    if failures or not all(entry(name).is_aside for name in reading.parts):
        _read_beside_named(reading, others)
    else:
        refusals += _read_unnamed(reading, others)
    add_signatures(reading, signatures)
    faults = [refusal for refusal in refusals if not isinstance(refusal, NothingToScore)]
    if not reading.parts:
        failures += [AnnotError(problem.message) for problem in reading.problems if problem.is_partial]
        reasons = failures or faults or refusals or [reading.nothing_to_score("holds no part that annot reads")]
        raise reasons[0]
    for fault in faults:
        reading.warn(f"a layer is ignored: {str(fault).removeprefix(f'{reading.path}: ')}")
    reading.original = _original(reading, text, document, {claim.layer.model_id: claim for claim in claims})


def _original(reading: Reading, text: str, document: ET.Element, claims: dict[str, Claim]) -> Original:
    read = {version.key: (name, version.part) for name, own in reading.versions.items() for version in own}
    layers = layers_by_model(document)
    items = []
    for model in document.iterfind(".//model[@type='sparse']"):
        key = model.get("id", "")
        title = next(iter(titles(layers.get(key, {}), model.attrib)), "")
        about = "beats" if title == SIGNATURES else claims[key].part if key in claims else None
        name, part = read.get(key, (about, None))
        items.append(Item(key, in_words(title), name, part, is_derived=title in (SIGNATURES, DOUBTS)))
    is_session = document.findall(".//view") and document.findall(".//data")
    return Original("sv" if is_session else "svl", reading.path, text, tuple(items))


def _read_facts(reading: Reading, document: ET.Element) -> None:
    for model in (element.attrib for element in document.iter("model")):
        rate = number(model, "sampleRate")
        if not 1 <= rate < math.inf:
            continue
        reading.facts.setdefault("sample_rate", round(rate))
        if model.get("mainModel") == "true" and "file" in model:
            duration_s = number(model, "end") / rate
            reading.facts["sample_rate"] = round(rate)
            reading.facts["audio_path"] = recording_named(model["file"], reading.path)
            reading.facts["duration_s"] = duration_s if 0 < duration_s <= LATEST_HOUR * 3600 else None


def _read_beside_named(reading: Reading, claims: list[Claim]) -> None:
    """Only a layer that a person has drawn and not named, and whose labels leave no doubt."""
    for layer, _, _ in claims:
        is_hand_made = DEFAULT_TITLE.fullmatch(layer.title) and not layer.is_derived
        if is_hand_made and not reading.parts.keys() & SPELLED_PARTS and are_surely_chords_or_keys(layer.labels):
            reading.add_labels(None, layer.labelled_events)
        elif is_hand_made and "beats" not in reading.parts and any(layer.labels) and looks_like_beats(layer):
            reading.add_beats(layer.labelled_events)
        elif layer.kind == "notes" and layer.points:
            reading.note(f"its layer {layer.title[:40]!r} is ignored, as others are named as parts")


def _read_unnamed(reading: Reading, claims: list[Claim]) -> list[AnnotError]:
    """Every layer that may be a part. Returns why the others are not."""
    refusals = []
    for claim in sorted(claims, key=lambda claim: (not claim.layer.points, not claim.part)):
        layer = claim.layer
        is_in_a_beats_file = reading.part == "beats" and layer.kind == "instants"
        if not claim.part and (is_in_a_beats_file or looks_like_beats(layer)):
            claim = Claim(layer, "beats")
        if (reading.parts and not layer.points) or (claim.part and claim.slot in reading.parts):
            continue
        try:
            _refuse_other_things(reading, claim)
            read_layer(reading, claim)
        except AnnotError as refusal:
            refusals.append(refusal)
    return refusals


def _refuse_other_things(reading: Reading, claim: Claim) -> None:
    layer = claim.layer
    if claim.part or (reading.part and reading.path.suffix.lower() == ".svl"):
        return
    is_pitch_track = DEFAULT_TITLE.fullmatch(layer.title) or _PITCH_TRACK.search(layer.title.rpartition(": ")[2])
    is_other_curve = layer.kind == "values" and unit_named(layer.units) and not is_pitch_track
    if is_other_curve or SOMETHING_ELSE.search(layer.title):
        raise reading.nothing_to_score(f"its layer {layer.title[:40]!r} is not named as a part")
