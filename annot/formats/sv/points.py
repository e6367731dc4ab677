"""Reading one layer's points as a part, as the person who drew them meant them."""

from __future__ import annotations

import bisect
from dataclasses import replace

import numpy as np

from annot.annotations import Array, Beats
from annot.annotations.catalogue import LABELLED_PARTS
from annot.annotations.metre import Metre
from annot.annotations.refitting import recounted, refitted
from annot.annotations.transcription import check_beat_count
from annot.formats.reading import RawEvent, Reading
from annot.formats.sv.claims import CORRECTED, Claim
from annot.formats.sv.layers import Element, StoredLayer, number
from annot.formats.sv.writer import in_words
from annot.formats.units import contour_unit, note_unit, unit_named
from annot.formats.versions import Version

_DRAWN = ("", "New Point", "New Region")  # labels that Sonic Visualiser gives
_CLICK_S = 0.02


def read_layer(reading: Reading, claim: Claim) -> None:
    """Layers that are named alike as one part are different annotators', unless they are a draft or its correction."""
    layer = claim.layer
    annotator = layer.title if claim.part and not (layer.draft or CORRECTED.search(layer.title)) else None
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


def _words(layer: StoredLayer) -> list[RawEvent]:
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


def _beats(layer: StoredLayer) -> list[RawEvent]:
    """Text that Sonic Visualiser has imported has the places as values."""
    labels = layer.labels if any(layer.labels) else [point.get("value", "") for point in layer.points]
    return [event._replace(end=None, value=label) for event, label in zip(layer.events, labels)]


def add_signatures(reading: Reading, events: list[RawEvent]) -> None:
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
