"""The generated pieces play what their labels say."""

import sys

import numpy as np
import pytest

import annot
from annot.annotations.chords import parse_chord
from annot.annotations.keys import key_index
from annot.annotations.pitch import hz_to_midi
from annot.formats.midi import Track
from annot.training.corpus import ensembles, instruments, organists, progressions, recorded, studies
from annot.training.corpus.arrangement import Commission, excerpt
from annot.training.corpus.chorale import quartet
from annot.training.corpus.players import drummers
from annot.training.corpus.sound.synthesiser import synthesise
from annot.training.dataset import RATE
from tests.helpers import line


@pytest.fixture(autouse=True)
def without_corpora(monkeypatch):
    monkeypatch.setattr(progressions, "borrowed", lambda corpora, held_out, rng: progressions.composed("pop", rng))
    monkeypatch.setattr(progressions, "standard", lambda corpora, held_out, rng: progressions.composed("jazz", rng))
    monkeypatch.setattr(drummers, "_grooves", lambda corpora, held_out: [])


def pieces(arranger, count=12, held_out=False):
    return [arranger(Commission(None, {}, held_out, np.random.default_rng(seed))) for seed in range(count)]


def test_chorales_sound_their_chords():
    (piece,) = pieces(quartet, 1)
    voices = [track.notes for tracks in piece.tracks.values() for track in tracks]
    for start, _, label in piece.harmony["chords"]:
        chord = parse_chord(label)
        sounding = {voice.pitch[voice.index_at(np.array([start + 0.1]))[0]] for voice in voices}
        assert {(pitch - chord.root) % 12 for pitch in sounding} <= chord.tones


@pytest.mark.parametrize("arranger", [ensembles.band, ensembles.two_hands])
def test_the_bass_starts_each_chord_on_its_bass_note(arranger):
    for piece in pieces(arranger):
        bass, chords = piece.labels()["bass"], piece.labels()["chords"]
        changes = [
            row for row, before in zip(list(chords)[1:-1], chords.labels) if parse_chord(row[2]) != parse_chord(before)
        ]
        for start, _, label in changes:
            nearest, chord = np.abs(bass.onset_s - start).argmin(), parse_chord(label)
            assert (bass.onset_s[nearest], bass.pitch[nearest] % 12) == (
                pytest.approx(start, abs=0.06),
                (chord.root + chord.bass) % 12,
            )


def test_an_organs_stops_sound_but_are_no_notes():
    intervals = set()
    for piece in pieces(organists.organist, 20):
        keys, pipes = piece.labels()["notes"], annot.Notes.joined(track.notes for track in piece.tracks["other"])
        for onset, _, pitch in list(keys)[:5]:
            together = pipes.pitch[np.abs(pipes.onset_s - onset) < 0.001]
            assert pitch in together
        lowest = keys.pitch.argmin()
        above = pipes.pitch[np.abs(pipes.onset_s - keys.onset_s[lowest]) < 0.001] - keys.pitch[lowest]
        intervals |= set(np.floor(above[above % 1 > 0]))
        assert not (keys.pitch % 1).any()
    assert intervals >= {12, 19, 24}


def test_power_chords_have_no_third():
    for piece in pieces(ensembles.power_trio, 5):
        notes = piece.tracks["other"][0].notes
        labels = piece.harmony["chords"].labels_at(notes.onset_s + 0.05, "N")
        assert {(pitch - parse_chord(x).root) % 12 for pitch, x in zip(notes.pitch, labels) if x != "N"} == {0, 7}


def test_lone_lines_cover_both_modes_and_the_whole_range():
    labels = [piece.labels() for piece in pieces(ensembles.lone_line, 120)]
    pitches = np.concatenate([parts["melody"].pitch for parts in labels])
    minor = [key_index(parts["key"].labels[0]) >= 12 for parts in labels if "key" in parts]
    assert (pitches.min() < 42, 103 < pitches.max() <= 108, 0.35 < np.mean(minor) < 0.65) == (True, True, True)


def test_some_leads_are_kept_for_validation():
    played = {
        held_out: {instruments.lead_program(np.random.default_rng(seed), held_out) for seed in range(500)}
        for held_out in (False, True)
    }
    assert played[True] - played[False] >= set(instruments.UNHEARD_LEADS)


@pytest.mark.parametrize("seed", range(4))
def test_the_synthesiser_plays_its_pitches(seed):
    notes = annot.Notes.from_rows((*note, np.nan, 0.8) for note in line([48, 67, 100]))
    program = (instruments.HELD_SYNTH, instruments.PLUCKED_SYNTH)[seed % 2]
    samples = synthesise(Track(notes, program), 2, np.random.default_rng(seed))
    for onset, offset, pitch in notes:
        power = np.abs(np.fft.rfft(samples[round(onset * RATE) : round(offset * RATE)], RATE)) ** 2
        lowest_partial_hz = np.flatnonzero(power > 1e-3 * power.max())[0]
        peak_hz = lowest_partial_hz + power[lowest_partial_hz : round(1.4 * lowest_partial_hz)].argmax()
        assert hz_to_midi(peak_hz) == pytest.approx(pitch, abs=0.2)


def test_an_excerpt_opens_with_one_value_for_each_controller():
    controls = [(0, 7, 90), (1, 11, 30), (2, 11, 60), (6, 11, 99), (20, 7, 0)]
    track = Track(annot.Notes.from_rows(line([60], start=6)), controls=controls, bends=[(1, 2), (3, 1), (7, 0)])
    cut = excerpt(track, 5, 10)
    assert (cut.controls, cut.bends) == ([(0, 7, 90), (0, 11, 60), (1, 11, 99)], [(0, 1), (2, 0)])


def test_block_chords_sound_each_label_over_its_root():
    for piece in pieces(studies.block_chords):
        notes, bass = piece.tracks["other"][0].notes, piece.tracks["bass"][0].notes
        chords = piece.labels()["chords"]
        for (start, _, label), before in zip(list(chords)[1:-1], chords.labels):
            if label != before:
                chord = parse_chord(label)
                struck = notes.pitch[np.abs(notes.onset_s - start) < 0.06]
                assert set((struck - chord.root) % 12) == chord.tones
                assert bass.pitch[np.abs(bass.onset_s - start).argmin()] % 12 == chord.root


@pytest.mark.parametrize("arranger", [studies.broken_chords, studies.portamento])
def test_a_study_for_one_line_has_no_chords_and_no_bass(arranger):
    for piece in pieces(arranger):
        labels = piece.labels()
        assert (len(labels["melody"]) > 3, len(labels["bass"]), list(labels["chords"].labels)) == (True, 0, ["N"])


@pytest.mark.parametrize(
    ("rows", "tune"),
    [
        ([(0, 1, 60), (0.02, 1, 67), (1, 2, 59), (1, 2, 65)], [67, 65]),  # chords
        ([(0, 2, 76), (0.5, 1, 60), (1, 1.5, 64), (2, 3, 74)], [76, 74]),  # a long note over broken chords
        ([(0, 3, 76), (1, 3, 74), (2, 3, 72)], [76, 74, 72]),  # steps down under one pedal
        ([(0, 1, 36), (1, 2, 43), (2, 3, 67)], [67]),  # the left hand begins alone
    ],
)
def test_a_pianos_tune_is_its_top_voice(rows, tune):
    assert recorded.top_voice(annot.Notes.from_rows(rows)).pitch.tolist() == tune


@pytest.mark.skipif(sys.platform == "win32", reason="the corpus is made of symbolic links")
def test_recorded_pianos_are_linked_once_more_with_their_tunes(tmp_path):
    pianos = tmp_path / "data" / "piano"
    pianos.mkdir(parents=True)
    played = annot.Notes.from_rows(line([72, 74]) + line([48, 55]))
    annot.save(annot.Transcription(parts={"notes": played}), pianos / "study", formats=["lab"])
    recorded.link(pianos.parent, tmp_path / "corpus")
    (tunes,) = tmp_path.glob("corpus/*/piano-tunes")
    assert annot.load(tunes / "study.melody.lab").melody.pitch.round().tolist() == [72, 74]
    assert len(annot.load(tunes / "study.notes.lab").notes) == 4
    assert [path.name for path in pianos.iterdir()] == ["study.notes.lab"]
