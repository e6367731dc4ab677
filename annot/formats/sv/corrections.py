"""A layer that a person has added to correct another."""

from __future__ import annotations

import contextlib
import re
from dataclasses import replace

from annot.annotations import spelling
from annot.annotations.drafts import marks_of
from annot.annotations.refitting import patched
from annot.errors import AnnotError
from annot.formats.reading import Problem, Reading
from annot.formats.sv.claims import (
    CORRECTED,
    DEFAULT_TITLE,
    Claim,
    are_surely_chords_or_keys,
    is_from_a_plugin,
    looks_like_beats,
)
from annot.formats.sv.layers import StoredLayer
from annot.formats.sv.points import read_layer
from annot.formats.versions import Version, agree

_OLDER = re.compile(r"(?i)(?<![a-z])(old|orig(inal)?|draft|auto(matic)?|backup|before|first|v1)(?![a-z])")


def read_correction(reading: Reading, claim: Claim) -> bool:
    """A person's layer beside a draft, or one whose title says that it corrects another. Says whether it was one."""
    claim = claim if claim.part else Claim(claim.layer, _plainly(claim.layer))
    if claim.slot not in reading.versions or is_from_a_plugin(claim):
        return False
    versions, says_so = reading.versions[claim.slot], CORRECTED.search(claim.layer.title)
    base, aside = versions[-1], Reading(reading.path, reading.name, reading.hints)
    with contextlib.suppress(AnnotError):
        read_layer(aside, claim)
    if not len(aside.parts.get(claim.slot, ())):
        return False
    (correction,) = aside.versions[claim.slot]
    if _OLDER.search(claim.layer.title) and not says_so:
        return False
    if not (says_so or (base.draft and not base.is_edited)):
        return _refuse_rivals(reading, claim, base, correction)
    whole = patched(base.part, correction.part)
    correction = replace(correction, part=whole or correction.part, annotator=None)
    if whole or not base.is_edited:
        versions.pop()
    versions.append(correction.tied_to(base.draft) if base.draft else correction)
    reading.problems += aside.problems
    with reading.about(claim.part):
        reading.note(f"its {correction.place} {'is laid over' if whole else 'corrects'} its {base.place}")
    return True


def _refuse_rivals(reading: Reading, claim: Claim, base: Version, other: Version) -> bool:
    """If one layer is an edited copy of the other, and neither is known to be the draft. Says whether it is so."""
    ours, theirs = (set(marks_of(version.part)[:, 0]) for version in (base, other))
    is_the_draft = base.draft and not base.draft.edits(other.part)
    if 2 * len(ours & theirs) < max(len(ours), len(theirs)) or agree(base, other) or is_the_draft:
        return False
    del reading.versions[claim.slot], reading.parts[claim.slot]
    remedy = "delete one" if base.draft else "delete one, or put 'corrected' in the right one's name"
    cause = f"its {base.place} and {other.place} differ; {remedy}"
    reading.problems.append(Problem("error", f"{reading.path}: {cause}", claim.part, is_partial=True))
    return True


def _plainly(layer: StoredLayer) -> str | None:
    """The part in a layer that a person has drawn, and named as none."""
    if layer.is_derived or not (DEFAULT_TITLE.fullmatch(layer.title) or CORRECTED.search(layer.title)):
        return None
    if any(layer.labels) and looks_like_beats(layer):
        return "beats"
    texts = {label.strip() for label in layer.labels} - {""}
    is_chords = are_surely_chords_or_keys(layer.labels) and len(spelling.chords(texts).understood) > len(texts) / 2
    return "chords" if layer.kind != "notes" and is_chords and len(layer.points) > 1 else None
