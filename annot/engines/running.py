"""From the user's options to a checked request, and from an engine's findings to a Transcription."""

from __future__ import annotations

import importlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from annot import progress
from annot._version import __version__
from annot.annotations import Beats, Contour, Part, Segments, Transcription
from annot.annotations.catalogue import CONTOUR
from annot.annotations.drafts import Run, digest
from annot.annotations.metre import asked_barring, check_tempo
from annot.audio import Audio
from annot.engines import DEFAULT_ENGINE, corrections, entry
from annot.engines.doubts import with_doubts
from annot.engines.neural.inputs import has_notes
from annot.engines.options import OPTIONS, VOCABULARIES, Options
from annot.engines.protocol import Engine, Findings, Request
from annot.errors import OptionError
from annot.lists import split_names
from annot.models import ARRAYS, SHIPPED, Model, shipped_model, users_model
from annot.threads import without_blas_threads

if TYPE_CHECKING:
    from annot.engines.words.text import Text


def _model(options: Options) -> Model:
    if options.model is None:
        engine = options.engine or DEFAULT_ENGINE
        return shipped_model(engine) if entry(engine).trained else Model(SHIPPED, engine)
    model = users_model(Path(options.model))
    if options.engine not in (None, model.engine):
        raise OptionError(f"{options.model}: a model for the {model.engine} engine, not for {options.engine}")
    return model


def _parts(options: Options, model: Model) -> tuple[str, ...]:
    """`all` is what the model can give without a download. A text asks for its part."""
    offer, asked = entry(model.engine), split_names(options.parts)
    lacks_notes = "notes" in offer.further and not has_notes(model)
    if lacks_notes and "notes" in asked:
        raise OptionError(
            f"{options.model}: cannot give notes, as it was never taught them; "
            "`annot train --engine neural --from` teaches it, from recordings with .notes.lab or MIDI files"
        )
    if unknown := [part for part in asked if part not in (*offer.parts, *offer.further, "all")]:
        known = ", ".join((*offer.parts, *offer.further))
        raise OptionError(f"the {model.engine} engine gives {known}, but no {unknown[0]!r}")
    wanted = set(asked or offer.parts) | ({"lyrics"} if options.lyrics is not None else set())
    if "all" in asked:
        left_out = {"lyrics", "notes"} if lacks_notes else {"lyrics"}
        wanted |= {*offer.parts, *offer.further} - left_out
    return tuple(part for part in (*offer.parts, *offer.further) if part in wanted)


def _with_given_parts(
    parts: tuple[str, ...], given: list[str], options: Options, model: Model
) -> tuple[tuple[str, ...], Options]:
    """Unless some parts are chosen, all that is given is written."""
    asked = split_names(options.parts)
    if asked and "all" not in asked:
        return parts, options
    if "notes" in given and "notes" not in parts and has_notes(model):
        parts = _parts(replace(options, parts=(*parts, "notes")), model)
    made = (*parts, "melody" + CONTOUR)
    return parts, replace(options, passed_on=tuple(name for name in given if name not in made))


def _text(options: Options, parts: tuple[str, ...]) -> Text | None:
    if "lyrics" not in parts and (options.language or options.lyrics_model):
        raise OptionError("--language and --lyrics-model are for words: add --lyrics FILE, or lyrics to --parts")
    if options.lyrics is None:
        return None
    from annot.engines.words.text import read_text

    return read_text(options.lyrics, options.lyrics_name)


def prepare(options: Options) -> Request:
    """Raises OptionError for a wrong call, before any audio is read."""
    model = _model(options)
    parts = _parts(options, model)
    for name, option in OPTIONS.items():
        if getattr(options, name) is not None and model.engine not in option.engines:
            raise OptionError(f"--{name.replace('_', '-')} does not apply to the {model.engine} engine")
    _check_values(options := replace(options, tempo=corrections.given_tempo(options)))
    if given := corrections.given_parts(options):
        parts, options = _with_given_parts(parts, list(given), options, model)
    options = replace(options, parts=parts, instruments=split_names(options.instruments) or None)
    request = Request(parts, model, options, _text(options, parts))
    if model.engine in OPTIONS["instruments"].engines and "notes" in parts:
        _check_instruments(request.instruments, model)
    return request


def _check_values(options: Options) -> None:
    for pitches in filter(None, (options.melody_range, options.bass_range)):
        if len(pitches) != 2 or not 0 <= pitches[0] <= pitches[1] < 128:
            raise OptionError(f"a range is a lowest and a highest MIDI number, not {pitches}")
    if options.chord_vocabulary not in (None, *VOCABULARIES):
        raise OptionError(f"unknown chord vocabulary {options.chord_vocabulary!r}; choose from full, majmin")
    check_tempo(options.tempo)
    asked_barring(options.beats_per_bar, options.metre)


def _check_instruments(instruments: tuple[str, ...], model: Model) -> None:
    known = sorted(name.removesuffix(".templates") for name in model.arrays if name.endswith(".templates"))
    if unknown := [name for name in instruments if name not in known]:
        raise OptionError(f"unknown instrument {unknown[0]!r}; the model has {', '.join(known)}")
    if not instruments:
        raise OptionError(f"the {model.engine} engine needs --instruments, from: {', '.join(known)}")


def part_names(request: Request) -> Iterator[str]:
    """The parts that the Transcription will hold."""
    for part in request.parts:
        yield part
        if part == "melody":
            yield part + CONTOUR
        if part == "notes":
            yield from (f"notes-{instrument}" for instrument in request.instruments)
    yield from request.options.passed_on


def _within(part: Part, duration_s: float) -> Part:
    if isinstance(part, Segments):
        return part.clipped(0, duration_s)
    if isinstance(part, Contour):
        kept = part.time_s <= duration_s
        return Contour(part.time_s[kept], part.f0_hz[kept])
    if isinstance(part, Beats):
        return part.select(part.time_s <= duration_s)
    ended = replace(part, offset_s=np.minimum(part.offset_s, duration_s))
    return ended.select(ended.offset_s > ended.onset_s)


def _shifted(part: Part, start_s: float) -> Part:
    moved = part.moved(start_s)
    times = {name: column.round(9) for name, column in vars(moved).items() if name.endswith("_s")}
    return replace(moved, **times)


def run(audio: Audio, request: Request) -> Transcription:
    module = f"annot.engines.{entry(request.model.engine).module}"
    engine: Engine = request.options.document or importlib.import_module(module)
    with without_blas_threads(), progress.task(Path(audio.name).name, audio.expected_s, in_stages=True) as advance:
        audio.on_read = advance
        given = {name: own.moved(-audio.start_s) for name, own in corrections.within(audio, request.options).items()}
        request = replace(request, given={**given, **request.given})
        return as_transcription(engine.transcribe(audio, request), audio, request)


def as_transcription(found: Findings, audio: Audio, request: Request) -> Transcription:
    """The asked parts, within what was read of the recording and in its own time."""
    duration_s = max(round(audio.duration_s, 3), 0.001)
    names = [name for name in part_names(request) if name in found.parts]  # without lyrics, if a warning says why
    asked_s, end_s = audio.wanted_s if audio.wanted_s < math.inf else None, round(audio.start_s + duration_s, 9)
    stretch = (audio.start_s, end_s) if audio.start_s or asked_s else None
    parts = {name: _shifted(_within(found.parts[name], duration_s), audio.start_s) for name in names}
    kept = {name: own for name, own in corrections.within(audio, request.options, end_s).items() if name in names}
    parts |= {name: own.over(parts[name]) for name, own in kept.items()}  # to the last digit, as moving them is not
    transcription = Transcription(
        parts=parts,
        duration_s=end_s,
        audio_path=audio.path and audio.path.absolute(),
        sample_rate=audio.rate,
        tuning_cents=None if found.tuning is None else round(100 * found.tuning, 1),
        engine=request.model.engine,
        version=__version__,
        warnings=(*audio.warnings, *corrections.remarks(request.options, names), *found.warnings),
        stated_tempo=None if "beats" in request.parts and found.parts["beats"] else request.options.tempo,
        fit=found.fit,
    )
    spans_s = {name: own.spans_s.tolist() for name, own in kept.items()}
    draft = transcription.drafted(
        run_of(audio.path, request, audio.start_s, asked_s), given=spans_s, aligned=found.aligned, stretch=stretch
    )
    return with_doubts(draft, found.chord_support)


def run_of(audio: Path | None, request: Request, start_s: float, duration_s: float | None) -> Run:
    """All that decides a part's content. Files are named by a digest, so that no path gets into a draft."""
    options = {name: getattr(request.options, name) for name in OPTIONS if name not in ("engine", "parts")}
    if options["given"] is not None:
        options["given"] = corrections.summed_up(corrections.given_parts(request.options))
    if options["key"]:
        options["key"] = corrections.key_label(options["key"])
    if options["model"]:
        options["model"] = digest((request.model.folder / ARRAYS).read_bytes())
    if options["lyrics"]:
        options["lyrics"] = digest(options["lyrics"])
    if options["lyrics_model"]:
        options["lyrics_model"] = Path(options["lyrics_model"]).name
    if document := request.options.document:
        options["document"] = document.digest
    options |= {"start": start_s or None, "duration": duration_s}
    return Run.of(audio, request.model.engine, {name: value for name, value in options.items() if value is not None})
