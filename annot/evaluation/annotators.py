"""How far annotators agree, pair by pair, on the tracks and parts that both have labelled."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from annot.annotations import Part, Segments
from annot.annotations.catalogue import base_name
from annot.errors import AnnotError, OptionError
from annot.evaluation.api import pairing_of, title_of
from annot.evaluation.report import Report
from annot.evaluation.settings import Settings
from annot.evaluation.tally import Tally
from annot.evaluation.timeline import aligned, overlaid
from annot.files import public_names
from annot.formats.reading import Problem
from annot.formats.tracks import Found
from annot.progress import task

if TYPE_CHECKING:
    from annot.evaluation.api import Source


class _Annotator(NamedTuple):
    name: str
    source: str  # its name


def _by_annotator(found: Found, source: str, is_alone: bool) -> dict[_Annotator, Found]:
    """A track is its source's, unless it has a part several times. Annotators without names are numbered."""
    if all(len(versions) == 1 for versions in found.versions.values()):
        return {_Annotator(source, source): found}
    own: dict[_Annotator, Found] = defaultdict(Found)
    for part, versions in found.versions.items():
        names = [version.annotator or "annotator" for version in versions]
        for number, (name, version) in enumerate(zip(names, versions)):
            if names.count(name) > 1 or not version.annotator:
                name = f"{name} {names[: number + 1].count(name)}"
            own[_Annotator(name if is_alone else f"{source}: {name}", source)].versions[part] = [version]
    return dict(sorted(own.items()))


def _shared(ours: Found, theirs: Found) -> Found:
    parts = set(map(base_name, theirs.sources))
    versions = {name: own for name, own in ours.versions.items() if base_name(name) in parts}
    if "chords" in versions:
        (own,), (other,) = versions["chords"], theirs.versions["chords"]
        versions["chords"] = [replace(own, part=_known_to_both(own.part, other.part))]
    return replace(ours, versions=versions, problems=[], tempo_source=theirs.tempo_source and ours.tempo_source)


def _known_to_both(ours: Part, theirs: Part) -> Part:
    """Where one says `X`, the other cannot disagree."""
    if not (isinstance(ours, Segments) and isinstance(theirs, Segments) and len(ours) and "X" in theirs.labels):
        return ours
    spans = overlaid(*aligned(ours, theirs))
    return Segments.from_rows((start, end, "X" if other == "X" else own) for start, end, own, other in spans)


def _meetings(
    sources: dict[str, Source], settings: Settings, problems: list[Problem]
) -> Iterator[tuple[str, tuple[_Annotator, Found], tuple[_Annotator, Found]]]:
    """Each track with each two annotators who have it. Adds to `problems`."""
    hints, is_alone = settings.hints()[0], len(sources) == 1
    for ours, theirs in itertools.combinations_with_replacement(sources, 2):
        pairing = pairing_of(sources[ours], sources[theirs], settings)
        problems += [problem for problem in pairing.problems if problem.level == "error"]
        with task(f"Comparing {ours} and {theirs}", len(pairing.pairs)) as advance:
            for pair in pairing.pairs:
                first, second = (replace(pair, est=None) if ours == theirs else pair).read(hints, hints)
                annotators = _by_annotator(first, ours, is_alone).items()
                if ours == theirs:
                    problems += first.problems
                    yield from ((pair.name, *two) for two in itertools.combinations(annotators, 2))
                else:
                    others = _by_annotator(second, theirs, is_alone).items()
                    yield from ((pair.name, *two) for two in itertools.product(annotators, others))
                advance(1)


def agreement(*sources: Source, names: Sequence[str] | None = None, **options: Any) -> dict[tuple[str, str], Report]:
    """A report for each pair of annotators. Each source is an annotator, or has several in its JAMS files.

    Sources and options are as for `evaluate`; those for references say how all are read.
    """
    settings, titles = Settings(**options), list(map(title_of, sources))
    if not names:
        public = public_names(titles)
        names = [public[t] if titles.count(t) == 1 else f"{public[t]} {n}" for n, t in enumerate(titles, 1)]
    if not sources or len({*names}) != len(names) or len(names) != len(sources):
        raise OptionError("each annotator's folder or file needs a name of its own")
    tallies: dict[tuple[_Annotator, _Annotator], Tally] = defaultdict(lambda: Tally(settings, between_peers=True))
    problems: list[Problem] = []
    for track, (one, ours), (other, theirs) in _meetings(dict(zip(names, sources)), settings, problems):
        if (shared := _shared(ours, theirs)).sources:
            tallies[one, other].add(track, shared, _shared(theirs, ours))
    if not tallies:
        errors = [problem.message for problem in problems if problem.level == "error"]
        cause = "no two annotators have the same part of a track; give a folder for each, or JAMS files with several"
        raise AnnotError(errors[0] if errors else f"{', '.join(titles)}: {cause}")
    title_by_name, reports = dict(zip(names, titles)), {}
    for (one, other), tally in tallies.items():
        stated = settings.stated(title_by_name[one.source], title_by_name[other.source], f"{one.name} and {other.name}")
        stated["annotators"] = [one.name, other.name]
        reports[one.name, other.name] = tally.report(stated, dict.fromkeys(problems))
    return reports
