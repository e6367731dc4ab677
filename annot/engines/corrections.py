"""From the files that a user gives to the parts that a person stands for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from annot.annotations import Beats, Contour, Lyrics, Notes, Segments, Transcription
from annot.annotations.drafts import Draft, Run, digest, marks_of
from annot.annotations.keys import parse_key
from annot.annotations.parts import Part, Span
from annot.annotations.spelling import keys
from annot.audio import Audio
from annot.engines.given import Given, GivenFile
from annot.engines.options import Options
from annot.errors import AnnotError, OptionError

_CUT_OFF = 0.3  # of a draft's events: one that lacks so many at its end was cut short, not corrected there
_SAME_LENGTH_S = 1.0  # of two copies of a recording
_LEAST_S = 0.001
_OVERHANG_S = 3.0  # by which an event may start after the end


def key_label(text: str) -> str:
    label = keys([str(text)]).meanings[str(text)]
    if not label or not parse_key(label):
        raise OptionError(f"--key takes a key such as 'F# minor', 'Eb' or 'D dorian', not {text!r}")
    return label


def given_parts(options: Options, end_s: float = math.inf) -> dict[str, Given]:
    """With confidence 1. Where two files speak of the same time, the later holds; `--key` comes last."""
    parts: dict[str, Given] = {}
    for file in options.given or ():
        for name in file.transcription.parts:
            if len((given := _vouched(file.transcription, name, end_s)).spans_s):
                parts[name] = given.joined(parts[name]) if name in parts else given
    if options.key is not None:
        parts["key"] = Given.of(Segments([0], [np.inf], [key_label(options.key)]))
    return {name: given._replace(part=_certain(given.part)) for name, given in parts.items()}


def given_tempo(options: Options) -> float | None:
    """That of the options, or else of the last file that holds a tempo and no beats."""
    return (
        next(filter(None, map(_tempo, reversed(options.given or ()))), None) if options.tempo is None else options.tempo
    )


def _tempo(file: GivenFile) -> float | None:
    given = file.transcription
    return None if given.beats or given.drafts else given.stated_tempo


def _certain(part: Part) -> Part:
    return part if isinstance(part, Contour) else replace(part, confidence=np.ones(len(part)))


def _vouched(transcription: Transcription, name: str, end_s: float) -> Given:
    part, draft = transcription.parts[name], transcription.drafts.get(name)
    if isinstance(part, Segments) and name != "key":
        part = _closed(part, end_s)
    if not draft or draft.is_aligned:
        stated = transcription.stretches.get(name)
        return Given.of(Given.during(part, [stated]).part if stated else part)
    if isinstance(part, Beats):
        part = _as_counted(part, draft)
    spans_s = np.array(draft.vouched(part)).reshape(-1, 2)
    cut_off = np.count_nonzero(draft.marks[:, 0] > 1000 * part.last_s)
    if isinstance(part, (Beats, Notes, Contour)) and len(part) and cut_off > _CUT_OFF * len(draft.marks):
        spans_s = spans_s[spans_s[:, 0] <= part.last_s].clip(max=part.last_s)
    return Given.during(part, spans_s)


def _as_counted(beats: Beats, draft: Draft) -> Beats:
    """Without signatures from the last edited bar on. They were fitted to draft beats that are about to change."""
    edits = draft.edits(replace(beats, metre=np.full(2, np.nan)))
    if not edits or edits.last_s < max((end_s for _, end_s in draft.given), default=0):
        return beats
    bar_s = beats.downbeats_s[beats.downbeats_s <= edits.last_s + _LEAST_S].max(initial=0)
    return replace(beats, metre=np.where(beats.time_s[:, None] < bar_s, beats.metre, np.nan))


def _closed(labels: Segments, end_s: float) -> Segments:
    """A last label with no end lasts as long as most do, unless the recording ends soon after."""
    if len(labels) < 2 or np.isfinite(labels.end_s[-1]):
        return labels
    lengths_s, start_s = (labels.end_s - labels.start_s)[:-1], labels.start_s[-1]
    if end_s - start_s < 2 * lengths_s.max() and not isinstance(labels, Lyrics):
        return labels
    return replace(labels, end_s=np.append(labels.end_s[:-1], round(start_s + np.median(lengths_s), 3)))


def within(audio: Audio, options: Options, end_s: float = math.inf) -> dict[str, Given]:
    """What is given of the stretch that is read, which ends at `end_s` once that is known."""
    start_s, is_whole = audio.start_s, not audio.start_s and audio.wanted_s == math.inf
    stretch = None if is_whole else (start_s, min(start_s + audio.wanted_s, end_s))
    parts = given_parts(options, start_s + (audio.expected_s or math.inf))
    return {name: own for name, given in parts.items() if len((own := _cut(given, stretch, end_s)).spans_s)}


def _cut(given: Given, stretch: Span | None, end_s: float) -> Given:
    """A label with no end ends with the recording."""
    part, spans_s = given
    if isinstance(part, Segments):
        part = replace(
            part, end_s=np.where(np.isinf(part.end_s), np.maximum(end_s, part.start_s + _LEAST_S), part.end_s)
        )
    if stretch:
        part = part.clipped(*stretch) if isinstance(part, Segments) else Given.during(part, [stretch]).part
    start_s, end_s = stretch or (0, max(end_s, part.last_s))
    return Given(part, spans_s[(spans_s[:, 1] >= start_s) & (spans_s[:, 0] <= end_s)].clip(start_s, end_s))


def summed_up(parts: dict[str, Given]) -> str | None:
    """A digest, by which a second run can tell whether the same was given."""
    each = (
        name.encode() + marks_of(given.part).tobytes() + given.spans_s.round(2).tobytes()
        for name, given in sorted(parts.items())
    )
    return digest(b"".join(each)) if parts else None


def remarks(options: Options, written: Sequence[str]) -> Iterator[str]:
    for file in options.given or ():
        yield from file.transcription.warnings
        own, words = given_parts(Options(given=[file])), file.transcription.drafts.get("lyrics")
        if not own and not _tempo(file):
            yield f"{file.name}: holds nothing that a person has changed, so nothing is taken from it"
        if words and not options.lyrics and ("lyrics" in options.passed_on or "lyrics" not in written):
            yield f"{file.name}: only corrected words are taken; --lyrics, or lyrics in --parts, finds the rest"


def is_of_other_audio(file: GivenFile, audio: Path | None) -> bool | None:
    """By its drafts, which name the bytes of their recording. None where they do not tell."""
    digests = {draft.run.digest for draft in file.transcription.drafts.values()} - {""}
    own = Run.of(audio, "", {}).digest if digests else ""
    return own not in digests if own else None


def check_length(file: GivenFile, duration_s: float, is_other_audio: bool) -> None:
    """Raises AnnotError if the file is of a recording that is not as long as this one."""
    given, cause = file.transcription, ""
    drafts = [draft for draft in given.drafts.values() if not draft.stretch]
    last_start_s = max(
        (marks_of(part)[-1, 0] / 1000 for part in given.parts.values() if len(marks_of(part))), default=0
    )
    if is_other_audio and drafts and given.duration_s and abs(given.duration_s - duration_s) > _SAME_LENGTH_S:
        cause = f"it was made from {drafts[0].run.recording}, which lasts {given.duration_s:.1f} s"
    elif last_start_s > duration_s + _OVERHANG_S:
        cause = f"it goes on to {last_start_s:.1f} s"
    if cause:
        raise AnnotError(f"{file.name}: belongs to another recording: {cause}, and this one lasts {duration_s:.1f} s")
