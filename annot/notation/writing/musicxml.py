"""A Score as MusicXML 3.1."""

from __future__ import annotations

import itertools
import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from annot._version import __version__
from annot.notation import spelling
from annot.notation.order import as_ordinals
from annot.notation.score import TICKS, TREBLE, Bar, Clef, Figure, Player, Score, Staff, beat_value
from annot.notation.symbols import in_beats
from annot.notation.writing import xml_signs
from annot.notation.writing.xml_notes import Place, add, add_figure, add_harmony

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n'
_SLASHES = Staff(Player("Chords"), {0: TREBLE}, {})
_TAB = Clef("TAB", 5)


def write(score: Score) -> bytes:
    root = document(score)
    for element in root.iter():  # a line for each note, as indenting all would double the size
        if element.tag in ("score-partwise", "part", "measure"):
            element.text = "\n"
            for child in element:
                child.tail = "\n"
    return (_PROLOGUE + ElementTree.tostring(root, "unicode") + "\n").encode()


def document(score: Score) -> Element:
    root = Element("score-partwise", version="3.1")
    add(add(root, "work"), "work-title", score.title)
    identification = add(root, "identification")
    if score.artist:
        add(identification, "creator", score.artist, type="composer")
    encoding = add(identification, "encoding")
    add(encoding, "software", f"annot {__version__}")
    for supported in ("accidental", "beam"):
        add(encoding, "supports", element=supported, type="yes")
    numbered = enumerate(score.staves or [_SLASHES])
    parts = [_Part(score, dict(staves)) for _, staves in itertools.groupby(numbered, lambda staff: staff[1].player)]
    _add_part_list(root, parts)
    for number, part in enumerate(parts, 1):
        element = add(root, "part", id=f"P{number}")
        for index in range(len(score.bars)):
            part.add_measure(element, index)
    return root


def _add_part_list(root: Element, parts: list[_Part]) -> None:
    part_list = add(root, "part-list")
    if len(parts) > 1:
        group = add(part_list, "part-group", type="start")
        add(group, "group-symbol", "bracket")
    for number, part in enumerate(parts, 1):
        name = part.player.name
        element = add(part_list, "score-part", id=f"P{number}")
        add(element, "part-name", name, print_object="yes" if len(parts) > 1 else "no")
        add(add(element, "score-instrument", id=f"I{number}"), "instrument-name", name)
        add(add(element, "midi-instrument", id=f"I{number}"), "midi-program", part.player.program)
    if len(parts) > 1:
        add(part_list, "part-group", type="stop")


class _Part:
    """One staff, or the two of a grand staff, by their indices in the score. The top one has the chords and marks.

    Tablature is a further staff with the same notes.
    """

    def __init__(self, score: Score, staves: dict[int, Staff]) -> None:
        self._score, self._staves, self._rests = score, staves, score.long_rests()
        self.player, self._shapes_to_show = next(iter(staves.values())).player, dict(score.shapes)
        self._staff_count = len(staves) + bool(self.player.strings)
        self._divisions = math.lcm(*((bar.metre.beat_quarters / TICKS).denominator for bar in score.bars))

    def add_measure(self, part: Element, index: int) -> None:
        bar = self._score.bars[index]
        measure = add(part, "measure", number=bar.number)
        if bar.first_tick:
            measure.set("implicit", "yes")
        if bar.starts_line and index:
            add(measure, "print", new_system="yes")
        xml_signs.add_left_bar_line(measure, self._score.bars, index)
        self._add_attributes(measure, index)
        if 0 in self._staves:
            self._add_marks(measure, index)
        unit = int(self._divisions * bar.metre.beat_quarters / TICKS)
        for number, (staff_index, staff) in enumerate(self._staves.items(), 1):
            if number > 1:
                add(add(measure, "backup"), "duration", bar.ticks * unit)
            before, shift, after = (staff.octave_shifts.get(index + step, 0) for step in (-1, 0, 1))
            if shift and shift != before:
                self._add_octave_shift(measure, number, shift, "down" if shift > 0 else "up")
            self._add_voices(measure, bar, staff_index, number, unit)
            if shift and shift != after:
                self._add_octave_shift(measure, number, shift, "stop")
        if self.player.strings:
            add(add(measure, "backup"), "duration", bar.ticks * unit)
            for figure in bar.voices[0][0]:
                add_figure(measure, figure, figure.ticks * unit, Place(5, 2, "none", tuning=self.player.strings))
        xml_signs.add_right_bar_line(measure, self._score.bars, index)

    def _add_voices(self, measure: Element, bar: Bar, staff_index: int, number: int, unit: int) -> None:
        is_slash = not self._score.staves
        slashes = [
            Figure(tick, TICKS, beat_value(bar.metre)) for tick in range(bar.first_tick, bar.metre.beats * TICKS, TICKS)
        ]
        voices = [slashes] if is_slash else bar.voices[staff_index]
        stems = ["none"] if is_slash else ["up", "down"] if len(voices) > 1 else [None]
        for voice, (figures, stem) in enumerate(zip(voices, stems)):
            if voice:
                add(add(measure, "backup"), "duration", bar.ticks * unit)
            place = Place(4 * (number - 1) + voice + 1, number if self._staff_count > 1 else None, stem, is_slash)
            for figure in figures:
                for tick, symbol in bar.chords.items() if not staff_index and not voice else ():
                    if figure.tick <= tick < figure.tick + figure.ticks:
                        add_harmony(
                            measure, symbol, (tick - figure.tick) * unit, self._shapes_to_show.pop(symbol, None)
                        )
                add_figure(measure, figure, figure.ticks * unit, place)

    def _add_attributes(self, measure: Element, index: int) -> None:
        bar, before = self._score.bars[index], self._score.bars[index - 1]
        attributes = Element("attributes")
        if index == 0:
            add(attributes, "divisions", self._divisions)
        if index == 0 or bar.key.signature != before.key.signature:
            key = add(attributes, "key")
            add(key, "fifths", bar.key.signature)
            add(key, "mode", bar.key.mode)
        if index == 0 or bar.metre.signature != before.metre.signature:
            time = add(attributes, "time")
            for tag, count in zip(("beats", "beat-type"), bar.metre.signature):
                add(time, tag, count)
        if index == 0 and self._staff_count > 1:
            add(attributes, "staves", self._staff_count)
        for number, staff in enumerate(self._staves.values(), 1):
            if clef := staff.clefs.get(index):
                xml_signs.add_clef(attributes, clef, number)
        if index == 0 and self.player.strings:
            xml_signs.add_clef(attributes, _TAB, 2)
            xml_signs.add_tuning(attributes, self.player.strings)
        if index == 0 and (semitones := self._score.capo - self._score.transposition):
            xml_signs.add_transposition(attributes, semitones)
        if index in self._rests:
            add(add(attributes, "measure-style"), "multiple-rest", self._rests[index])
        if len(attributes):
            measure.append(attributes)

    def _add_direction(self, measure: Element, tag: str, staff: int, is_above: bool, **attributes: object) -> Element:
        direction = add(measure, "direction", placement="above" if is_above else "below")
        element = add(add(direction, "direction-type"), tag, **attributes)
        if self._staff_count > 1:
            add(direction, "staff", staff)
        return element

    def _add_octave_shift(self, measure: Element, staff: int, shift: int, action: str) -> None:
        self._add_direction(measure, "octave-shift", staff, shift > 0, type=action, size=8, number=staff)

    def _add_marks(self, measure: Element, index: int) -> None:
        score, bar = self._score, self._score.bars[index]
        for remark in filter(None, [*score.remarks, score.order]) if index == 0 else ():
            self._add_direction(measure, "words", 1, is_above=True).text = remark
        if bar.section:
            self._add_direction(measure, "rehearsal", 1, is_above=True).text = bar.section
        if bar.tempo:
            xml_signs.add_tempo(measure, bar, score.marking if index == 0 else "")
        for times, chords in bar.other_chords.items():
            text = f"({as_ordinals(times)}: {in_beats(chords, lambda chord: spelling.with_signs(str(chord)))})"
            self._add_direction(measure, "words", 1, is_above=True, font_style="italic").text = text
        if bar.plays > 2 and not bar.ending:
            self._add_direction(measure, "words", 1, is_above=True, font_style="italic").text = f"({bar.plays} times)"
        if bar.dynamic:
            add(self._add_direction(measure, "dynamics", 1, is_above=False), bar.dynamic)
