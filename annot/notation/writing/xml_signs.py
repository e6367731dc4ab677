"""Bar lines, clefs, tunings and tempi as MusicXML."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from annot.notation import spelling
from annot.notation.order import as_numbers
from annot.notation.score import Bar, Clef, beat_value
from annot.notation.writing.xml_notes import add, add_name

_STEPS = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)  # of the scale, in each number of semitones


def add_left_bar_line(measure: Element, bars: list[Bar], index: int) -> None:
    bar = bars[index]
    if bar.starts_repeat:
        line = add(measure, "barline", location="left")
        add(line, "bar-style", "heavy-light")
        add(line, "repeat", direction="forward")
    elif bar.ending and bar.ending != bars[index - 1].ending:
        line = add(measure, "barline", location="left")
        add(line, "bar-style", "regular")
        add(line, "ending", as_numbers(bar.ending), number=", ".join(map(str, bar.ending)), type="start")


def add_right_bar_line(measure: Element, bars: list[Bar], index: int) -> None:
    bar, following = bars[index], bars[index + 1] if index + 1 < len(bars) else None
    closes_ending = bar.ending and (not following or following.ending != bar.ending)
    line = Element("barline", location="right")
    if not following or bar.plays > 1:
        add(line, "bar-style", "light-heavy")
    elif following.key.signature != bar.key.signature or (following.section and not bar.first_tick) or closes_ending:
        add(line, "bar-style", "light-light")
    if closes_ending:
        add(line, "ending", number=", ".join(map(str, bar.ending)), type="stop" if bar.plays > 1 else "discontinue")
    if bar.plays > 1:
        add(line, "repeat", direction="backward", times=bar.plays)
    if len(line):
        measure.append(line)


def add_clef(attributes: Element, clef: Clef, staff: int) -> None:
    element = add(attributes, "clef", number=staff)
    add(element, "sign", clef.sign)
    add(element, "line", clef.line)
    if clef.octaves:
        add(element, "clef-octave-change", clef.octaves)


def add_tuning(attributes: Element, strings: tuple[int, ...]) -> None:
    details = add(attributes, "staff-details", number=2)
    add(details, "staff-lines", len(strings))
    for line, pitch in enumerate(strings, 1):
        tuning = add(details, "staff-tuning", line=line)
        add_name(tuning, "tuning-", spelling.nearest(pitch, 0))
        add(tuning, "tuning-octave", pitch // 12 - 1)


def add_transposition(attributes: Element, semitones: int) -> None:
    """From what is written to what sounds, so that a program plays it at the right pitch."""
    sign, (octaves, rest) = 1 if semitones > 0 else -1, divmod(abs(semitones), 12)
    element = add(attributes, "transpose")
    add(element, "diatonic", sign * _STEPS[rest])
    add(element, "chromatic", sign * rest)
    if octaves:
        add(element, "octave-change", sign * octaves)


def add_tempo(measure: Element, bar: Bar, marking: str) -> None:
    direction, beat = add(measure, "direction", placement="above"), beat_value(bar.metre)
    if marking:
        add(add(direction, "direction-type"), "words", marking + " ", font_weight="bold")
    metronome = add(add(direction, "direction-type"), "metronome")
    add(metronome, "beat-unit", beat.name)
    if beat.dotted:
        add(metronome, "beat-unit-dot")
    add(metronome, "per-minute", bar.tempo)
    add(direction, "sound", tempo=f"{float((bar.tempo or 0) * bar.metre.beat_quarters):g}")
