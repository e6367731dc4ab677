"""Which of a Sonic Visualiser file's layers are parts.

People keep all sorts of layers. Where some are named as parts, the others must not get in their way.
"""

from __future__ import annotations

import bisect
import contextlib
import math
import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Beats, spelling
from annot.annotations.catalogue import CONTOUR, LABELLED_PARTS, SPELLED_PARTS, TEXT_PARTS, UNPITCHED_PARTS, entry
from annot.annotations.drafts import marks_of
from annot.annotations.metre import Metre
from annot.annotations.originals import Item, Original
from annot.annotations.refitting import patched, recounted, refitted
from annot.annotations.transcription import LATEST_HOUR, check_beat_count
from annot.charsets import decode
from annot.errors import AnnotError
from annot.formats import places
from annot.formats.names import part_mentioned, part_named
from annot.formats.reading import Event, NothingToScore, Problem, Reading
from annot.formats.recordings import recording_named
from annot.formats.sv.layers import Element, StoredLayer, layers_by_model, number, parse, stored_layers, titles
from annot.formats.sv.writer import DOUBTS, SIGNATURES, in_words
from annot.formats.units import contour_unit, note_unit, unit_named
from annot.formats.versions import Version, agree

_DEFAULT_TITLE = re.compile(r"(?i)(layer|time instants|time values|(flexible )?notes|regions)( <\d+>)?")
_PITCH_TRACK = re.compile(r"(?i)pitch|f0|fundamental|melod|\bp?yin\b|contour")
_SOMETHING_ELSE = re.compile(r"(?i)section|segment|structure|\bform\b|lyric|candidate")
_CORRECTED = re.compile(
    r"(?i)corr[ei][cg]|korr[ei][gk]|(?<![a-z])(fix(ed|es)?|edit(ed|s)?|revised|final|checked|amended|mended|manual"
    r"|by hand|my|mine|new|v[2-9])(?![a-z])"
)
_OLDER = re.compile(r"(?i)(?<![a-z])(old|orig(inal)?|draft|auto(matic)?|backup|before|first|v1)(?![a-z])")
_DRAWN = ("", "New Point", "New Region")  # labels that Sonic Visualiser gives
_CLICK_S = 0.02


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
    text = decode(data).lstrip()
    document = parse(reading, text)
    _read_facts(reading, document)
    layers = list(stored_layers(reading, document))
    signatures = [event for layer in layers if layer.title == SIGNATURES for event in layer.labelled_events]
    claims = [_claim(layer) for layer in layers if layer.title not in (SIGNATURES, DOUBTS)]
    named = [claim for claim in claims if claim.part and not _is_from_a_plugin(claim)]
    exact = {claim.slot for claim in named if claim.is_exact}
    chosen = [claim for claim in named if claim.is_exact or claim.slot not in exact]
    chosen.sort(key=lambda claim: not _CORRECTED.search(claim.layer.title))
    refusals, failures = [], []
    for claim in chosen:
        try:
            _read_layer(reading, claim)
        except AnnotError as refusal:
            if claim.is_exact and not entry(claim.slot).is_aside:
                reading.leave_out(claim.part, in_words(claim.layer.title), refusal)
                failures.append(refusal)
            else:
                refusals.append(refusal)
    others = [claim for claim in claims if not any(claim is taken for taken in chosen)]
    others = [claim for claim in others if not _read_correction(reading, claim)]
    if failures or not all(entry(name).is_aside for name in reading.parts):
        _read_beside_named(reading, others)
    else:
        refusals += _read_unnamed(reading, others)
    _add_signatures(reading, signatures)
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
    for model in (element.attrib for element in document.iter("model")):
        if model.get("type") == "sparse":
            key = model.get("id", "")
            title = next(iter(titles(layers.get(key, {}), model)), "")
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


def _add_signatures(reading: Reading, events: list[Event]) -> None:
    signatures = []
    with reading.about("beats"):
        for event in sorted(events, key=lambda event: event.start):
            if metre := Metre.read(event.value):
                signatures.append((event.start, metre))
            elif event.value not in _DRAWN:
                reading.skip(event.place, f"{event.value[:40]!r} is not a time signature")
    if signatures and "beats" in reading.versions:
        reading.versions["beats"] = [_signed(version, signatures) for version in reading.versions["beats"]]


def _signed(version: Version, signatures: list[tuple[float, Metre]]) -> Version:
    """Each signature holds from the nearest beat. It follows the beats' labels, unless it alone was corrected."""
    beats, draft = version.part, version.draft
    if not isinstance(beats, Beats) or not len(beats):
        return version
    metres = np.array(beats.metre)
    for count, (start_s, metre) in enumerate(signatures):
        metres[np.abs(beats.time_s - start_s).argmin() if count else 0 :] = metre.signature
    signed = replace(beats, metre=metres)
    if draft and not version.is_edited:
        return replace(version, part=recounted(signed) if draft.edits(signed) else signed)
    return replace(version, part=refitted(signed))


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
    if not maker and _CORRECTED.search(claim.layer.title):
        return False
    return not claim.is_exact and (claim.layer.is_derived or bool(maker and not part_named(maker)))


def _read_correction(reading: Reading, claim: Claim) -> bool:
    """A person's layer beside a draft, or one whose title says that it corrects another. Says whether it was one."""
    claim = claim if claim.part else Claim(claim.layer, _plainly(claim.layer))
    if claim.slot not in reading.versions or _is_from_a_plugin(claim):
        return False
    versions, says_so = reading.versions[claim.slot], _CORRECTED.search(claim.layer.title)
    base, aside = versions[-1], Reading(reading.path, reading.name, reading.hints)
    with contextlib.suppress(AnnotError):
        _read_layer(aside, claim)
    if not len(aside.parts.get(claim.slot, ())):
        return False
    (correction,) = aside.versions[claim.slot]
    if _OLDER.search(claim.layer.title) and not says_so:
        return False
    if not (says_so or (base.draft and not base.is_edited)):
        return _refuse_rivals(reading, claim, base, correction)
    whole = patched(base.part, correction.part)
    correction = replace(correction, part=whole or correction.part, annotator=None)
    if whole or not base.is_edited:
        versions.pop()
    versions.append(correction.tied_to(base.draft) if base.draft else correction)
    reading.problems += aside.problems
    with reading.about(claim.part):
        reading.note(f"its {correction.place} {'is laid over' if whole else 'corrects'} its {base.place}")
    return True


def _refuse_rivals(reading: Reading, claim: Claim, base: Version, other: Version) -> bool:
    """If one layer is an edited copy of the other, and neither is known to be the draft. Says whether it is so."""
    ours, theirs = (set(marks_of(version.part)[:, 0]) for version in (base, other))
    is_the_draft = base.draft and not base.draft.edits(other.part)
    if 2 * len(ours & theirs) < max(len(ours), len(theirs)) or agree(base, other) or is_the_draft:
        return False
    del reading.versions[claim.slot], reading.parts[claim.slot]
    cause = f"its {base.place} and {other.place} differ; delete one, or put 'corrected' in the right one's name"
    reading.problems.append(Problem("error", f"{reading.path}: {cause}", claim.part, is_partial=True))
    return True


def _plainly(layer: StoredLayer) -> str | None:
    """The part in a layer that a person has drawn, and named as none."""
    if layer.is_derived or not (_DEFAULT_TITLE.fullmatch(layer.title) or _CORRECTED.search(layer.title)):
        return None
    if any(layer.labels) and _looks_like_beats(layer):
        return "beats"
    texts = {label.strip() for label in layer.labels} - {""}
    is_chords = _are_surely_chords_or_keys(layer.labels) and len(spelling.chords(texts).understood) > len(texts) / 2
    return "chords" if layer.kind != "notes" and is_chords and len(layer.points) > 1 else None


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
    """Layers that are named alike as one part are different annotators', unless they are a draft or its correction."""
    layer = claim.layer
    annotator = layer.title if claim.part and not (layer.draft or _CORRECTED.search(layer.title)) else None
    with reading.origin(in_words(layer.title), annotator=annotator, draft=layer.draft, key=layer.model_id):
        _read_points(reading, _without_clicks(reading, layer), claim.part)


def _without_clicks(reading: Reading, layer: StoredLayer) -> StoredLayer:
    """A click with the pencil leaves a note or a region of next to no length, and with no label of a person's."""

    def is_click(point: Element) -> bool:
        return number(point, "duration") < _CLICK_S * layer.rate and point.get("label", "") in _DRAWN

    drawn = [point for point in layer.points if not is_click(point)]
    if not drawn and not layer.draft:  # markers, or another program's onsets
        return layer
    if clicks := len(layer.points) - len(drawn):
        reading.note(f"its layer {layer.title[:40]!r} has stray clicks ({clicks}), which are ignored")
    return replace(layer, points=drawn)


def _read_points(reading: Reading, layer: StoredLayer, part: str | None) -> None:
    unit = unit_named(layer.units)
    if part == "beats":
        check_beat_count(len(layer.points), reading.path)
        reading.add_beats(_beats(layer))
    elif layer.kind == "notes":
        notes = layer.events
        reading.add_notes(part, notes, unit or note_unit(reading, [note.value for note in notes], part or reading.part))
    elif layer.kind == "values" and (unit or (part and part not in LABELLED_PARTS)):
        frames = layer.events
        unit = unit or contour_unit(reading, [frame.value for frame in frames], is_named_as_hz=False)
        reading.add_contour(part, [frame._replace(value=[frame.value]) for frame in frames], unit)
    elif part == "lyrics":
        reading.add_labels(part, _words(layer))
    elif layer.points or part or reading.part in LABELLED_PARTS:
        reading.add_labels(part, layer.labelled_events)


def _words(layer: StoredLayer) -> list[Event]:
    """annot's values are the numbers of the lines.

    If a word was drawn or dragged off them, the draft gives the lines; without one, the word joins its nearest.
    """
    values, words = np.array([event.value for event in layer.events]), layer.labelled_events
    sound = _rising(values)
    are_lines = len(sound) >= 0.7 * len(words) and 1 < len(set(values[sound])) < len(sound)
    if not (len(sound) == len(words) if layer.draft else are_lines):
        return words
    lines = values.copy()
    for stray in np.setdiff1d(np.arange(len(words)), sound):
        word, after = words[stray], np.searchsorted(sound, stray)
        before, following = sound[max(after - 1, 0)], sound[min(after, len(sound) - 1)]
        pause_before_s = word.start - (words[before].end or words[before].start)
        pause_after_s = words[following].start - (word.end or word.start)
        lines[stray] = values[before if pause_before_s <= pause_after_s else following]
    return [word._replace(line=line) for word, line in zip(words, np.unique(lines, return_inverse=True)[1].tolist())]


def _rising(values: Array) -> Array:
    """The indices of the longest row of whole numbers that never falls."""
    lasts: list[int] = []  # of the best row of each length
    before = {}
    for index in np.flatnonzero(values == np.rint(values)).tolist():
        length = bisect.bisect_right(lasts, values[index], key=values.__getitem__)
        before[index] = lasts[length - 1] if length else -1
        lasts[length : length + 1] = [index]
    row = lasts[-1:]
    while row and before[row[-1]] >= 0:
        row.append(before[row[-1]])
    return np.array(row[::-1], int)


def _beats(layer: StoredLayer) -> list[Event]:
    """Text that Sonic Visualiser has imported has the places as values."""
    labels = layer.labels if any(layer.labels) else [point.get("value", "") for point in layer.points]
    return [event._replace(end=None, value=label) for event, label in zip(layer.events, labels)]
