"""UltraStar karaoke charts: a sung melody and its words, timed in quarters of the stated beat."""

from __future__ import annotations

import math
import re

import numpy as np

from annot.formats import syllables
from annot.formats.lab.table import number
from annot.formats.reading import RawEvent, Reading

_HEADER = re.compile(r"(?m)^\s*#(\w+)[ \t]*:[ \t]*(.*?)\s*$")
_SYLLABLE = re.compile(r"(?i)\s*[:*FRG]\s+(-?\d+)\s+(\d+)\s+(-?\d+)[ \t]?(.*)")
_LINE_BREAK = re.compile(r"-\s*(-?\d+)(?:\s+(-?\d+))?")
_UNPITCHED = ("F", "R", "G")  # freestyle, rap, golden rap
_MIDDLE_C = 60  # a chart's pitch 0
_HIGHEST_LIKELY_NOTE = 96


def read(reading: Reading, text: str) -> bool:
    headers = {name.upper(): value for name, value in _HEADER.findall(text[:10000])}
    if "BPM" not in headers or not re.search(r"(?m)^\s*[:*FRGfrg]\s+-?\d", text):
        return False
    bpm, gap_ms = number(headers["BPM"]), number(headers.get("GAP") or "0")
    if bpm is None or gap_ms is None or not 0 < bpm < math.inf:
        raise reading.error("an UltraStar chart's #BPM and #GAP must be numbers")

    def seconds(steps: float) -> float:
        return round(gap_ms / 1000 + steps * 15 / bpm, 9)

    if padding := re.search(r"(?i)#BPM:[ \t]*\S+([ \t]+\n)", text):  # of every line, so it ends no word
        text = text.replace(padding[1], "\n")
    is_relative = headers.get("RELATIVE", "").lower() == "yes"  # then each line counts from its own start
    notes: list[RawEvent] = []
    sung: list[RawEvent] = []
    line_start = 0.0
    for line_number, line in enumerate(text.split("\n"), 1):
        place, mark = f"line {line_number}", line.lstrip()[:1].upper()
        if syllable := _SYLLABLE.match(line):
            step, length, pitch = map(float, syllable.groups()[:3])
            note = RawEvent(place, seconds(line_start + step), seconds(line_start + step + length), pitch)
            held = sung.pop() if sung and syllable[4].strip() == "~" else note._replace(value="")
            sung.append(held._replace(end=note.end, value=held.value + syllable[4].replace("~", "")))
            if mark not in _UNPITCHED:
                notes.append(note)
        elif line_break := _LINE_BREAK.match(line.lstrip()):
            sung.append(RawEvent(place, 0, None, "\n"))
            if is_relative:
                line_start += float(line_break[2] or line_break[1])
        elif mark == "P" and notes:
            reading.note(f"{place}: a second singer begins; only the first is read")
            break
        elif mark == "E":
            break
        elif mark == "B":
            raise reading.error(f"{place}: annot does not read changes of tempo in UltraStar charts")
        elif mark and mark not in (*_UNPITCHED, "P", "#"):
            reading.skip(place, f"{line[:40]!r} is not a note")
    are_midi_numbers = notes and np.median([note.value for note in notes]) + _MIDDLE_C > _HIGHEST_LIKELY_NOTE
    offset = 0 if are_midi_numbers else _MIDDLE_C
    reading.add_notes("melody", [note._replace(value=note.value + offset) for note in notes], "midi")
    if words := syllables.words(sung):
        reading.add_labels("lyrics", words)
    return True
