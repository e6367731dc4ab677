"""A Sonic Visualiser file for each track, with reference, estimate and errors as layers."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

from annot.annotations import Notes, Segments, Transcription
from annot.audio import Audio
from annot.display import verdicts
from annot.errors import AnnotError
from annot.evaluation import Report
from annot.files import write_whole
from annot.formats import sv
from annot.formats.recordings import for_session
from annot.formats.sets import Recordings, named_recording
from annot.formats.tracks import Found


def write_all(reports: Sequence[Report], folder: Path, force: bool) -> Iterator[str]:
    """Yields what there is to say about it."""
    recordings_near = functools.cache(Recordings.near)
    written, silent = 0, []
    for number, report in enumerate(reports, 1):
        its_folder = folder / f"system{number}" if len(reports) > 1 else folder
        for track, ref, est in verdicts.scored_tracks(report):
            path, recordings = its_folder / f"{track}.comparison.sv", recordings_near(Path(report.path_of("reference")))
            audio = recordings.of(track, ref.sources.values()) or named_recording(ref) or named_recording(est)
            if not audio:
                silent.append(track)
            elif path.exists() and not force:
                yield f"{path}: kept as already there; --force replaces"
            else:
                try:
                    with Audio(audio) as recording:
                        source = Transcription(parts=ref.parts, audio_path=audio, sample_rate=recording.rate)
                    source, copy = for_session(source, path)
                except AnnotError as error:
                    yield f"{error}; no comparison for {track}"
                    continue
                write_whole(copy | {path: sv.session(source, list(_layers(report, track, ref, est)))})
                written += 1
    if silent:
        yield f"no audio with the reference, so no comparison, for {len(silent)} tracks (the first: {silent[0]})"
    yield f"{folder}: {written} comparison files written"


def _layers(report: Report, track: str, ref: Found, est: Found) -> Iterator[sv.Layer]:
    errors = []
    for name, truth, guess in verdicts.scored_parts(report, track, ref, est):
        title = sv.title(name)
        if isinstance(truth, Segments) and isinstance(guess, Segments):
            spans = verdicts.judged_spans(name, truth, guess)
            truth, guess = (side.clipped(0, spans[-1][1]) for side in (truth, guess))
            if name == "chords":
                wrong = [(start, end, kind) for start, end, _, _, kind in spans if kind not in (None, "exact")]
                errors.append(sv.Layer(f"{title}: errors", Segments.from_rows(wrong), strip=1))
        elif isinstance(truth, Notes) and isinstance(guess, Notes):
            notes = verdicts.sorted_notes(truth, guess, report.settings["onset_tolerance"])
            errors.append(sv.Layer(f"{title}: missed", notes["missed"], "Bright Purple"))
            errors.append(sv.Layer(f"{title}: extra", notes["extra"], "Bright Orange"))
        yield sv.Layer(f"{title}: reference", truth, "Bright Green")
        yield sv.Layer(f"{title}: estimate", guess, "Bright Blue", strip=1)
    yield from errors
