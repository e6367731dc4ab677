"""A score or a chord sheet as an engine: it listens, aligns itself, and has the stages transcribe around it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from annot.alignment.outcome import Aligned, Misfit
from annot.alignment.scores.midi import read_midi
from annot.alignment.scores.musicxml import read_musicxml
from annot.alignment.scores.score import Score
from annot.annotations import Segments
from annot.annotations.drafts import digest
from annot.audio import Audio
from annot.charsets import decode
from annot.chordsheets import ChordSheet, read_sheet
from annot.engines import entry, neural
from annot.engines.neural.inputs import has_notes
from annot.engines.options import Options
from annot.engines.protocol import Findings, Request
from annot.engines.words.loading import has_lyrics_extra
from annot.engines.words.markup import as_plain_text
from annot.errors import AnnotError, OptionError
from annot.formats.safe import read_bytes
from annot.lists import split_names

MIDI_SUFFIXES = (".mid", ".midi", ".kar")
MUSICXML_SUFFIXES = (".musicxml", ".mxl", ".xml")
SHEET_SUFFIXES = (".txt", ".cho", ".chordpro", ".chopro", ".crd", ".pro", ".rtf")
SUFFIXES = (*MIDI_SUFFIXES, *MUSICXML_SUFFIXES, *SHEET_SUFFIXES)
_AFTER_A_SHEET = ("beats", "key", "sections", "chords")  # the parts that it changes
_FEWEST_NOTES = 4


@dataclass(frozen=True)
class ScoreDocument:
    name: str
    digest: str
    score: Score

    @property
    def instruments(self) -> tuple[str, ...]:
        return self.score.instruments if len(self.score.instruments) > 1 else ()

    def options(self, asked: Options) -> Options:
        return replace(asked, document=self, parts=split_names(asked.parts) or (*entry("neural").parts, "notes"))

    def transcribe(self, audio: Audio, request: Request) -> Findings:
        if request.model.engine != "neural" or not has_notes(request.model):
            raise OptionError(f"{request.options.model}: cannot align a score, as it was never taught all notes")
        heard = neural.listen(audio, request, keep=("notes",))
        from annot.alignment.scores.aligning import align_score
        from annot.engines.neural.stages import decode

        with _or_refused(self.name, "score", audio):
            aligned = align_score(self.score, heard)
        return _with(aligned, decode(heard, replace(request, given=aligned.given)))


@dataclass(frozen=True)
class SheetDocument:
    name: str
    digest: str
    sheet: ChordSheet
    instruments = ()

    def options(self, asked: Options) -> Options:
        """Its words are aligned if the extra is there and no parts are named, or if they are asked for."""
        words, parts = self.sheet.lyrics(with_headings=False), split_names(asked.parts)
        is_wanted = "lyrics" in parts if parts and "all" not in parts else has_lyrics_extra()
        if words and is_wanted and asked.lyrics is None:
            asked = replace(asked, lyrics=words, lyrics_name=self.name)
        return replace(asked, document=self)

    def transcribe(self, audio: Audio, request: Request) -> Findings:
        if request.model.engine != "neural":
            raise OptionError(f"{request.options.model}: cannot align a sheet, as it is not for the neural engine")
        heard = neural.listen(audio, replace(request, parts=(*request.parts, *_AFTER_A_SHEET)))
        from annot.alignment.sheets.aligning import align_sheet
        from annot.engines.neural.stages import decode

        draft = decode(
            heard, replace(request, parts=(*(part for part in request.parts if part != "chords"), "sections"))
        )
        with _or_refused(self.name, "sheet", audio):
            aligned = align_sheet(self.sheet, heard, draft.parts, request)
        around = decode(heard, replace(request, parts=_AFTER_A_SHEET, given=aligned.given))
        around.parts["chords"] = _unbroken(around.parts["chords"])
        warnings = list(self.sheet.warnings)
        if self.sheet.lyrics(with_headings=False) and not has_lyrics_extra() and "lyrics" not in request.parts:
            warnings.append(f"{self.name}: its words are left out; pip install 'annot-music[lyrics]' aligns them too")
        return _with(aligned, around._replace(parts=draft.parts | around.parts, warnings=(*warnings, *draft.warnings)))


def _unbroken(chords: Any) -> Segments:
    """A written chord and the same one heard after it are one."""
    firsts = np.flatnonzero([label != before for label, before in zip(chords.labels, [None, *chords.labels])])
    return replace(chords.select(firsts), end_s=np.maximum.reduceat(chords.end_s, firsts))


@contextmanager
def _or_refused(name: str, kind: str, audio: Audio) -> Iterator[None]:
    try:
        yield
    except Misfit as misfit:
        raise AnnotError(f"{name}: not the {kind} of {audio.name}: {misfit}") from None


def _with(aligned: Aligned, found: Findings) -> Findings:
    return found._replace(
        parts={**found.parts, **aligned.further}, aligned=(*aligned.given, *aligned.further), fit=aligned.fit
    )


def from_text(text: str, name: str) -> SheetDocument:
    return SheetDocument(name, digest(text), read_sheet(as_plain_text(text, name), name))


def read_document(path: Path) -> ScoreDocument | SheetDocument:
    """A score is told by its suffix or its first bytes, and any other text is a sheet."""
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix in MIDI_SUFFIXES or data.startswith(b"MThd"):
        score = read_midi(data, path)
    elif suffix in MUSICXML_SUFFIXES or b"<score-partwise" in data[:2000]:
        score = read_musicxml(data, path)
    elif "\0" in (text := decode(data)):
        raise AnnotError(f"{path}: not MIDI, MusicXML or a chord sheet in plain text")
    else:
        return from_text(text, str(path))
    if len(score.notes) < _FEWEST_NOTES:
        raise AnnotError(f"{path}: holds {len(score.notes) or 'no'} pitched notes, too few to align")
    return ScoreDocument(str(path), digest(data), score)
