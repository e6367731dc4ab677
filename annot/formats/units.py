"""Telling Hz from MIDI numbers, which overlap below 128. The rules are in docs/formats.md."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from annot.annotations import Array
from annot.annotations.pitch import hz_to_midi
from annot.errors import AnnotError, OptionError
from annot.formats import records

if TYPE_CHECKING:
    from annot.formats.reading import Reading

PITCH_UNITS = ("midi", "hz")
_HIGHEST_LIKELY_NOTE = 96
_ABOVE_THE_PIANO = 109
_LOWEST_LIKELY_MELODY_HZ = 80


def check_unit(pitch_unit: str | None) -> None:
    if pitch_unit not in (None, *PITCH_UNITS):
        raise OptionError(f"unknown pitch unit {pitch_unit!r}; choose from {', '.join(PITCH_UNITS)}")


def unit_named(text: str) -> str | None:
    text = text.lower()
    if "midi" in text:
        return "midi"
    return "hz" if any(word in text for word in ("hz", "freq", "f0")) else None


def is_pitch(values: Array) -> Array:
    """In either unit."""
    return (values >= 12) & (values < 14000)


def note_unit(
    reading: Reading, values: Sequence[float], part: str | None, has_decimals: bool = True, usually_hz: bool = False
) -> str:
    """Raises where both readings make sense. `usually_hz` is for layouts whose tools write nothing else."""
    if reading.hints.pitch_unit:
        return reading.hints.pitch_unit
    pitches = np.array([value for value in values if 0 < value < np.inf])
    if not len(pitches):
        return "midi"
    are_whole, is_low = (pitches == np.rint(pitches)).all(), np.median(pitches) < _LOWEST_LIKELY_MELODY_HZ
    share_too_high = np.mean(pitches > 127)
    has_a_few_typos = are_whole and is_low and share_too_high < 0.25
    if share_too_high and not has_a_few_typos:
        return "hz"
    as_hz = hz_to_midi(pitches)
    is_tempered_hz = _are_whole(as_hz) or (_are_whole(as_hz - as_hz[0]) and not _are_whole(pitches - pitches[0]))
    if np.median(pitches) > _HIGHEST_LIKELY_NOTE and part != "notes":
        is_a_tune = part == "melody" or (part != "bass" and are_whole)
        is_whistled = is_a_tune and pitches.max() < _ABOVE_THE_PIANO and not (usually_hz or is_tempered_hz)
        return "midi" if is_whistled else "hz"
    could_be_bass = part in (None, "bass")
    if are_whole:
        if is_tempered_hz and has_decimals and could_be_bass:  # such as 55.0 and 110.0
            raise _ambiguous(reading, pitches[0])
        return "midi"
    if is_tempered_hz:
        return "hz"
    if (part == "melody" and is_low) or (_keep_to_a_scale(pitches) and not _keep_to_a_scale(as_hz)):
        return "midi"
    if usually_hz and (part == "bass" or not is_low or _keep_to_a_scale(as_hz)):
        return "hz"
    if could_be_bass and not _is_in_drafts_hz(reading, as_hz):
        raise _ambiguous(reading, pitches[0])
    return "hz" if could_be_bass else "midi"


def _are_whole(semitones: Array) -> bool:
    return bool(np.abs(semitones - np.rint(semitones)).max() < 0.015)


def _is_in_drafts_hz(reading: Reading, as_hz: Array) -> bool:
    """Whether annot wrote the file, and most of its pitches are in the tuning that it heard."""
    written = records.written(reading.path, records.records_for(reading.path))
    drafts = written.drafts.values() if written else ()
    keys = (as_hz - (draft.tuning_cents or 0) / 100 for draft in drafts)
    return any(np.median(np.abs(own - np.rint(own))) < 0.015 for own in keys)


def contour_unit(reading: Reading, values: Sequence[float], is_named_as_hz: bool) -> str:
    if reading.hints.pitch_unit and not unit_named(reading.name.tail):
        return reading.hints.pitch_unit
    voiced = [abs(value) for value in values if 0 < abs(value) < np.inf]
    if is_named_as_hz or not voiced or max(voiced) > 127 or np.median(voiced) > _HIGHEST_LIKELY_NOTE:
        return "hz"
    raise _ambiguous(reading, voiced[0])


def _keep_to_a_scale(pitches: Array) -> bool:
    """Whether several different pitches lie whole semitones apart, in whatever tuning."""
    agreement = np.abs(np.exp(2j * np.pi * pitches).mean())
    return bool(len(np.unique(np.rint(pitches))) >= 4 and agreement > 0.85)


def _ambiguous(reading: Reading, example: float) -> AnnotError:
    option = f"{reading.hints.prefix}pitch-unit"
    return reading.error(f"pitches such as {example:g} may be Hz or MIDI numbers; {option} hz or midi says which")
