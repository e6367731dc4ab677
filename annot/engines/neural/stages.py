"""Decoding: a stage for each part, which may need the parts of earlier ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Beats, Contour, Lyrics, Part, Segments
from annot.engines.neural import beats, cells, form, lines, notes, voice
from annot.engines.neural.activations import Activations
from annot.engines.neural.chords import read_chords
from annot.engines.neural.given import anchors
from annot.engines.neural.keys import read_keys
from annot.engines.neural.settings import Settings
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


def _key(work: Decoding) -> dict[str, Part]:
    bars = cells.bars(work.clear_passages, len(work.heard.harmony.key))
    return {"key": read_keys(work.heard.harmony, bars, work.request.model, work.settings.keys)}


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
    harmony, keys = work.heard.harmony, work.parts["key"]
    half_beats = cells.half_beats(work.clear_passages, len(harmony.key))
    originals = half_beats.originals(*work.repeats)
    return {"chords": read_chords(harmony, half_beats, originals, keys, work.request, work.settings.chords)}


def _lyrics(work: Decoding) -> dict[str, Part]:
    """A word starts a note."""
    from annot.annotations.underlay import split_at
    from annot.engines import words

    heard, parts = work.heard, work.parts
    assert heard.samples is not None
    vocals = words.Vocals(heard.samples, heard.voice.voiced * heard.voice.sung, parts["melody"])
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
    decode: Callable[[Decoding], dict[str, Part]]
    needs: tuple[str, ...] = ()


STAGES = {
    "melody": Stage(_melody),
    "bass": Stage(_bass),
    "notes": Stage(_notes),
    "lyrics": Stage(_lyrics, needs=("melody",)),
    "beats": Stage(_beats),
    "key": Stage(_key, needs=("beats",)),
    "sections": Stage(_sections, needs=("beats", "key")),  # and uses the words, if they are wanted
    "chords": Stage(_chords, needs=("beats", "key", "sections")),
}


def stages_for(request: Request) -> list[str]:
    """Those of the asked parts and of all that they need, in order."""
    wanted = set(request.parts)
    for name, stage in reversed(STAGES.items()):
        if name in wanted:
            wanted.update(stage.needs)
    return [name for name in STAGES if name in wanted]


def decode(heard: Activations, request: Request, settings: Settings = Settings()) -> Findings:
    work = Decoding(heard, request, settings, warnings=list(request.range_warnings(heard.pitches)))
    for stage in stages_for(request):
        work.parts |= {name: _calibrated(name, part, request) for name, part in STAGES[stage].decode(work).items()}
        work.parts |= {
            name: given.over(work.parts[name]) for name, given in request.given.items() if name in work.parts
        }
    return Findings(work.parts, heard.tuning, tuple(work.warnings))


def _calibrated(name: str, part: Part, request: Request) -> Part:
    """Raw confidences to the share of such events that were right."""
    curve = request.model.arrays.get(f"{name}.calibration")
    if curve is None or isinstance(part, Contour):
        return part
    return replace(part, confidence=np.interp(part.confidence, *curve).round(3))
