"""The JSON of the all-in-one music structure analyser, and of scripts that list beats in the same way."""

from __future__ import annotations

from typing import Any

from annot.annotations import Tempo
from annot.formats.reading import RawEvent, Reading


def holds_it(reading: Reading, document: Any) -> bool:
    if isinstance(document, list):
        return reading.part == "beats"
    if not isinstance(document, dict):
        return False
    segments = document.get("segments")
    has_sections = isinstance(segments, list) and all(isinstance(row, dict) and "label" in row for row in segments)
    return isinstance(document.get("beats"), list) or (has_sections and bool(segments))


def read(reading: Reading, document: Any) -> None:
    found: dict[str, Any] = {"beats": document} if isinstance(document, list) else document
    try:
        if "beats" in found:
            reading.add_beats(_beats(found))
        if segments := found.get("segments"):
            rows = [(float(row["start"]), float(row["end"]), str(row["label"])) for row in segments]
            reading.add_labels("sections", [RawEvent(f"segment {number}", *row) for number, row in enumerate(rows, 1)])
        if bpm := float(found.get("bpm") or 0):
            reading.add_tempo(Tempo(bpm, bpm))
    except (TypeError, ValueError, KeyError, OverflowError) as error:
        raise reading.nothing_to_score(
            f"neither JAMS nor all-in-one's JSON ({type(error).__name__}: {error})"
        ) from None


def _beats(found: dict[str, Any]) -> list[RawEvent]:
    times_s, places = [float(time_s) for time_s in found["beats"]], found.get("beat_positions") or ()
    if len(places) != len(times_s):
        downbeats = {round(float(time_s), 3) for time_s in found.get("downbeats") or ()}
        places = ["downbeat" if round(time_s, 3) in downbeats else "" for time_s in times_s]
    return [
        RawEvent(f"beat {n}", time_s, None, str(place)) for n, (time_s, place) in enumerate(zip(times_s, places), 1)
    ]
