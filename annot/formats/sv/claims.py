"""What a layer's title, or else its labels, say that it is."""

from __future__ import annotations

import re
from typing import NamedTuple

from annot.annotations import spelling
from annot.annotations.catalogue import CONTOUR, LABELLED_PARTS, SPELLED_PARTS, TEXT_PARTS, UNPITCHED_PARTS
from annot.formats import places
from annot.formats.names import part_mentioned, part_named
from annot.formats.sv.layers import StoredLayer
from annot.formats.units import unit_named

DEFAULT_TITLE = re.compile(r"(?i)(layer|time instants|time values|(flexible )?notes|regions)( <\d+>)?")
SOMETHING_ELSE = re.compile(r"(?i)section|segment|structure|\bform\b|lyric|candidate")
CORRECTED = re.compile(
    r"(?i)corr[ei][cg]|korr[ei][gk]|(?<![a-z])(fix(ed|es)?|edit(ed|s)?|revised|final|checked|amended|mended|manual"
    r"|by hand|my|mine|new|v[2-9])(?![a-z])"
)


class Claim(NamedTuple):
    """What a layer's title says that it is. `is_exact` if the whole title is the part's name."""

    layer: StoredLayer
    part: str | None
    is_exact: bool = False

    @property
    def slot(self) -> str:
        is_contour = self.layer.kind == "values" and self.part not in UNPITCHED_PARTS
        return f"{self.part}{CONTOUR if is_contour else ''}"


def claim_of(layer: StoredLayer) -> Claim:
    title = re.sub(r"(?i)\s+f0$", "", layer.title)
    if (part := part_named(title)) and _can_hold(layer, part, is_exact=True):
        return Claim(layer, part, is_exact=True)
    for title in layer.titles:
        maker, _, output = title.rpartition(": ")  # a plugin's layer is called `Plugin: Output`
        part = part_named(maker) or part_mentioned(output)
        if part and _can_hold(layer, part, is_exact=False) and (part in TEXT_PARTS or not SOMETHING_ELSE.search(title)):
            return Claim(layer, part)
    return Claim(layer, None)


def _can_hold(layer: StoredLayer, part: str, is_exact: bool) -> bool:
    if part == "beats":
        is_imported_text = layer.kind == "values" and "beats." in layer.title.lower()
        return layer.kind == "instants" or is_imported_text or (is_exact and layer.kind != "notes")
    if part in UNPITCHED_PARTS:
        is_labelled = is_exact or part in SPELLED_PARTS or any(layer.labels)
        return part in LABELLED_PARTS and is_labelled and layer.kind != "notes" and not unit_named(layer.units)
    return layer.kind == "notes" or (layer.kind == "values" and (is_exact or bool(unit_named(layer.units))))


def is_from_a_plugin(claim: Claim) -> bool:
    """Unless a person has renamed it as a part."""
    maker, _, _ = claim.layer.title.rpartition(": ")
    if not maker and CORRECTED.search(claim.layer.title):
        return False
    return not claim.is_exact and (claim.layer.is_derived or bool(maker and not part_named(maker)))


def are_surely_chords_or_keys(labels: list[str]) -> bool:
    texts = {label.strip() for label in labels} - {""}
    understood = spelling.chords(texts).understood | spelling.keys(texts).understood
    could_be_sections = all(re.fullmatch(r"[A-Za-z]\d?|\d+[A-Za-z]", text) for text in texts - {"N"})
    return len(understood) >= 0.9 * len(texts) and not could_be_sections


def looks_like_beats(layer: StoredLayer) -> bool:
    if layer.kind != "instants" or not DEFAULT_TITLE.fullmatch(layer.title):
        return False
    return places.is_pulse([event.start for event in layer.events]) and all(map(places.is_beat_label, layer.labels))
