"""Arrangements made from the symbolic corpora: RWC, POP909, Billboard and Isophonics."""

from __future__ import annotations

import csv
import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from annot.annotations import Segments
from annot.annotations.keys import normalise_key
from annot.formats.midi_tracks import Track, read_tracks
from annot.training.corpus.arrangement import Arrangement, excerpt, single_line, with_expression
from annot.training.corpus.band import BASSES, CLEAN_GUITARS, KEYBOARDS, LEADS, Band

EXCERPT_S = 24.0
_RWC_CHORD_LAG_S = 0.06
_RWC_IN_CHECK_SET = {f"RWC_P0{tens}3" for tens in (0, 1, 2, 3, 4, 5, 6, 8, 9)}
_STRUCK = (0, 4, 11)  # leads that cannot bend a note

Entry = dict[str, str]


def index(corpus: Path, table: str = "index.csv") -> list[Entry]:
    """A corpus's pieces, less repeats and those that the benchmark is made from."""
    with (corpus / table).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if row["id"] not in _RWC_IN_CHECK_SET and not row.get("duplicate_of")]


@functools.lru_cache(maxsize=1)
def tracks_of(corpus: Path, piece: str) -> list[Track]:
    return read_tracks((corpus / "midi" / f"{piece}.mid").read_bytes(), piece)


def segments(path: Path) -> Segments:
    rows = [line.split("\t") for line in path.read_text().splitlines()] if path.exists() else []
    spelled = (lambda label: normalise_key(label) or "X") if "key" in str(path.parts[-3:-1]) else str
    return Segments.from_rows((float(start), float(end), spelled(label)) for start, end, label in rows)


def _start_s(rng: np.random.Generator, length_s: float) -> float:
    return rng.uniform(0, max(length_s - EXCERPT_S, 0))


def _new_lead(track: Track, rng: np.random.Generator) -> Track:
    """These corpora write sung melodies an octave high, so half are moved down."""
    program = int(rng.choice(LEADS))
    high = len(track.notes) and np.median(track.notes.pitch) > 66
    notes = track.notes.moved(semitones=-12 * (high and rng.random() < 0.5))
    track = replace(track, notes=notes, program=program, bends=[])
    expressive = program not in _STRUCK and rng.random() < 0.6
    return with_expression(track, rng, sung=rng.random() < 0.5) if expressive else track


def rwc(corpus: Path, entry: Entry, rng: np.random.Generator) -> Arrangement:
    start_s = _start_s(rng, float(entry["seconds"]))
    tracks = [excerpt(track, start_s, EXCERPT_S) for track in tracks_of(corpus, entry["id"])]
    melody, bass, drums, effects = (
        [int(number) for number in entry[f"{role}_tracks"].split()] for role in ("melody", "bass", "drum", "effect")
    )
    named = melody + bass + drums + effects
    roles = {
        "other": [track for number, track in enumerate(tracks) if number not in named and len(track.notes)],
        "drums": [replace(tracks[number], drums=True) for number in drums],
    }
    as_written = rng.random() < 0.5
    if melody:
        lead = single_line(max((tracks[number] for number in melody), key=lambda t: len(t.notes)), highest=True)
        roles["melody"] = [lead if as_written else _new_lead(lead, rng)]
    if bass:
        line = single_line(tracks[bass[0]], highest=False)
        roles["bass"] = [line if as_written else replace(line, program=int(rng.choice(BASSES)))]
    harmony = {}
    if entry["chords_ok"] == "1":
        harmony["chords"] = segments(corpus / "chords" / f"{entry['id']}.lab").moved(-start_s - _RWC_CHORD_LAG_S)
    return Arrangement(EXCERPT_S, roles, harmony)


def pop909(corpus: Path, entry: Entry, rng: np.random.Generator) -> Arrangement:
    """Melody and piano as written, mostly with a rhythm section added."""
    piece, start_s = entry["id"], _start_s(rng, float(entry["seconds"]))
    lead, bridge, piano = (excerpt(track, start_s, EXCERPT_S) for track in tracks_of(corpus, piece)[1:4])
    chords = segments(corpus / "chords" / f"{piece}.lab").moved(-start_s)
    lead = single_line(lead, highest=True)
    following_s = np.append(lead.notes.onset_s[1:], EXCERPT_S)
    legato_s = np.minimum(following_s - rng.choice([0, 0.02]), lead.notes.offset_s + rng.uniform(0, 0.4))
    lead = replace(lead, notes=replace(lead.notes, offset_s=np.maximum(legato_s, lead.notes.offset_s)))
    others = [replace(piano, program=int(rng.choice(KEYBOARDS[:6] + CLEAN_GUITARS[:2])))]
    others += [replace(bridge, program=int(rng.choice([0, 4, 11, 25, 27, 48, 49])))]
    roles = {"melody": [_new_lead(lead, rng)], "other": others}
    beats_s = np.loadtxt(corpus / "beats" / f"{piece}.tsv")[:, 0] - start_s
    beats_s = beats_s[(beats_s >= 0) & (beats_s < EXCERPT_S)]
    if len(chords) and len(beats_s) > 8 and rng.random() < 0.75:
        band = Band(chords, beats_s, rng)
        others[0] = replace(others[0], notes=piano.notes.select(piano.notes.pitch >= rng.integers(40, 52)))
        others += [band.guitar()] * (rng.random() < 0.5)
        roles |= {"bass": [band.bass()], "drums": [band.drums()]}
    key = segments(corpus / "keys" / f"{piece}.lab").moved(-start_s)
    return Arrangement(EXCERPT_S, roles, {"chords": chords, "key": key})


def lead_sheet(corpus: Path, entry: Entry, rng: np.random.Generator) -> Arrangement:
    """A band, or a lone guitar, playing a song's chords at a steady tempo."""
    chords = segments(corpus / "chords" / f"{entry['id']}.lab")
    keys = segments(corpus / ("keys" if (corpus / "keys").exists() else "keys_inferred") / f"{entry['id']}.lab")
    beat_s = float(np.median(chords.end_s - chords.start_s))
    beat_s /= 2 ** np.ceil(np.log2(beat_s / rng.uniform(0.55, 0.75)))
    rest = chords.clipped(_start_s(rng, chords.last_s), np.inf)
    edges_s = 0.05 + np.cumsum([0, *np.clip(np.rint((rest.end_s - rest.start_s) / beat_s), 1, 16)]) * beat_s
    played = Segments(edges_s[:-1], edges_s[1:], rest.labels)
    key = Segments(edges_s[:-1], edges_s[1:], keys.labels_at((rest.start_s + rest.end_s) / 2, "X"))
    band = Band(played, np.arange(0.05, EXCERPT_S, beat_s), rng)
    if rng.random() < 0.2:
        roles = {"other": [band.guitar() if rng.random() < 0.8 else band.rock_guitar()], "bass": []}
    else:
        players = (band.guitar, band.guitar, band.rock_guitar, band.rock_guitar, band.keyboard, band.keyboard)
        others = [players[i]() for i in rng.choice(len(players), rng.integers(1, 4), replace=False)]
        roles = {"other": others, "bass": [band.bass()], "drums": [band.drums()]}
    roles["melody"] = [_new_lead(band.lead(), rng)] if rng.random() < 0.5 else []
    return Arrangement(EXCERPT_S, roles, {"chords": played, "key": key})
