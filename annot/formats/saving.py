"""Saving and converting, by the table of writers."""

from __future__ import annotations

import functools
import gzip
import importlib
import logging
import math
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from annot.annotations import Contour, Notes, Part, Segments, Transcription
from annot.annotations.bars import with_metre
from annot.annotations.catalogue import CONTOUR, SPELLED_PARTS, TEXT_PARTS, base_name, read_labels
from annot.annotations.metre import asked_barring
from annot.annotations.transcription import check_beat_count
from annot.errors import AnnotError, OptionError
from annot.files import refuse_existing, write_whole
from annot.formats import names, recordings
from annot.formats.records import Record
from annot.formats.units import check_unit
from annot.lists import split_names

if TYPE_CHECKING:
    from annot.notation import SheetOptions

log = logging.getLogger(__name__)


class Writer(NamedTuple):
    """A module with `write(transcription)`, or with `write_part(transcription, name, suffix, pitch_unit)`.

    For a lead sheet, `module` is the name that `annot.notation` has for the format.
    """

    module: str
    suffix: str
    file_per_part: bool = False
    is_sheet: bool = False
    only_part: str | None = None  # that the format can hold


WRITERS = {
    "jams": Writer("jams", ".jams"),
    "lab": Writer("lab", ".lab", file_per_part=True),
    "sv": Writer("sv", ".sv"),
    "svl": Writer("sv", ".svl", file_per_part=True),
    "midi": Writer("midi", ".mid"),
    "lrc": Writer("lrc", ".lrc", only_part="lyrics"),
    "musicxml": Writer("musicxml", ".musicxml", is_sheet=True),
    "pdf": Writer("pdf", ".pdf", is_sheet=True),
    "chart": Writer("chart", ".chart.txt", is_sheet=True),
    "chordpro": Writer("chordpro", ".cho", is_sheet=True),
    "html": Writer("html", ".html", is_sheet=True),
}
DEFAULT_FORMATS = ("jams", "lab", "sv")
_SUFFIXES = {writer.suffix: writer for writer in WRITERS.values()}
_SUFFIXES |= dict.fromkeys((".csv", ".tsv", ".txt"), WRITERS["lab"])  # after .chart.txt, as the first match counts
_SUFFIXES |= {".jamz": WRITERS["jams"], ".midi": WRITERS["midi"], ".chordpro": WRITERS["chordpro"]}
_BARRING = ("beats_per_bar", "metre")  # options for every format that holds beats
_FRAME_S = 0.01  # of a contour that is made from notes
_MOST_NAMED = 12


class Output(NamedTuple):
    path: Path
    writer: Writer
    part: str | None = None

    @property
    def stem(self) -> Path:
        """Its path without the part and the format."""
        name = self.path.name
        name = name[: -len(self.writer.suffix)] if name.lower().endswith(self.writer.suffix) else self.path.stem
        return self.path.with_name(name.removesuffix(f".{self.part}") or self.path.name)


def writers_of(formats: Iterable[str]) -> list[Writer]:
    wanted = split_names(formats)
    if unknown := [name for name in wanted if name not in WRITERS]:
        raise OptionError(f"unknown format {unknown[0]!r}; choose from {', '.join(WRITERS)}")
    return [WRITERS[name] for name in wanted]


def plan(stem: Path, formats: Iterable[str], parts: Collection[str]) -> list[Output]:
    """The files that some formats make of some parts."""
    outputs = []
    for writer in writers_of(formats):
        if writer.only_part and writer.only_part not in parts:
            raise OptionError(
                f"{writer.module} holds {writer.only_part}, and the parts are {', '.join(parts) or 'none'}"
            )
        if not writer.file_per_part:
            outputs.append(Output(stem.with_name(stem.name + writer.suffix), writer))
            continue
        for part in parts:
            suffix = ".csv" if writer is WRITERS["lab"] and part.endswith(CONTOUR) else writer.suffix
            outputs.append(Output(stem.with_name(f"{stem.name}.{part}{suffix}"), writer, part))
    return outputs


def sheet_options(writers: Iterable[Writer], parts: Iterable[str], **asked: Any) -> SheetOptions | None:
    """Checks that the sheets among the formats can be made of these parts. None if there are no sheets."""
    asked = {name: value for name, value in asked.items() if value is not None}
    forms = [writer.module for writer in writers if writer.is_sheet]
    if not forms:
        if given := [name for name, value in asked.items() if value and name not in _BARRING]:
            sheets = ", ".join(name for name, writer in WRITERS.items() if writer.is_sheet)
            option = {"instrument": "for"}.get(given[0], given[0])
            raise OptionError(f"--{option} applies only to sheets: {sheets}")
        return None
    from annot import notation

    options = notation.SheetOptions(tuple(parts), **asked)
    for form in forms:
        notation.check(form, options)
    return options


def only(transcription: Transcription, parts: Collection[str]) -> Transcription:
    return replace(transcription, parts={name: part for name, part in transcription.parts.items() if name in parts})


def render(transcription: Transcription, outputs: Iterable[Output], pitch_unit: str = "midi") -> dict[Path, bytes]:
    """The contents of the outputs that are not sheets."""
    transcription = replace(transcription, parts=with_metre(transcription.parts)).closed()
    contents: dict[Path, bytes] = {}
    for path, writer, part in outputs:
        if writer.is_sheet:
            continue
        module = importlib.import_module(f"annot.formats.{writer.module}")
        if writer == WRITERS["sv"]:
            playable, copy = recordings.for_session(transcription, path)
            contents |= copy | {path: module.write(playable)}
        elif part:
            contents[path] = module.write_part(transcription, part, path.suffix, pitch_unit)
        else:
            audio = transcription.audio_path and recordings.name_in(path, transcription.audio_path)
            contents[path] = module.write(replace(transcription, audio_path=audio))
        if path.suffix.lower() == ".jamz":
            contents[path] = gzip.compress(contents[path], mtime=0)
    return contents


def render_sheets(
    transcription: Transcription, outputs: Iterable[Output], options: SheetOptions | None, say: Callable[[str], None]
) -> dict[Path, bytes]:
    """The contents of the outputs that are sheets. Their stem is their title, failing another."""
    sheets = [output for output in outputs if output.writer.is_sheet]
    if not options or not sheets:
        return {}
    from annot.notation import Sheet

    path, writer, _ = sheets[0]
    stem = path.with_name(path.name[: -len(writer.suffix)] or "untitled")
    printable = str(stem).encode(errors="backslashreplace").decode().replace("\n", " ")
    try:
        sheet = Sheet(
            transcription.by_keys().closed(), stem.name, options, lambda remark: say(f"{printable}: {remark}")
        )
        return {output.path: sheet.write(output.writer.module) for output in sheets}
    except AnnotError as error:
        raise AnnotError(f"{path}: {error}") from None


def save(
    transcription: Transcription,
    stem: str | os.PathLike[str],
    *,
    formats: Iterable[str] = DEFAULT_FORMATS,
    pitch_unit: str = "midi",
    force: bool = False,
    parts: Iterable[str] | None = None,
    transpose: int = 0,
    tempo: float | None = None,
    beats_per_bar: int | None = None,
    metre: str | None = None,
    short: bool = False,
    title: str | None = None,
    paper: str | None = None,
    instrument: str | None = None,
    capo: int | str | None = None,
) -> list[Path]:
    """Write `<stem>.jams`, `<stem>.melody.lab` and so on, all or none, and return their paths.

    The keywords from `transpose` on are those of sheets (docs/lead-sheets.md).
    """
    formats, wanted = split_names(formats), split_names(parts)
    asked = {"transpose": transpose, "tempo": tempo, "beats_per_bar": beats_per_bar, "metre": metre}
    asked |= {"short": short, "title": title, "paper": paper, "instrument": instrument, "capo": capo}
    whole = _completed(transcription, asked, wanted)
    chosen = _chosen(whole, wanted, stem)
    in_own_files = [name for name in chosen if wanted or name in transcription.parts]
    outputs = plan(Path(stem), formats, in_own_files)
    return write(whole, chosen, outputs, pitch_unit, sheet_options(writers_of(formats), chosen, **asked), force=force)


def convert(
    transcription: Transcription, path: Path, parts: Iterable[str] | None, pitch_unit: str, force: bool, **asked: Any
) -> list[Path]:
    """Write the format that `path` names. Several parts in a one-part format make `<stem>.<part><suffix>`."""
    writer = writer_for(path)
    wanted = split_names(writer.only_part or parts)
    whole = _completed(transcription, asked, split_names(parts))
    chosen = _chosen(whole, wanted, path)
    if writer.file_per_part and not wanted:
        chosen = {name: part for name, part in chosen.items() if name in transcription.parts}
    if writer is WRITERS["midi"]:
        chosen = {name: part for name, part in chosen.items() if not isinstance(part, Contour)}
    elif writer.file_per_part and "f0" in names.parse(path).tail:
        chosen = _as_contours(chosen, whole.tuning_cents)
    elif writer.file_per_part and len(wanted) == 1 and wanted[0] in chosen:
        chosen.pop(wanted[0] + CONTOUR, None)  # one part is one file
    if not chosen:
        raise _nothing_to_write(transcription, wanted[0] if wanted else "part", path)
    sheet = sheet_options([writer], chosen, **asked)
    written = write(whole, chosen, _outputs_for(path, writer, list(chosen)), pitch_unit, sheet, force=force)
    told = {item.name for original in whole.originals for item in original.items}
    if not parts and (lost := [name for name in transcription.parts if name not in chosen and name not in told]):
        log.warning("%s: left out, as it cannot hold them: %s", path, ", ".join(lost))
    return written


def writer_for(path: Path) -> Writer:
    writer = next((writer for suffix, writer in _SUFFIXES.items() if path.name.lower().endswith(suffix)), None)
    if not writer:
        raise OptionError(f"{path}: annot writes {', '.join(_SUFFIXES)}")
    return writer


def _completed(transcription: Transcription, asked: dict[str, Any], wanted: Collection[str]) -> Transcription:
    """With what a MIDI file's grid implies, unless a tempo is given instead, and with the time signature."""
    check_beat_count(len(transcription.beats or ()), "the transcription")
    implied = {name: part for name, part in transcription.implied.items() if name != "beats" or not asked.get("tempo")}
    parts = {name: _spelled(name, part) for name, part in transcription.parts.items()}
    parts |= {name: part for name, part in implied.items() if name not in parts}
    originals = tuple(original.only(wanted) if wanted else original for original in transcription.originals)
    barred = with_metre(parts, asked_barring(*map(asked.get, _BARRING)))
    return replace(transcription, parts=barred, originals=originals)


def _spelled(name: str, part: Part) -> Part:
    """Chords and keys that were typed in Python, such as `Am`, mean what they do in a file."""
    if name not in SPELLED_PARTS or not isinstance(part, Segments):
        return part
    meanings = read_labels(name, part.labels).meanings
    return replace(part, labels=tuple(meanings.get(label) or label for label in part.labels))


def _chosen(transcription: Transcription, wanted: Sequence[str], target: object) -> dict[str, Part]:
    """The wanted parts with their contours; all, if none is named."""
    base_names = {name: base_name(name).lower() for name in transcription.parts}
    if missing := [name for name in wanted if name not in base_names.values()]:
        raise _nothing_to_write(transcription, missing[0], target)
    return {name: part for name, part in transcription.parts.items() if not wanted or base_names[name] in wanted}


def _nothing_to_write(transcription: Transcription, part: str, target: object) -> AnnotError:
    return AnnotError(f"{target}: no {part} to write in this format; the input has {', '.join(transcription.parts)}")


def _as_contours(parts: dict[str, Part], tuning_cents: float | None) -> dict[str, Part]:
    """The contours, and frames made from the notes that have none."""
    contours: dict[str, Part] = {name: part for name, part in parts.items() if isinstance(part, Contour)}
    for name, part in parts.items():
        if isinstance(part, Notes) and name + CONTOUR not in contours:
            time_s = np.arange(math.ceil(part.last_s / _FRAME_S) + 1) * _FRAME_S
            contours[name + CONTOUR] = Contour(time_s, part.sounding(tuning_cents).hz_at(time_s))
    return contours


def _outputs_for(path: Path, writer: Writer, parts: list[str]) -> list[Output]:
    if not writer.file_per_part:
        return [Output(path, writer)]
    main = [part for part in parts if part not in TEXT_PARTS] or parts
    stem = path.stem.removesuffix(CONTOUR)
    paths = {part: path if main == [part] else path.with_name(f"{stem}.{part}{path.suffix}") for part in parts}
    return [Output(own, writer, part) for part, own in paths.items()]


def write(
    transcription: Transcription,
    chosen: Mapping[str, Part],
    outputs: list[Output],
    pitch_unit: str,
    sheet: SheetOptions | None = None,
    say: Callable[[str], None] = log.warning,
    force: bool = True,
) -> list[Path]:
    """A sheet and a MIDI file take their beats and key from the whole transcription, and other files keep them."""
    check_unit(pitch_unit)
    if sheet or any(output.writer == WRITERS["midi"] for output in outputs):
        chosen = {**chosen, **only(transcription, ("beats", "key")).parts}
    if not force:
        refuse_existing(output.path for output in outputs)
    contents = render(replace(transcription, parts=chosen), outputs, pitch_unit)
    contents |= render_sheets(transcription, outputs, sheet, say)
    write_whole(_records(transcription, chosen, outputs, contents) | contents)
    for remark in _left_out(transcription, chosen, outputs):
        say(remark)
    return [output.path for output in outputs] + [path for path in contents if all(path != o.path for o in outputs)]


def _records(
    transcription: Transcription, chosen: Collection[str], outputs: list[Output], contents: Mapping[Path, bytes]
) -> dict[Path, bytes]:
    """Those that change. They go first, so that no draft is ever there without its record."""
    records = {stem: Record.of(stem) for stem in {output.stem for output in outputs}}
    had_files = {stem for stem, record in records.items() if record.files}
    status = functools.cache(lambda name: name in transcription.drafts and transcription.status(name))
    for output in outputs:
        held = [name for name in chosen if (output.part or output.writer.only_part) in (None, name)]
        drafts = {name: transcription.drafts[name] for name in held if name in transcription.drafts}
        is_annots_alone = all(status(name) in ("draft", "aligned") for name in held)
        records[output.stem].note(output.path, contents[output.path] if is_annots_alone else None, drafts)
    return {record.path: record.to_bytes() for stem, record in records.items() if record.files or stem in had_files}


def _left_out(transcription: Transcription, chosen: Mapping[str, Part], outputs: list[Output]) -> Iterator[str]:
    """What the files that were read have, and none of those written."""
    formats = {output.writer.module for output in outputs if not output.writer.file_per_part}
    first_session = next((original for original in transcription.originals if original.format == "sv"), None)
    for original in transcription.originals if outputs else ():
        is_kept = original.format in formats and (original.format != "sv" or original is first_session)
        if not is_kept and (lost := original.beyond(chosen)):
            more = f" and {len(lost) - _MOST_NAMED} more" if len(lost) > _MOST_NAMED else ""
            yield f"{outputs[0].path}: left out of {original.path}: {'; '.join(lost[:_MOST_NAMED])}{more}"
