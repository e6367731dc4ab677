"""Decoding: a stage for each part, which may need the parts of earlier ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array, Beats, Contour, Lyrics, Part, Segments
from annot.engines.given import Given
from annot.engines.neural import beats, cells, form, lines, notes, voice
from annot.engines.neural.activations import Activations
from annot.engines.neural.chords import read_chords
from annot.engines.neural.given import anchors, carrying
from annot.engines.neural.keys import read_keys
from annot.engines.neural.settings import Settings
from annot.engines.neural.slashes import over_the_bass
from annot.engines.protocol import Findings, Request
from annot.errors import AnnotError, OptionError


@dataclass
class Decoding:
    """What a stage works from. The fields from `parts` on are what earlier stages found."""

    heard: Activations
    request: Request
    settings: Settings
    parts: dict[str, Any] = field(default_factory=dict)
    clear_passages: list[Beats] = field(default_factory=list)  # whose beats place the chords and keys
    stanzas: Segments = field(default_factory=Segments)  # of a text, each under its heading
    repeats: form.Repeats = field(default_factory=form.Repeats)
    warnings: list[str] = field(default_factory=list)

    @property
    def half_beats(self) -> cells.Cells:
        return cells.half_beats(self.clear_passages, len(self.heard.harmony.key))


def _melody(work: Decoding) -> dict[str, Part]:
    line = lines.read_line("melody", work.heard, work.request, work.settings)
    return dict(zip(("melody", "melody.f0"), voice.melody_and_contour(line, work.heard, work.settings.voice)))


def _bass(work: Decoding) -> dict[str, Part]:
    return {"bass": lines.read_line("bass", work.heard, work.request, work.settings)}


def _notes(work: Decoding) -> dict[str, Part]:
    return {"notes": notes.read_notes(work.heard, work.settings.notes)}


def _beats(work: Decoding) -> dict[str, Part]:
    heard, settings = work.heard, work.settings.beats
    if heard.rhythm and (given := work.request.given.get("beats")):
        work.clear_passages, others = anchors.track(heard, given, work.request, settings, work.settings.anchors)
    else:
        others = (
            beats.track(heard.rhythm, heard.silent, heard.duration_s, work.request, settings) if heard.rhythm else []
        )
    passages = sorted([*work.clear_passages, *others], key=lambda passage: passage.time_s[0])
    work.clear_passages += [passage for passage in others if passage.confidence.mean() > settings.clear_pulse]
    return {"beats": Beats.joined(passages)}


def _keys_from(log_p: Array, work: Decoding) -> Segments:
    bars = cells.bars(work.clear_passages, len(log_p))
    return read_keys(log_p, work.heard.harmony, bars, work.request.model, work.settings.keys)


def _key(work: Decoding) -> dict[str, Part]:
    return {"key": _keys_from(work.heard.harmony.revised_key, work)}


def _sections(work: Decoding) -> dict[str, Part]:
    heard, downbeats_s = work.heard, work.parts["beats"].downbeats_s
    sections, work.repeats = form.read_form(
        heard.form,
        heard.harmony.triad,
        downbeats_s,
        work.settings.form,
        work.parts.get("lyrics", Lyrics()),
        work.stanzas,
    )
    is_music = work.parts["beats"] or set(work.parts["key"].labels) != {"N"}
    return {"sections": sections if is_music else replace(sections, labels=("N",) * len(sections))}


def _chords(work: Decoding) -> dict[str, Part]:
    """They lean on the unrevised key, unless a person has given one, and are spelled in the key that is written."""
    heard, settings, half_beats = work.heard, work.settings, work.half_beats
    keys = work.parts["key"] if "key" in work.request.given else _keys_from(heard.harmony.key, work)
    originals = half_beats.originals(*work.repeats)
    chords = read_chords(heard.harmony, half_beats, originals, keys, work.parts["key"], work.request, settings.chords)
    if work.request.options.chord_vocabulary == "majmin":
        return {"chords": chords}
    bar_lines_s = Beats.joined(work.clear_passages).downbeats_s
    return {
        "chords": over_the_bass(chords, work.parts["bass"], np.sort(bar_lines_s), heard.duration_s, settings.slashes)
    }


def _lyrics(work: Decoding) -> dict[str, Part]:
    """A word starts a note."""
    from annot.annotations.underlay import split_at
    from annot.engines import words

    heard, parts = work.heard, work.parts
    assert heard.samples is not None
    vocals = words.Vocals(heard.samples, heard.voice.singing, parts["melody"], heard.is_excerpt)
    try:
        lyrics, work.stanzas, warnings = words.find_words(vocals, work.request)
    except OptionError:
        raise
    except AnnotError as error:  # the other parts are still of use
        work.warnings.append(str(error))
        return {}
    work.warnings += warnings
    parts["melody"] = split_at(parts["melody"], lyrics.start_s)
    return {"lyrics": lyrics}


class Stage(NamedTuple):
    """If some of its part is given, `carry` takes that to the rest, on the beats."""

    decode: Callable[[Decoding], dict[str, Part]]
    needs: tuple[str, ...] = ()
    carry: Callable[[Decoding, str, Given], None] | None = None


STAGES = {
    "beats": Stage(_beats),
    "melody": Stage(_melody, carry=carrying.notes),
    "bass": Stage(_bass, carry=carrying.notes),
    "notes": Stage(_notes, carry=carrying.notes),
    "lyrics": Stage(_lyrics, needs=("melody",)),
    "key": Stage(_key, needs=("beats",), carry=carrying.key),
    "sections": Stage(_sections, needs=("beats", "key"), carry=carrying.sections),  # and any words that are wanted
    "chords": Stage(_chords, needs=("beats", "bass", "key", "sections"), carry=carrying.chords),
}


def stages_for(request: Request) -> list[str]:
    """Those of the asked parts and of all that they need, in order."""
    wanted = set(request.parts)
    for name, stage in reversed(STAGES.items()):
        if name in wanted:
            wanted.update(stage.needs, ["beats"] if stage.carry and name in request.given else [])
    return [name for name in STAGES if name in wanted]


def decode(heard: Activations, request: Request, settings: Settings = Settings()) -> Findings:
    work = Decoding(heard, request, settings, warnings=list(request.range_warnings(heard.pitches)))
    work.parts |= {name: given.part for name, given in request.given.items()}  # for those that no stage makes
    for name in stages_for(request):
        stage = STAGES[name]
        work.parts |= {own: _calibrated(own, part, request) for own, part in stage.decode(work).items()}
        if stage.carry and name in request.given:
            stage.carry(work, name, request.given[name])
        for own in work.parts.keys() & request.given:
            work.parts[own] = request.given[own].over(work.parts[own])
    return Findings(work.parts, heard.tuning, tuple(work.warnings))


def _calibrated(name: str, part: Part, request: Request) -> Part:
    """Raw confidences to the share of such events that were right."""
    curve = request.model.arrays.get(f"{name}.calibration")
    if curve is None or isinstance(part, Contour):
        return part
    return replace(part, confidence=np.interp(part.confidence, *curve).round(3))
