"""An estimate sorted into right and wrong, and the colours for them. All comparisons show the same."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields

import numpy as np

from annot.annotations import Array, Beats, Notes, Part, Segments
from annot.annotations.keys import parse_key
from annot.annotations.words import plain
from annot.errors import AnnotError
from annot.evaluation import Report, chords, keys, notes, sections
from annot.evaluation.api import pairing_of
from annot.evaluation.settings import Settings
from annot.evaluation.takes import comparisons
from annot.evaluation.timeline import aligned, overlaid
from annot.formats.tracks import Found
from annot.progress import task

# Okabe and Ito's colours, which stay apart for colour-blind readers. Missed notes are also hollow.
NOTE_COLOURS = {"right": "#0072b2", "extra": "#e69f00", "missed": "#000000"}
CATEGORY_COLOURS = {
    "exact": "#d5e8f4", "root": "#f0e442", "relative": "#009e73", "dominant": "#e69f00",
    "subdominant": "#cc79a7", "mediant": "#56b4e9", "other": "#d55e00", "unrecognised": "#bbbbbb",
}  # fmt: skip
_KEY_CATEGORIES = {keys.EXACT: "exact", keys.FIFTH: "dominant", keys.RELATIVE: "relative", keys.PARALLEL: "root"}

Span = tuple[float, float, str, str, str | None]  # start, end, reference, estimate, category


def sorted_notes(ref: Notes, est: Notes, tolerance_s: float = notes.ONSET_TOLERANCE_S) -> dict[str, Notes]:
    try:
        pairs = notes.match(ref, est, tolerance_s)
    except AnnotError:  # too many to match, which the report says
        pairs = notes.match(ref, Notes())
    found = np.isin(np.arange(len(ref)), pairs.ref)
    right = np.isin(np.arange(len(est)), pairs.est)
    return {"right": est.select(right), "extra": est.select(~right), "missed": ref.select(~found)}


def bar_lines(ref: Mapping[str, Part], est: Mapping[str, Part]) -> Array:
    """The reference's downbeats, or else the estimate's."""
    for parts in (ref, est):
        if isinstance(pulse := parts.get("beats"), Beats) and len(pulse.downbeats_s):
            return pulse.downbeats_s
    return np.zeros(0)


def _key_category(truth: str, guess: str) -> str | None:
    return _KEY_CATEGORIES.get(keys.credit(truth, guess), "other") if parse_key(truth) else None


def _word_category(truth: str, guess: str) -> str | None:
    if "N" in (truth, guess):  # between words
        return None
    return "exact" if plain(truth) == plain(guess) else "other"


_CATEGORIES = {"chords": chords.category, "key": _key_category, "sections": sections.category, "lyrics": _word_category}


def judged_spans(name: str, ref: Segments, est: Segments) -> list[Span]:
    if not len(ref):
        return []
    category = _CATEGORIES[name]
    return [
        (start, end, truth, guess, category(truth, guess)) for start, end, truth, guess in overlaid(*aligned(ref, est))
    ]


def _settings(report: Report) -> Settings:
    return Settings(**{field.name: report.settings[field.name] for field in fields(Settings)})


def scored_parts(report: Report, track: str, ref: Found, est: Found) -> Iterator[tuple[str, Part, Part]]:
    """Each scored part's name, reference and estimate, which may be empty. Of several annotators, the first."""
    for part in sorted(report.tracks[track].keys() - {"tempo"}):
        sides = next(comparisons(part, ref, est, _settings(report).stretch))
        for name, truth in sides.ref.items():
            yield name, truth, sides.est.get(name, type(truth)())


def scored_tracks(report: Report) -> Iterator[tuple[str, Found, Found]]:
    """The report's tracks, read again one at a time."""
    settings = _settings(report)
    pairing = pairing_of(report.path_of("reference"), report.path_of("estimate"), settings)
    pairs = [pair for pair in pairing.pairs if pair.name in report.tracks]
    with task(f"Drawing {report.name}", len(pairs)) as advance:
        for pair in pairs:
            yield pair.name, *pair.read(*settings.hints())
            advance(1)
