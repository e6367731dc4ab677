"""Every note: the decoder on evidence whose notes are known, and the shipped model on such sounds."""

import numpy as np
import pytest

import annot
from annot.engines.neural.activations import NoteActivations
from annot.engines.neural.inputs import EDGE_WIDTH, HOP_S, PITCHES
from annot.engines.neural.notes import NoteFollower, NoteSettings
from tests.engines.test_any_music import NO_MUSIC, chords_of
from tests.helpers import ROOT, SONG, line, note_f
from tests.sounds import RATE, plucked, sung, together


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
    evidence, reader = faultless(notes, round(notes.last_s / HOP_S) + 2), NoteFollower(PITCHES, NoteSettings(lead_s=0))
    blocks = np.split(evidence, np.sort(rng.integers(1, len(evidence), 5)))
    for block in blocks:
        reader.push(
            NoteActivations(*np.moveaxis(block, 2, 0)),
            np.zeros(len(block)),
            np.zeros(len(block), bool),
            last=block is blocks[-1],
        )
    found, truth = (part.select(np.lexsort((part.onset_s, part.pitch))) for part in (reader.notes(), notes))
    assert np.array(list(found)) == pytest.approx(np.array(list(truth)), abs=0.005)
    assert np.corrcoef(found.level, truth.level)[0, 1] > 0.99


def decoded(evidence):
    reader = NoteFollower(PITCHES, NoteSettings())
    flat = np.zeros(len(evidence))
    reader.push(NoteActivations(*np.moveaxis(evidence, 2, 0)), flat, flat > 0, last=True)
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


@pytest.mark.parametrize("name", ["neural-v1", "neural-v2"])
def test_a_released_model_says_why_it_has_no_notes_and_gives_all_the_rest(name):
    released = ROOT / "tests" / "engines" / "stored" / name
    with pytest.raises(annot.AnnotError, match=f"{name}: cannot give notes, as it was never taught them"):
        annot.transcribe(SONG, model=released, parts=["notes"])
    parts = annot.transcribe(SONG, model=released, parts=["all"]).parts
    assert list(parts) == ["melody", "melody.f0", "bass", "chords", "key", "beats", "sections"]


def heard(samples):
    return annot.transcribe(samples, RATE, parts=["notes"]).notes


@pytest.mark.parametrize(
    "notes",
    [
        chords_of([(48, 55, 64, 72), (45, 57, 60, 64), (41, 53, 60, 69), (43, 59, 62, 65)], 0.9)[0],
        line([62] * 12, step=0.25, length=0.24),
        line([40, 45, 52, 47, 57, 43, 50, 64]),
        chords_of([(pitch, pitch + 12) for pitch in (48, 53, 55, 60, 57, 50)], 0.6)[0],
    ],
    ids=["chords", "repeats", "no ghost octaves", "true octaves"],
)
def test_the_shipped_model_hears_what_is_plucked(notes):
    assert note_f(notes, heard(plucked(notes) / 3), onset_tolerance=0.05) > 0.9


def test_vibrato_is_one_note():
    notes = line([64, 69, 66, 71, 62], step=1.5, length=1.4)
    assert note_f(notes, heard(sung(notes, vibrato=0.6))) > 0.9


def test_louder_notes_have_higher_levels():
    notes, gains = line([60, 64, 67, 65, 62, 59, 60, 55]), [1, 0.2, 0.5, 0.12, 0.8, 0.3, 1, 0.15]
    found = heard(together(*(gain * plucked([note]) for gain, note in zip(gains, notes))))
    assert list(found.pitch) == [pitch for *_, pitch in notes]
    assert np.corrcoef(found.level, np.log(gains))[0, 1] > 0.8


@pytest.mark.parametrize("sound", NO_MUSIC)
def test_what_is_no_music_has_no_notes(sound):
    assert len(heard(NO_MUSIC[sound]())) == 0
