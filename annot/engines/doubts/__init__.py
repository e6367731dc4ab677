"""The least sure fifth of each part of a draft, from its confidences and from how its parts agree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from annot.annotations import Beats, Lyrics, Notes, Segments, Transcription
from annot.annotations.catalogue import entry
from annot.engines.doubts import chords, events
from annot.engines.doubts.chords import Support
from annot.engines.doubts.passages import Cells, Doubt, least_sure

__all__ = ["Doubt", "Support", "doubts", "with_doubts"]


def _cells(name: str, draft: Transcription, support: Support | None) -> Cells | None:
    part = draft.parts[name]
    if isinstance(part, Beats):
        return events.of_beats(part) if len(part) > 1 else None
    if isinstance(part, Notes):
        return events.of_notes(part, draft.last_s, is_line=name in ("melody", "bass"))
    if isinstance(part, Lyrics):
        return events.of_words(part, draft.last_s)
    if not isinstance(part, Segments):
        return None
    if name == "chords":
        return chords.doubts(part, draft.beats, draft.bass, draft.melody, support)
    return events.of_labels(entry(name).noun, part)


def doubts(draft: Transcription, names: Iterable[str], support: Support | None = None) -> list[Doubt]:
    """Of those named parts that annot drafted, outside what a person has given or corrected."""
    draft = draft.closed()
    return [
        doubt
        for name in names
        if name in draft.drafts and len(draft.parts[name]) and (cells := _cells(name, draft, support))
        for doubt in least_sure(name, cells, draft.vouched(name))
    ]


def with_doubts(draft: Transcription, support: Support | None) -> Transcription:
    rows = [(d.start_s, d.end_s, f"{d.part}: {d.reason}") for d in doubts(draft, draft.parts, support)]
    return replace(draft, doubts=Segments.from_rows(rows))
