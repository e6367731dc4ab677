"""Telling Hz from MIDI numbers, which overlap below 128."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from annot.annotations.pitch import hz_to_midi
from annot.errors import OptionError
from annot.formats.reading import Reading

_HIGHEST_LIKELY_NOTE = 96
_LOWEST_LIKELY_MELODY_HZ = 80


def unit_named(text: str) -> str | None:
    text = text.lower()
    return "midi" if "midi" in text else "hz" if "hz" in text or "freq" in text or "f0" in text else None


def note_unit(reading: Reading, values: Sequence[float], part: str | None, has_decimals: bool = True) -> str:
    """The rules are in docs/formats.md. Raises where both readings make sense."""
    if reading.hints.pitch_unit:
        return reading.hints.pitch_unit
    pitches = np.array([value for value in values if 0 < value < np.inf])
    if not len(pitches):
        return "midi"
    whole, high = pitches == np.rint(pitches), pitches > 127
    a_few_typos = whole.all() and high.mean() < 0.25 and np.median(pitches) < _LOWEST_LIKELY_MELODY_HZ
    if (high.any() and not a_few_typos) or (np.median(pitches) > _HIGHEST_LIKELY_NOTE and part != "notes"):
        return "hz"
    as_hz = hz_to_midi(pitches)
    low_melody = part == "melody" and np.median(pitches) < _LOWEST_LIKELY_MELODY_HZ
    tempered_hz = np.abs(as_hz - np.rint(as_hz)).max() < 0.015 and not low_melody
    if tempered_hz and not whole.all():
        return "hz"
    if whole.all() and not (tempered_hz and has_decimals and part in (None, "bass")):
        return "midi"
    if part not in (None, "bass"):
        return "midi"
    raise ambiguous_unit(reading, float(pitches[0]))


def ambiguous_unit(reading: Reading, example: float) -> Exception:
    option = f"{reading.hints.prefix}pitch-unit"
    return reading.error(f"pitches such as {example:g} may be Hz or MIDI numbers; {option} hz or midi says which")


PITCH_UNITS = ("midi", "hz")


def check_unit(pitch_unit: str | None) -> None:
    if pitch_unit not in (None, *PITCH_UNITS):
        raise OptionError(f"unknown pitch unit {pitch_unit!r}; choose from {', '.join(PITCH_UNITS)}")
