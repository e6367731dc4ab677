"""The second half of a stage whose part is given: each puts right what that stage has just found."""

from __future__ import annotations

from typing import TYPE_CHECKING

from annot.engines.given import Given
from annot.engines.neural.given.chords import carried_chords
from annot.engines.neural.given.keys import carried_keys
from annot.engines.neural.given.notes import carried_notes, contour_following
from annot.engines.neural.given.sections import carried_sections, repeats_by_name

if TYPE_CHECKING:
    from annot.engines.neural.stages import Decoding


def notes(work: Decoding, name: str, given: Given) -> None:
    parts, drafted = work.parts, work.parts[name]
    carried = carried_notes(name, drafted, given, work.heard, work.half_beats, work.settings.carried_notes)
    parts[name] = given.over(carried)
    if name == "melody":
        parts["melody.f0"] = contour_following(parts["melody.f0"], drafted, parts[name], work.heard.tuning)


def key(work: Decoding, name: str, given: Given) -> None:
    work.parts[name] = carried_keys(work.parts[name], given)


def sections(work: Decoding, name: str, given: Given) -> None:
    settings, lines_s = work.settings, work.repeats.bar_lines_s
    carried = carried_sections(work.parts[name], given, work.heard, lines_s, settings.form, settings.carried_sections)
    work.parts[name] = given.over(carried)
    work.repeats = repeats_by_name(work.parts[name], given, work.repeats)


def chords(work: Decoding, name: str, given: Given) -> None:
    cells, settings = work.half_beats, work.settings.carried_chords
    originals = cells.originals(*work.repeats)
    work.parts[name] = carried_chords(
        work.parts[name], given, work.parts["key"], work.heard, cells, originals, settings
    )
