"""Timed words: a user's text aligned, or the singing transcribed. A speech model hears them, and the melody helps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from annot import progress
from annot.annotations import Array, Lyrics, Notes, Segments
from annot.annotations.scripts import space_after
from annot.engines.protocol import Request
from annot.engines.words import headings, lines, matching, speech, timing
from annot.engines.words.pieces import Piece, cut_at_rests
from annot.engines.words.text import Text

_FITS = 0.3  # the share of a text's words that must be heard
_LEAST_LOG_P = {True: -1.2, False: -0.5}  # of a piece's tokens, by whether annot hears singing in it
_FEWEST_UNSUNG_WORDS = 12  # a speech model makes up a few words in any music


class Vocals(NamedTuple):
    """The recording at `speech.RATE`, how surely someone sings in each `speech.HOP_S`, and the notes."""

    samples: Array
    singing: Array
    melody: Notes
    is_excerpt: bool = False  # then a text may hold more than is sung


class TimedText(NamedTuple):
    """`headings` are those of a text, each over the time of its words."""

    lyrics: Lyrics
    headings: Segments
    warnings: tuple[str, ...] = ()


def find_words(voice: Vocals, request: Request) -> TimedText:
    """Raises AnnotError if the speech model cannot be had, or fails."""
    usual = speech.TO_ALIGN if request.lyrics else speech.TO_TRANSCRIBE
    with speech.using(str(request.options.lyrics_model or usual)) as model:
        return _listened(model, voice, request)


def _listened(model: speech.Whisper, voice: Vocals, request: Request) -> TimedText:
    pieces = cut_at_rests(voice.singing, voice.samples, is_text_given=request.lyrics is not None)
    with progress.stage("Listening to the words", 2 * len(pieces)) as advance:
        encoded = []
        for piece in pieces:
            encoded.append(model.encode(voice.samples[piece.samples]))
            advance(1)
        sung = [audio for audio, piece in zip(encoded, pieces) if piece.is_sung]
        listening = speech.Listening(model, encoded, request.options.language or model.language(sung or encoded))
        heard = listening.transcribe([piece.seconds for piece in pieces], advance)
        if request.lyrics:
            return _aligned(request.lyrics, heard, pieces, listening, voice)
        return TimedText(_transcribed(heard, pieces, listening, voice), Segments())


def _transcribed(heard: list[list[str]], pieces: list[Piece], listening: speech.Listening, voice: Vocals) -> Lyrics:
    words, rows = [], [np.zeros((0, 3))]
    for number, (piece, its_words) in enumerate(zip(pieces, heard)):
        if len(its_words) >= (1 if piece.is_sung else _FEWEST_UNSUNG_WORDS):
            attended = listening.attend(number, its_words, piece.frames)
            if attended.log_p.mean() > _LEAST_LOG_P[piece.is_sung]:
                words += its_words
                rows.append(timing.timed(attended, piece, voice.singing, voice.melody))
    start_s, end_s, confidence = np.concatenate(rows).T
    return lines.in_lines(Lyrics(start_s, end_s, map(str.rstrip, words), confidence, spaces=map(space_after, words)))


def _aligned(
    text: Text, heard: list[list[str]], pieces: list[Piece], listening: speech.Listening, voice: Vocals
) -> TimedText:
    sung = matching.as_sung(text, heard, pieces, voice.singing, voice.is_excerpt)
    if not len(sung.word):
        return TimedText(Lyrics(), Segments(), (f"{text.name}: none of its lines were heard in this stretch",))
    misfit = (
        f"{text.name}: only {sung.share_heard:.0%} of its words were heard in the recording, so their times are "
        "doubtful; is it this song's text, and in the language that --language names?"
    )
    words, rows = [text.words[word] for word in sung.word], [np.zeros((0, 3))]
    for number, piece in enumerate(pieces):
        if its_words := [word for word, its_piece in zip(words, sung.piece) if its_piece == number]:
            attended = listening.attend(number, its_words, piece.frames)
            rows.append(timing.timed(attended, piece, voice.singing, voice.melody))
    start_s, end_s, confidence = np.concatenate(rows).T
    starts_a_line = text.starts_a_line[sung.word] | (np.diff(sung.word, prepend=-2) != 1)
    spaces = [text.spaces[word] for word in sung.word]
    lyrics = Lyrics(start_s, end_s, words, confidence, np.cumsum(starts_a_line) - 1, spaces)
    return TimedText(lyrics, headings.in_time(text, sung.word, lyrics), (misfit,) if sung.share_heard < _FITS else ())
