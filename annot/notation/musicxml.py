"""A Score as MusicXML 3.1, with a part for each staff."""

from __future__ import annotations

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from annot._version import __version__
from annot.notation import spelling
from annot.notation.clefs import TREBLE
from annot.notation.feels import TICKS
from annot.notation.score import Bar, Figure, Score, Staff, Value
from annot.notation.symbols import ChordSymbol

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n'
_ACCIDENTALS = {-1: "flat", 0: "natural", 1: "sharp"}
_PROGRAMS = {"melody": 74, "bass": 34}  # flute and electric bass, counted from 1
_SLASHES = Staff("chords", {0: TREBLE})


def write(score: Score) -> bytes:
    root = document(score)
    ElementTree.indent(root, " ")
    return (_PROLOGUE + ElementTree.tostring(root, "unicode") + "\n").encode()


def document(score: Score) -> Element:
    root = Element("score-partwise", version="3.1")
    _add(_add(root, "work"), "work-title", score.title)
    encoding = _add(_add(root, "identification"), "encoding")
    _add(encoding, "software", f"annot {__version__}")
    for element in ("accidental", "beam"):
        _add(encoding, "supports", element=element, type="yes")
    staves = score.staves or [_SLASHES]
    _add_part_list(root, staves)
    rests = long_rests(score)
    for number, staff in enumerate(staves):
        part = _add(root, "part", id=f"P{number + 1}")
        for index in range(len(score.bars)):
            _add_measure(part, score, index, number, staff, rests.get(index))
    return root


def long_rests(score: Score) -> dict[int, int]:
    """The length of each multi-bar rest, by the index of its first bar. It hides no chord and no change."""
    lengths: dict[int, int] = {}
    first = None
    for index, bar in enumerate(score.bars):
        if not score.staves or not bar.is_silent or bar.first_tick or bar.chords.keys() - {0}:
            first = None
        elif first is None or bar.chords or bar.tempo or _signatures(bar) != _signatures(score.bars[first]):
            first = index
        else:
            lengths[first] = index - first + 1
    return lengths


def _signatures(bar: Bar) -> tuple[int, int]:
    return bar.key.signature, bar.beats


def _add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = ElementTree.SubElement(parent, tag, {name.replace("_", "-"): str(v) for name, v in attributes.items()})
    if text is not None:
        child.text = str(text)
    return child


def _add_part_list(root: Element, staves: list[Staff]) -> None:
    part_list = _add(root, "part-list")
    if len(staves) > 1:
        group = _add(part_list, "part-group", type="start")
        _add(group, "group-symbol", "bracket")
    for number, staff in enumerate(staves, 1):
        name = staff.part.removeprefix("notes-").capitalize()
        part = _add(part_list, "score-part", id=f"P{number}")
        _add(part, "part-name", name, print_object="yes" if len(staves) > 1 else "no")
        _add(_add(part, "score-instrument", id=f"I{number}"), "instrument-name", name)
        _add(_add(part, "midi-instrument", id=f"I{number}"), "midi-program", _PROGRAMS.get(staff.part, 1))
    if len(staves) > 1:
        _add(part_list, "part-group", type="stop")


def _add_measure(part: Element, score: Score, index: int, number: int, staff: Staff, bars_of_rest: int | None) -> None:
    """The bar with this index, on the staff with this number. The top staff has the chords and the tempo."""
    bar = score.bars[index]
    measure = _add(part, "measure", number=score.first_number + index)
    if bar.first_tick:
        measure.set("implicit", "yes")
    _add_attributes(measure, score, index, staff, bars_of_rest)
    if number == 0 and bar.tempo:
        _add_tempo(measure, bar.tempo, score, is_opening=index == 0)
    chords = bar.chords if number == 0 else {}
    for figure in _slashes(score, bar) if staff is _SLASHES else bar.figures[number]:
        for tick, symbol in chords.items():
            if figure.tick <= tick < figure.tick + figure.ticks:
                _add_harmony(measure, symbol, tick - figure.tick)
        _add_note(measure, figure, is_slash=staff is _SLASHES)
    if index == len(score.bars) - 1:
        _add(_add(measure, "barline", location="right"), "bar-style", "light-heavy")
    elif score.bars[index + 1].key.signature != bar.key.signature:
        _add(_add(measure, "barline", location="right"), "bar-style", "light-light")


def _slashes(score: Score, bar: Bar) -> list[Figure]:
    beat = Value("quarter", dotted=score.feel.is_compound)
    return [Figure(tick, TICKS, beat) for tick in range(bar.first_tick, bar.beats * TICKS, TICKS)]


def _add_attributes(measure: Element, score: Score, index: int, staff: Staff, bars_of_rest: int | None) -> None:
    bar, before = score.bars[index], score.bars[index - 1]
    attributes = Element("attributes")
    if index == 0:
        _add(attributes, "divisions", TICKS * 2 // 3 if score.feel.is_compound else TICKS)
    if index == 0 or bar.key.signature != before.key.signature:
        key = _add(attributes, "key")
        _add(key, "fifths", bar.key.signature)
        _add(key, "mode", bar.key.mode)
    if index == 0 or bar.beats != before.beats:
        time = _add(attributes, "time")
        for tag, count in zip(("beats", "beat-type"), score.time_signature(bar)):
            _add(time, tag, count)
    if clef := staff.clefs.get(index):
        element = _add(attributes, "clef")
        _add(element, "sign", clef.sign)
        _add(element, "line", clef.line)
        if clef.octaves:
            _add(element, "clef-octave-change", clef.octaves)
    if bars_of_rest:
        _add(_add(attributes, "measure-style"), "multiple-rest", bars_of_rest)
    if len(attributes):
        measure.append(attributes)


def _add_tempo(measure: Element, tempo: int, score: Score, is_opening: bool) -> None:
    direction = _add(measure, "direction", placement="above")
    if is_opening and score.feel.marking:
        _add(_add(direction, "direction-type"), "words", score.feel.marking + " ", font_weight="bold")
    metronome = _add(_add(direction, "direction-type"), "metronome")
    _add(metronome, "beat-unit", "quarter")
    if score.feel.is_compound:
        _add(metronome, "beat-unit-dot")
    _add(metronome, "per-minute", tempo)
    _add(direction, "sound", tempo=1.5 * tempo if score.feel.is_compound else tempo)


def _add_name(harmony: Element, role: str, name: int) -> None:
    element = _add(harmony, role)
    _add(element, f"{role}-step", spelling.letter(name))
    if spelling.sharps(name):
        _add(element, f"{role}-alter", spelling.sharps(name))


def _add_harmony(measure: Element, symbol: ChordSymbol, offset: int) -> None:
    harmony = _add(measure, "harmony")
    if symbol.root is None:
        _add(harmony, "function")  # the schema wants this or a root, and MuseScore 3 prints even a hidden root
    else:
        _add_name(harmony, "root", symbol.root)
    _add(harmony, "kind", symbol.quality.kind, text=symbol.suffix)
    if symbol.bass is not None:
        _add_name(harmony, "bass", symbol.bass)
    for degree in (*symbol.quality.implied, *symbol.degrees):
        element = _add(harmony, "degree", print_object="no")  # the kind's text has it
        _add(element, "degree-value", degree.number)
        _add(element, "degree-alter", degree.sharps)
        _add(element, "degree-type", degree.action)
    if offset:
        _add(harmony, "offset", offset)


def _add_note(measure: Element, figure: Figure, is_slash: bool) -> None:
    note = _add(measure, "note")
    if figure.pitch:
        pitch = _add(note, "pitch")
        _add(pitch, "step", spelling.letter(figure.pitch.name))
        if spelling.sharps(figure.pitch.name):
            _add(pitch, "alter", spelling.sharps(figure.pitch.name))
        _add(pitch, "octave", figure.pitch.octave)
    elif is_slash:
        note.set("dynamics", "0")
        place = _add(note, "unpitched")
        _add(place, "display-step", "B")
        _add(place, "display-octave", 4)
    elif figure.value:
        _add(note, "rest")
    else:
        _add(note, "rest", measure="yes")
    _add(note, "duration", figure.ticks)
    ties = [end for end, is_tied in (("stop", figure.tied_from_last), ("start", figure.tied_to_next)) if is_tied]
    for end in ties:
        _add(note, "tie", type=end)
    _add(note, "voice", 1)
    if figure.value:
        _add(note, "type", figure.value.name)
        if figure.value.dotted:
            _add(note, "dot")
    if figure.pitch and figure.shows_accidental:
        _add(note, "accidental", _ACCIDENTALS[spelling.sharps(figure.pitch.name)])
    if figure.triplet:
        ratio = _add(note, "time-modification")
        _add(ratio, "actual-notes", 3)
        _add(ratio, "normal-notes", 2)
        _add(ratio, "normal-type", "eighth" if len(figure.triplet) == TICKS else "quarter")
    if is_slash:
        _add(note, "stem", "none")
        _add(note, "notehead", "slash")
    for level, beam in enumerate(figure.beams, 1):
        _add(note, "beam", beam, number=level)
    _add_notations(note, figure, ties)


def _add_notations(note: Element, figure: Figure, ties: list[str]) -> None:
    notations = Element("notations")
    for end in ties:
        _add(notations, "tied", type=end)
    if figure.triplet and figure.tick == figure.triplet.start:
        _add(notations, "tuplet", type="start", bracket="no" if figure.beams[:1] == ("begin",) else "yes")
    if figure.triplet and figure.tick + figure.ticks == figure.triplet.stop:
        _add(notations, "tuplet", type="stop")
    if len(notations):
        note.append(notations)
