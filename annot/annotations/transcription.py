"""The one currency: engines make it, writers take it, readers return it, metrics compare two."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from annot.annotations import jams_layout, jams_merging
from annot.annotations.bars import with_metre
from annot.annotations.catalogue import CONTOUR, base_name, entry
from annot.annotations.credits import Credits
from annot.annotations.drafts import Draft, Run, Status, marks_of
from annot.annotations.fit import Fit
from annot.annotations.keys import main_key
from annot.annotations.originals import Original
from annot.annotations.parts import Beats, Contour, Lyrics, Notes, Part, Segments, Span
from annot.errors import AnnotError

if TYPE_CHECKING:
    import jams

LATEST_HOUR = 48  # of any time in an annotation; a later one is a slip, such as samples for seconds
MOST_BEATS = 200_000  # of one track: twelve hours at 277 a minute

P = TypeVar("P", Notes, Contour, Segments, Lyrics, Beats)


class Performer(NamedTuple):
    """A track of a MIDI file."""

    name: str
    program: int  # of General MIDI, from 0
    notes: Notes


@dataclass(frozen=True, kw_only=True, repr=False)
class Transcription:
    """Named parts, and where they came from.

    `melody`, `bass`, `notes` and `notes-<instrument>` are Notes; any of these with `.f0` added is a
    Contour; `chords`, `key` and `sections` are Segments; `lyrics` is Lyrics; `beats` is Beats. `implied` are the
    beats and key of a MIDI file's own grid, which are written but never scored. `stated_tempo` is one that was given
    rather than tracked. `warnings` holds one line for each thing that was skipped or cut short on the way.

    By a part's name, `drafts` has what annot once wrote for it, and `stretches` the time that it says it covers.
    `doubts` are the passages worth a second listen, labelled with why; they are no part. `originals` are the files
    that it was read from, where they hold more than parts. `keyed` pairs a MIDI file's notes as they sound with
    the same as the keys were played, and `performers` are its tracks, for sheets.
    `fit` is that of the score or sheet that it was aligned from. `credits` are for a JAMS file to state.
    """

    parts: Mapping[str, Part] = field(default_factory=dict)
    duration_s: float | None = None
    audio_path: Path | None = field(default=None, compare=False)
    sample_rate: int | None = None
    tuning_cents: float | None = None
    engine: str | None = None
    version: str | None = None
    warnings: tuple[str, ...] = ()
    stated_tempo: float | None = None
    implied: Mapping[str, Part] = field(default_factory=dict)
    drafts: Mapping[str, Draft] = field(default_factory=dict, compare=False)
    stretches: Mapping[str, Span] = field(default_factory=dict, compare=False)
    doubts: Segments | None = field(default=None, compare=False)
    keyed: tuple[tuple[Notes, Notes], ...] = field(default=(), compare=False)
    performers: tuple[Performer, ...] = field(default=(), compare=False)
    originals: tuple[Original, ...] = field(default=(), compare=False)
    fit: Fit | None = field(default=None, compare=False)
    credits: Credits | None = field(default=None, compare=False)

    def get(self, name: str, kind: type[P]) -> P | None:
        part = self.parts.get(name)
        return part if isinstance(part, kind) else None

    def all(self, kind: type[P]) -> dict[str, P]:
        return {name: part for name, part in self.parts.items() if isinstance(part, kind)}

    @property
    def melody(self) -> Notes | None:
        return self.get("melody", Notes)

    @property
    def contour(self) -> Contour | None:
        return self.get("melody" + CONTOUR, Contour)

    @property
    def bass(self) -> Notes | None:
        return self.get("bass", Notes)

    @property
    def notes(self) -> Notes | None:
        return self.get("notes", Notes)

    @property
    def chords(self) -> Segments | None:
        return self.get("chords", Segments)

    @property
    def key(self) -> Segments | None:
        return self.get("key", Segments)

    @property
    def beats(self) -> Beats | None:
        return self.get("beats", Beats)

    @property
    def sections(self) -> Segments | None:
        return self.get("sections", Segments)

    @property
    def lyrics(self) -> Lyrics | None:
        return self.get("lyrics", Lyrics)

    @property
    def tempo(self) -> float | None:
        """Beats a minute: that of the beats, or else the stated one."""
        return self.beats.tempo if self.beats and self.beats.tempo else self.stated_tempo

    @property
    def last_s(self) -> float:
        """The end of the audio or of the last event, whichever is later."""
        return max([self.duration_s or 0.0, *(part.last_s for part in self.parts.values())])

    def drafted(
        self,
        run: Run,
        *,
        given: Mapping[str, Iterable[Span]] | None = None,
        aligned: Collection[str] = (),
        stretch: Span | None = None,
    ) -> Transcription:
        """With a fingerprint of each part as it is now. `given` has the spans of a part that came from a person."""
        drafts = {}
        for name, part in with_metre(self.closed().parts).items():
            spans = tuple((float(start_s), float(end_s)) for start_s, end_s in (given or {}).get(name, ()))
            is_aligned = base_name(name) in aligned
            drafts[name] = Draft(run, marks_of(part), stretch, spans, is_aligned, self.tuning_cents)
        return replace(self, drafts=drafts, stretches=dict.fromkeys(drafts, stretch) if stretch else {})

    def status(self, name: str) -> Status | None:
        """None for a part that did not begin as annot's."""
        return self.drafts[name].status(self.parts[name]) if name in self.drafts else None

    def vouched(self, name: str) -> tuple[Span, ...]:
        """The spans of a part that a person stands for."""
        if name in self.drafts:
            return self.drafts[name].vouched(self.parts[name])
        return (self.stretches.get(name, (0.0, math.inf)),)

    def by_keys(self) -> Transcription:
        """Without the sustain pedal and the pitch wheel of the MIDI file that it was read from."""

        def as_played(part: Part) -> Part:
            return next((keys for sounding, keys in self.keyed if sounding == part), part)

        return replace(self, parts={name: as_played(part) for name, part in self.parts.items()})

    def closed(self) -> Transcription:
        """With an end for each last label that has none: that of the whole, but at least a second on."""
        closed = {
            name: part.clipped(0, max(self.last_s, part.start_s[-1] + 1))
            for name, part in self.all(Segments).items()
            if len(part)
        }
        return replace(self, parts={**self.parts, **closed})

    def to_jams(self) -> jams.JAMS:
        """What a saved `.jams` file holds, as an object of the `jams` package."""
        import jams  # takes over a second

        return jams.JAMS(**json.loads(json.dumps(jams_document(self))))  # so that no two points share a value

    def __repr__(self) -> str:
        facts = [_in_words(name, part) for name, part in self.parts.items()]
        if self.tempo:
            facts.append(f"{self.tempo:.0f} BPM")
        source = f"{self.audio_path.name!r}, " if self.audio_path else ""
        return f"<Transcription of {source}{self.last_s:.1f} s: {', '.join(facts) or 'no parts'}>"


def check_beat_count(count: int, source: object) -> None:
    if count > MOST_BEATS:
        raise AnnotError(f"{source}: has more than the limit of {MOST_BEATS:,} beats")


def jams_document(transcription: Transcription) -> jams_layout.Json:
    whole = transcription.closed()
    facts = jams_layout.Facts(**{name: getattr(whole, name) for name in jams_layout.Facts._fields})
    fresh = jams_layout.by_part(with_metre(whole.parts), facts)
    originals = [original for original in whole.originals if original.format == "jams"]
    document = jams_merging.merged(jams_layout.head(facts), fresh, whole.parts, originals)
    return whole.credits.added_to(document) if whole.credits else document


def _in_words(name: str, part: Part) -> str:
    if isinstance(part, Segments) and name == "key":
        return f"key {main_key(part)}"
    return f"{len(part)} {name} frames" if isinstance(part, Contour) else f"{len(part)} {entry(name).noun}s"
