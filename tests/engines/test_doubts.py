"""The least sure fifth of a draft."""

import bz2
from dataclasses import replace

import numpy as np
import pytest

import annot
from annot.annotations.drafts import Run
from annot.engines.doubts import doubts
from annot.engines.doubts.echoes import echoes

BEATS = annot.Beats(np.arange(129) / 2, np.arange(129) % 4 + 1, np.full(129, 0.97))
LOOP = ["C:maj", "A:min", "F:maj", "G:maj"] * 8  # a bar of two seconds each


def draft(labels=LOOP, confidence=0.9, **parts):
    chords = annot.Segments(2 * np.arange(32), 2 * np.arange(1, 33), labels, np.broadcast_to(confidence, 32))
    return annot.Transcription(parts={"chords": chords, "beats": BEATS, **parts}).drafted(Run("a", "", "neural", {}))


def worst(transcription, part="chords", support=None):
    return max(doubts(transcription, [part], support), key=lambda doubt: doubt.risk)


def reasons_at(time_s, transcription):
    return [doubt.reason for doubt in doubts(transcription, ["chords"]) if doubt.start_s < time_s < doubt.end_s]


def test_an_unsure_chord_comes_first_and_all_take_a_fifth_of_the_time():
    unsure = draft(
        np.random.default_rng(0).permutation(LOOP).tolist(), confidence=np.where(np.arange(32) == 9, 0.3, 0.8)
    )
    assert worst(unsure).start_s <= 18 < 20 <= worst(unsure).end_s
    assert sum(doubt.end_s - doubt.start_s for doubt in doubts(unsure, ["chords"])) == pytest.approx(64 / 5, abs=0.5)


def test_a_chord_that_differs_from_its_repeats_is_doubted():
    assert reasons_at(29, draft()) == []
    assert reasons_at(29, draft([*LOOP[:14], "D:min", *LOOP[15:]])) == ["D:min, but its repeats have F:maj"]


def test_a_chord_that_the_bass_belies_is_doubted():
    roots = np.tile([48, 45, 41, 43], 8)
    roots[16] = 46
    with_bass = draft(bass=annot.Notes(2 * np.arange(32), 2 * np.arange(1, 33), roots))
    assert (reasons_at(25, with_bass), reasons_at(33, with_bass)) == ([], ["C:maj, but the bass has Bb"])


def test_the_recording_stands_in_for_missing_confidences():
    doubt = worst(
        draft(np.random.default_rng(0).permutation(LOOP).tolist(), np.nan),
        support=lambda start_s, end_s, _: np.where(start_s // 2 == 20, 0.1, 0.95),
    )
    assert doubt.start_s <= 40 < 42 <= doubt.end_s


def test_what_a_person_has_worked_through_is_not_doubted():
    first = draft(confidence=0.5)
    edited = replace(first, parts={**first.parts, "chords": draft([*LOOP[:14], "D:min", *LOOP[15:]]).chords})
    assert min(doubt.start_s for doubt in doubts(edited, ["chords"])) >= 30
    assert doubts(replace(first, drafts={}), ["chords"]) == []


def test_unsure_notes_and_faint_beats_are_doubted():
    onsets_s = np.arange(128) / 2
    pitches = np.random.default_rng(0).integers(50, 80, 128)
    melody = annot.Notes(onsets_s, onsets_s + 0.4, pitches, np.where(onsets_s // 2 == 5, 0.3, 0.95))
    faint = replace(BEATS, confidence=np.where(BEATS.time_s // 4 == 3, 0.4, 0.97))
    found = doubts(draft(melody=melody, beats=faint), ["melody", "beats"])
    assert [doubt[:4] for doubt in found] == [
        ("melody", 10, 12, "4 notes are unsure"),
        ("beats", 12, 16, "the pulse is faint"),
    ]


def test_a_faint_note_is_doubted_only_where_its_repeats_lack_it():
    onsets_s, pitches = np.arange(128) / 2, np.tile(np.random.default_rng(0).integers(55, 75, 32), 4)
    pitches[40] = 80
    melody = annot.Notes(onsets_s, onsets_s + 0.4, pitches, np.where(np.isin(range(128), [10, 40]), 0.5, 0.95))
    assert [doubt[1:4] for doubt in doubts(draft(melody=melody), ["melody"])] == [(20, 21, "a note is unsure")]


@pytest.mark.parametrize("seed", range(30))
def test_echoes_count_the_other_times_of_a_tune(seed):
    rng = np.random.default_rng(seed)
    tune_s, pitches, times = np.cumsum(rng.uniform(0.2, 0.5, 30)), rng.integers(50, 80, 30), rng.integers(1, 6)
    onsets_s = np.concatenate([start_s + tune_s for start_s in np.cumsum(rng.uniform(25, 40, times))])
    assert set(echoes(annot.Notes(onsets_s, onsets_s + 0.1, np.tile(pitches, times)))) == {times - 1}


@pytest.mark.parametrize("seed", range(30))
def test_any_draft_has_doubts_within_itself(seed):
    rng = np.random.default_rng(seed)
    edges_s = rng.uniform(0, 9) + np.cumsum(rng.choice([0.01, 0.3, 2, 40], rng.integers(2, 9)))
    labels = rng.choice(["N", "X", "C:maj", "C:5", "D:min7/b3"], len(edges_s) - 1).tolist()
    beats = annot.Beats(np.sort(rng.uniform(0, 30, rng.integers(0, 9))))
    parts = {"chords": annot.Segments(edges_s[:-1], edges_s[1:], labels), "beats": beats, "bass": annot.Notes()}
    whole = annot.Transcription(parts=parts).drafted(Run("a", "", "neural", {}))
    assert all(0 <= doubt.start_s < doubt.end_s <= whole.last_s for doubt in doubts(whole, parts))


def test_every_session_has_the_layer_and_reads_back_as_a_draft(transcription, tmp_path):
    (path,) = annot.save(transcription, tmp_path / "song", formats="sv")[:1]
    session = bz2.decompress(path.read_bytes()).decode()
    assert ('presentationName="To check"' in session, 'label="chords: ' in session) == (True, True)
    assert {annot.load(path).status(name) for name in transcription.parts} == {"draft"}
