"""Which lines of notes a sheet has, and whose they are."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from annot.annotations import Array, Notes, Transcription
from annot.annotations.transcription import Performer
from annot.notation.arranging.player import own_line, single_line
from annot.notation.arranging.voices import is_polyphonic
from annot.notation.instruments import INSTRUMENTS
from annot.notation.options import SheetOptions
from annot.notation.order import numbered
from annot.notation.score import Player

_PROGRAMS = {"melody": 74, "bass": 34}  # flute and electric bass
_MOST_TRACKS = 12  # that a page has room for. More are written for the piano
_KEYBOARD_PROGRAMS = (*range(9), *range(16, 22), 46)
_OTHER_PLAYERS = {"melody", "vocal", "voice", "choir", "sopran", "strings", *"-".join(INSTRUMENTS).split("-")} - {
    "piano"
}
_LEFT = re.compile(r"(?i)\b(left|l\.?h|lower|link[es]|gauche|izquierda|sinistra)\b\.?")
_RIGHT = re.compile(r"(?i)\b(right|r\.?h|upper|recht[es]|droite|derecha|destra)\b\.?")


class Line(NamedTuple):
    """Notes in order. `is_upper` says for each if it is the right hand's, where a file does."""

    notes: Notes
    player: Player
    is_shown: bool
    is_upper: Array | None = None


def lineup(music: Transcription, options: SheetOptions, say: Callable[[str], None]) -> dict[str, Line]:
    """By the name of their part, from the top staff down. A melody or bass that is not shown still settles the feel."""
    parts = {name: notes for name, notes in music.all(Notes).items() if len(notes)}
    lines = {
        name: Line(_in_order(parts[name]), _player(name), name in options.parts)
        for name in sorted(parts, key=lambda name: (name != "melody", name == "bass"))
    }
    shown = [name for name, line in lines.items() if line.is_shown]
    tracks = _tracks(music.performers, parts["notes"]) if "notes" in shown else {}
    if instrument := options.player:
        lines |= tracks
        shown = own_line([*shown, *tracks], instrument, say)
        for name in shown:
            notes = lines[name].notes
            notes = notes if instrument.plays_chords else single_line(notes, lowest=instrument.line == "bass")
            player = Player(instrument.name, instrument.program, instrument.strings)
            lines[name] = Line(notes, player, True, None if instrument.clef else lines[name].is_upper)
    elif "notes" in shown and set(shown) - {"notes", "bass"}:
        shown.remove("notes")  # the sum of the others
        if not any(name.startswith("notes-") for name in parts):
            say("this is a lead sheet; --parts notes gives a score of all the notes")
    elif tracks:
        return tracks
    if "notes" in shown:
        return {"notes": lines["notes"]}
    wanted = [name for name in lines if name in ("melody", "bass", *shown) or len(lines) == 1]
    return {name: lines[name]._replace(is_shown=name in shown) for name in wanted}


def sung_part(lines: dict[str, Line], options: SheetOptions) -> str:
    """Whose notes carry the words: the melody's, or the top voice's of a choir. `lyrics` are on no staff."""
    if options.player:
        sings = options.player.has_words
        return next(
            (n for n, line in lines.items() if sings and line.is_shown and not is_polyphonic(line.notes)), "lyrics"
        )
    voices = (name for name, line in lines.items() if name.startswith("notes") and not is_polyphonic(line.notes))
    return "melody" if "melody" in lines else next(voices, "melody")


def with_tune(lines: dict[str, Line], part: str, notes: Notes) -> dict[str, Line]:
    """With the notes that the words were given. Words are always shown on a melody."""
    if part in lines:
        return lines | {part: lines[part]._replace(notes=notes, is_shown=True)}
    return {part: Line(notes, _player(part), is_shown=part == "melody"), **lines}


def _in_order(notes: Notes) -> Notes:
    return notes.select(np.argsort(notes.onset_s, kind="stable"))


def _player(part: str) -> Player:
    return Player(part.removeprefix("notes-").capitalize(), _PROGRAMS.get(part, 1))


def _tracks(performers: Sequence[Performer], notes: Notes) -> dict[str, Line]:
    """A MIDI file's own division of its notes, if these are still the file's."""
    own = Notes.joined(performer.notes for performer in performers)
    if not 1 < len(performers) <= _MOST_TRACKS or not np.array_equal(np.sort(own.pitch), np.sort(notes.pitch)):
        return {}
    lines = list(_lines(performers))
    names = numbered([line.player.name for line in lines])
    return {
        f"notes-{name.lower()}": line._replace(player=line.player._replace(name=name))
        for name, line in zip(names, lines)
    }


def _lines(performers: Sequence[Performer]) -> Iterator[Line]:
    for is_keyboard, run in itertools.groupby(performers, _is_keyboard):
        tracks = list(run)
        are_hands = is_keyboard and (len(tracks) == 2 or all(_hand(track) for track in tracks))
        if are_hands and len(tracks) % 2 == 0:
            yield from map(_both_hands, zip(tracks[::2], tracks[1::2]))
        else:
            yield from (
                Line(_in_order(own), Player(name or "Part", program + 1), True) for name, program, own in tracks
            )


def _hand(track: Performer) -> int:
    """1 for the right, -1 for the left, and 0 if its name does not say."""
    return bool(_RIGHT.search(track.name)) - bool(_LEFT.search(track.name))


def _is_keyboard(track: Performer) -> bool:
    """Files that set no program play the piano, whatever the track is called."""
    words = {word.removesuffix("s") for word in re.findall(r"[^\W\d]+", track.name.lower())}
    names_another = any(name.removesuffix("s") in words for name in _OTHER_PLAYERS) and "piano" not in words
    return track.program in _KEYBOARD_PROGRAMS and (bool(_hand(track)) or not names_another)


def _both_hands(tracks: tuple[Performer, Performer]) -> Line:
    left, right = sorted(tracks, key=lambda track: (_hand(track), track.notes.pitch.mean()))
    notes = Notes(*map(np.concatenate, zip(vars(left.notes).values(), vars(right.notes).values())))
    order = np.lexsort((notes.pitch, notes.onset_s))
    name = "Piano" if right.program < 6 else _RIGHT.sub("", right.name).strip() or "Keyboard"
    return Line(notes.select(order), Player(name, right.program + 1), True, order >= len(left.notes))
