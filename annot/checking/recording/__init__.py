"""Annotations against what the networks hear: first each part as a whole, then its single events."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from annot.annotations import Beats, Contour, Notes, Part, Segments, Span
from annot.annotations.chords import transpose_label
from annot.audio import Audio
from annot.checking.findings import Finding, heaviest
from annot.checking.recording import beats, chords, notes, whole
from annot.checking.recording.placing import Placing
from annot.engines import neural
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S
from annot.engines.options import Options
from annot.engines.running import prepare
from annot.threads import without_blas_threads

_LEAST_WEIGHT, _SURE_WEIGHT = 0.01, 0.3
_SHARE = 0.1  # of the time, that a part's findings take at most, but for the sure ones
_LEAST_S = 6.0  # that they may take in a short clip


def _module(name: str, part: Part) -> Any:
    """Each has `FITS`, `events` and `contradictions`."""
    if isinstance(part, (Notes, Contour)):
        return notes
    return {"chords": chords, "beats": beats}.get(name)


def listen(audio: Audio, parts: Iterable[tuple[str, Part]]) -> Activations:
    """To as much as these parts need."""
    keep = {notes.activations_for(name) for name, part in parts if _module(name, part) is notes}
    with without_blas_threads():
        return neural.listen(audio, prepare(Options(parts=["beats"])), keep)


def sounding(heard: Activations) -> Span:
    """From the first sound to the last."""
    frames = np.flatnonzero(~heard.silent)
    return (frames[0] * HOP_S, frames[-1] * HOP_S) if len(frames) else (0.0, 0.0)


def placed(part: Part, placing: Placing) -> Part:
    if isinstance(part, Notes):
        return part.moved(placing.seconds, placing.semitones, placing.stretch)
    moved = part.moved(placing.seconds, stretch=placing.stretch)
    if isinstance(moved, Segments) and placing.semitones:
        return replace(moved, labels=tuple(transpose_label(label, placing.semitones) for label in moved.labels))
    return moved


def _single(name: str, part: Part, placing: Placing, heard: Activations, until_s: float) -> Iterator[Finding]:
    """Where the part would be once it is put right, but at the times that it has now."""
    found = _module(name, part).contradictions(name, placed(part, placing), heard)
    likely = (finding for finding in found if finding.weight >= _LEAST_WEIGHT and finding.start < until_s)
    total_s = max(_SHARE * min(heard.duration_s, until_s, part.last_s), _LEAST_S)
    for finding in heaviest(likely, total_s, _SURE_WEIGHT):
        reason = f"once transposed, {finding.reason}" if placing.semitones else finding.reason
        start_s, end_s = placing.labelled_s(finding.start), placing.labelled_s(finding.end)
        yield finding._replace(start=start_s, end=end_s, reason=reason)


def against(parts: Mapping[str, Part], heard: Activations, vouched_s: Mapping[str, float]) -> Iterator[Finding]:
    """Single events are judged up to a part's `vouched_s`, beyond which it is a draft."""
    judged = {
        name: notes.as_notes(part, heard.tuning) if isinstance(part, Contour) else part
        for name, part in sorted(parts.items(), key=lambda item: isinstance(item[1], Beats))
        if _module(name, part) and len(part)
    }
    placings: dict[str, Placing] = {}
    foreign: dict[str, float] = {}  # where each begins
    for name, part in judged.items():
        module, placing = _module(name, part), Placing()
        events = module.events(name, part, heard)
        if len(events) >= whole.FEWEST_EVENTS:
            hints = [other for other in placings.values() if module is beats and other.seconds]
            placing = whole.place(events, module.FITS, hints)
            is_foreign = whole.is_foreign(events, module.FITS, placing, heard.duration_s)
            if module is beats:  # any steady beats can be stretched to fit any others
                is_foreign = is_foreign and beats.has_pulse(heard)
                is_foreign |= bool(foreign) and not placings and placing != Placing()
            if is_foreign:
                foreign[name] = events.start_s[0]
                continue
            placings[name] = placing
            yield from whole.misplacements(name, events, placing, heard.tuning)
        if vouched_s[name] > 0:
            yield from _single(name, part, placing, heard, vouched_s[name])
    for name, start_s in foreign.items():
        yield whole.foreign(name, start_s, fitting=[name for name in placings if name != "beats"])
