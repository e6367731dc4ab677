"""Notes, rests and chord symbols as MusicXML."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from annot.notation import spelling
from annot.notation.score import Figure, Head, Shape, Syllable
from annot.notation.shapes import first_fret
from annot.notation.symbols import ChordSymbol

_ACCIDENTALS = {-1: "flat", 0: "natural", 1: "sharp"}
_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}


class Place(NamedTuple):
    """Where a voice stands. `staff` is None in a part of one staff, and `stem` on a staff of one voice."""

    voice: int
    staff: int | None = None
    stem: str | None = None
    is_slash: bool = False
    tuning: tuple[int, ...] = ()  # if the staff is tablature


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = SubElement(parent, tag)
    for name, value in attributes.items():
        child.set(name.replace("_", "-"), str(value))
    if text is not None:
        child.text = str(text)
    return child


def add_harmony(measure: Element, symbol: ChordSymbol, offset: int, shape: Shape | None) -> None:
    harmony = add(measure, "harmony")
    if symbol.root is None:
        add(harmony, "function")  # the schema wants this or a root, and MuseScore 3 prints even a hidden root
    else:
        add_name(add(harmony, "root"), "root-", symbol.root)
    add(harmony, "kind", symbol.quality.kind, text=symbol.suffix)
    if symbol.bass is not None:
        add_name(add(harmony, "bass"), "bass-", symbol.bass)
    for degree in (*symbol.quality.implied, *symbol.degrees):
        element = add(harmony, "degree", print_object="no")  # the kind's text has it
        add(element, "degree-value", degree.number)
        add(element, "degree-alter", degree.sharps)
        add(element, "degree-type", degree.action)
    if shape:
        _add_frame(add(harmony, "frame"), shape)
    if offset:
        add(harmony, "offset", offset)


def _add_frame(frame: Element, shape: Shape) -> None:
    add(frame, "frame-strings", len(shape))
    add(frame, "frame-frets", 5)
    if first_fret(shape) > 1:
        add(frame, "first-fret", first_fret(shape))
    for string, fret in enumerate(shape):
        if fret is not None:
            note = add(frame, "frame-note")
            add(note, "string", len(shape) - string)
            add(note, "fret", fret)


def add_name(element: Element, prefix: str, name: int) -> None:
    add(element, f"{prefix}step", spelling.letter(name))
    if spelling.sharps(name):
        add(element, f"{prefix}alter", spelling.sharps(name))


def add_figure(measure: Element, figure: Figure, duration: int, place: Place) -> None:
    for number, head in enumerate(figure.graces):
        _add_grace(measure, head, number, len(figure.graces), place)
    ties = [end for end, is_tied in (("stop", figure.tied_from_last), ("start", figure.tied_to_next)) if is_tied]
    for number, sounding in enumerate(figure.heads or [None]):
        note = add(measure, "note")
        if number:
            add(note, "chord")
        _add_sound(note, sounding, figure, place)
        add(note, "duration", duration)
        for end in ties:
            add(note, "tie", type=end)
        add(note, "voice", place.voice)
        if figure.value:
            add(note, "type", figure.value.name)
            if figure.value.dotted:
                add(note, "dot")
        _add_look(note, sounding, figure, place)
        is_first_on_staff = not number and not place.tuning
        for level, beam in enumerate(figure.beams, 1) if is_first_on_staff else ():
            add(note, "beam", beam, number=level)
        _add_notations(note, figure, ties, is_first=not number)
        _add_fret(note, sounding, place)
        for verse, syllable in sorted(figure.syllables.items()) if is_first_on_staff else ():
            _add_syllable(note, verse, syllable)


def _add_pitch(note: Element, head: Head) -> None:
    pitch = add(note, "pitch")
    add_name(pitch, "", head.pitch.name)
    add(pitch, "octave", head.pitch.octave)


def _add_accidental(note: Element, head: Head | None) -> None:
    if head and head.shows_accidental:
        add(note, "accidental", _ACCIDENTALS[spelling.sharps(head.pitch.name)])


def _add_grace(measure: Element, head: Head, number: int, count: int, place: Place) -> None:
    note = add(measure, "note")
    add(note, "grace", slash="yes" if count == 1 else "no")
    _add_pitch(note, head)
    add(note, "voice", place.voice)
    add(note, "type", "eighth" if count == 1 else "16th")
    _add_accidental(note, None if place.tuning else head)
    if place.tuning:
        add(note, "stem", "none")
    if place.staff:
        add(note, "staff", place.staff)
    for level in (1, 2) if count > 1 and not place.tuning else ():
        add(note, "beam", {0: "begin", count - 1: "end"}.get(number, "continue"), number=level)
    _add_fret(note, head, place)


def _add_fret(note: Element, head: Head | None, place: Place) -> None:
    """MusicXML counts strings from the highest."""
    if place.tuning and head and head.pitch.string is not None:
        notations = note.find("notations")
        technical = add(add(note, "notations") if notations is None else notations, "technical")
        add(technical, "string", len(place.tuning) - head.pitch.string)
        add(technical, "fret", head.pitch.midi - place.tuning[head.pitch.string])


def _add_sound(note: Element, head: Head | None, figure: Figure, place: Place) -> None:
    if head:
        _add_pitch(note, head)
    elif place.is_slash:
        note.set("dynamics", "0")
        line = add(note, "unpitched")
        add(line, "display-step", "B")
        add(line, "display-octave", 4)
    elif figure.value:
        add(note, "rest")
    else:
        add(note, "rest", measure="yes")
    if figure.is_hidden:
        note.set("print-object", "no")


def _add_look(note: Element, head: Head | None, figure: Figure, place: Place) -> None:
    _add_accidental(note, None if place.tuning else head)
    if figure.triplet:
        ratio = add(note, "time-modification")
        add(ratio, "actual-notes", 3)
        add(ratio, "normal-notes", 2)
        add(ratio, "normal-type", figure.triplet.value.name)
    if place.stem and (head or place.is_slash):
        add(note, "stem", place.stem)
    if place.is_slash:
        add(note, "notehead", "slash")
    elif (figure.is_spoken or figure.is_optional) and not place.tuning:
        notehead = add(note, "notehead", "x" if figure.is_spoken else "normal")
        if figure.is_optional:
            notehead.set("parentheses", "yes")
    if place.staff:
        add(note, "staff", place.staff)


def _add_notations(note: Element, figure: Figure, ties: list[str], is_first: bool) -> None:
    notations = Element("notations")
    for end in ties:
        add(notations, "tied", type=end)
    if is_first and figure.triplet and figure.tick == figure.triplet.ticks.start:
        add(notations, "tuplet", type="start", bracket="no" if figure.beams else "yes")
    if is_first and figure.triplet and figure.tick + figure.ticks == figure.triplet.ticks.stop:
        add(notations, "tuplet", type="stop")
    if is_first and figure.is_staccato:
        add(add(notations, "articulations"), "staccato")
    if len(notations):
        note.append(notations)


def _add_syllable(note: Element, verse: int, syllable: Syllable) -> None:
    lyric = add(note, "lyric", number=verse + 1)
    if syllable.times:
        lyric.set("time-only", ", ".join(map(str, syllable.times)))
    add(lyric, "syllabic", _SYLLABIC[syllable.starts_word, syllable.ends_word])
    add(lyric, "text", f"{syllable.number}\N{NO-BREAK SPACE}{syllable.text}" if syllable.number else syllable.text)
    if syllable.is_held and syllable.ends_word:
        add(lyric, "extend")
