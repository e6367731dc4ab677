"""The decoder of every note, on evidence whose notes are known."""

import numpy as np
import pytest

import annot
from annot.engines.neural.inputs import EDGE_WIDTH, HOP_S, PITCHES
from annot.engines.neural.notes import AllNotesReader, EveryNote
from tests.helpers import ROOT, SONG


def faultless(notes, frames):
    p, at = np.zeros((frames, len(PITCHES), 4), np.float32), np.arange(frames)
    for onset, offset, pitch, _, level in notes.rows():
        since, until, own = at - onset / HOP_S, offset / HOP_S - at, p[:, int(pitch) - PITCHES.start]
        shares = [1 - abs(since) / EDGE_WIDTH, np.minimum(since, until) + 0.5, 1 - abs(until) / EDGE_WIDTH]
        own[:, :3] = np.maximum(own[:, :3], np.transpose(shares))
        own[abs(since) < 2, 3] = 4 * np.log10(level)
    p[..., :3] = np.log(p[..., :3].clip(1e-4, 0.999) / (1 - p[..., :3].clip(1e-4, 0.999)))
    return p


@pytest.mark.parametrize("seed", range(8))
def test_chords_and_repeated_notes_come_back_however_the_evidence_is_cut(seed):
    rng, rows = np.random.default_rng(seed), []
    for pitch in rng.choice(PITCHES, 6, replace=False):
        edges_s = np.cumsum(rng.uniform(0.1, 0.6, 12))
        rows += [(*span, pitch, 1, rng.uniform(0.2, 0.9)) for span in zip(edges_s, edges_s[1:]) if rng.random() < 0.7]
    notes = annot.Notes.from_rows(rows)
    evidence, reader = faultless(notes, round(notes.last_s / HOP_S) + 2), AllNotesReader(PITCHES, EveryNote(lead_s=0))
    blocks = np.split(evidence, np.sort(rng.integers(1, len(evidence), 5)))
    for block in blocks:
        reader.push(block, np.zeros(len(block)), np.zeros(len(block), bool), last=block is blocks[-1])
    found, truth = (part.select(np.lexsort((part.onset_s, part.pitch))) for part in (reader.notes(), notes))
    assert np.array(list(found)) == pytest.approx(np.array(list(truth)), abs=0.005)
    assert np.corrcoef(found.level, truth.level)[0, 1] > 0.99


def decoded(evidence):
    reader = AllNotesReader(PITCHES, EveryNote())
    reader.push(evidence, np.zeros(len(evidence)), np.zeros(len(evidence), bool), last=True)
    return np.array(list(reader.notes()))


def test_a_note_needs_no_onset_if_it_swells_or_opens_the_recording():
    notes = [(0, 0.8, 60), (1.1, 2.5, 67)]
    evidence = faultless(annot.Notes.from_rows((*note, 1, 0.5) for note in notes), 140)
    evidence[..., 0] = -9
    assert decoded(evidence) == pytest.approx(np.array(notes), abs=0.011)


def test_what_rings_on_after_an_offset_is_no_new_note():
    evidence = faultless(annot.Notes([0.2], [1], [60], None, [0.5]), 100)
    evidence[40:80, 60 - PITCHES.start, 1] = 4
    assert decoded(evidence) == pytest.approx(np.array([(0.2, 1, 60)]), abs=0.011)


@pytest.mark.parametrize(
    ("other", "is_a_note"),
    [
        ((0.5, 0.6, 61), False),
        ((0.48, 0.58, 59), False),
        ((0.42, 0.52, 61), True),
        ((0.5, 1.2, 61), True),
        ((0.5, 0.6, 62), True),
    ],
    ids=["sharp start", "flat start", "grace note", "clash", "staccato"],
)
def test_a_wavering_start_is_no_note(other, is_a_note):
    evidence = faultless(annot.Notes.from_rows((*note, 1, 0.5) for note in [(0.5, 1.5, 60), other]), 100)
    assert set(decoded(evidence)[:, 2]) == ({60, other[2]} if is_a_note else {60})


def test_a_released_model_says_why_it_has_no_notes_and_gives_all_the_rest():
    released = ROOT / "tests" / "engines" / "stored" / "neural-v1"
    with pytest.raises(annot.AnnotError, match="neural-v1: cannot give notes, as it was never taught them"):
        annot.transcribe(SONG, model=released, parts=["notes"])
    parts = annot.transcribe(SONG, model=released, parts=["all"]).parts
    assert list(parts) == ["melody", "melody.f0", "bass", "chords", "key", "beats", "sections"]
