"""What `neural` and `hmm` both promise."""

import functools

import numpy as np
import pytest
import soundfile
import soxr

import annot
from annot.engines.music.bigrams import REST, WIDEST, note_bigrams, witten_bell
from annot.engines.neural import inference, revising, rhythm
from tests.helpers import SONG, line, note_f, reference, scores, tones


@pytest.fixture(params=["neural", "hmm"])
def transcribe(request):
    return functools.partial(annot.transcribe, engine=request.param)


def test_the_fixture_song(transcribe):
    found = transcribe(SONG)
    assert note_f(reference("melody"), found.melody) > 0.9
    assert note_f(reference("bass"), found.bass) > 0.8
    assert scores(reference("chords"), found.chords, "chords")["majmin"] > 0.9
    assert scores(reference("melody"), {"melody.f0": found.contour})["raw_pitch_accuracy"] > 0.85
    assert list(found.key) == [(0, found.duration_s, "G:maj")]
    assert [*found.chords.start_s, found.duration_s] == [0, *found.chords.end_s]
    for name in ("melody", "bass", "chords", "key"):
        assert ((found.parts[name].confidence >= 0) & (found.parts[name].confidence <= 1)).all()


def test_level_does_not_matter(transcribe, song):
    """But for the rounding of the network's integers, which can tip a start by a frame, and a fading end by a few."""
    loud, quiet = (transcribe(gain * song, 22050) for gain in (1, 0.001))
    for name in ("melody", "bass", "chords"):
        assert list(quiet.parts[name]) == [
            (pytest.approx(start, abs=0.021), pytest.approx(end, abs=0.11), value)
            for start, end, value in loud.parts[name]
        ]


@pytest.mark.parametrize(
    "change",
    [lambda x: (soxr.resample(x, 22050, 96000), 96000), lambda x: (soxr.resample(x, 22050, 16000), 16000),
     lambda x: (x + 0.3, 22050), lambda x: (np.clip(x, -0.35, 0.35), 22050),
     lambda x: (np.array([x * 32767, x * -32767], np.int16), 22050)],
    ids=["96 kHz", "16 kHz", "offset", "clipping", "cancelling"],
)  # fmt: skip
def test_the_form_of_the_audio_does_not_matter(transcribe, song, change):
    plain, changed = transcribe(song, 22050), transcribe(*change(song))
    assert min(note_f(plain.melody, changed.melody), note_f(plain.bass, changed.bass)) > 0.9


@pytest.mark.parametrize("cents", [-40, 40])
def test_a_mistuned_recording_gives_the_same_notes(transcribe, song, cents):
    speed = 2 ** (cents / 1200)
    plain, off = transcribe(song, 22050), transcribe(song, round(22050 * speed))
    least_f = 0.95 if off.engine == "neural" else 0.85  # hmm splits some long notes wherever its frames fall
    assert off.tuning_cents == pytest.approx(cents, abs=5)
    for part in ("melody", "bass"):
        assert note_f(plain.parts[part], off.parts[part].moved(stretch=speed)) > least_f
        assert (off.parts[part].pitch % 1 == 0).all()


def test_silence_within_a_song(transcribe, song):
    found = transcribe(np.concatenate([song[: 6 * 22050], np.zeros(6 * 22050), song[6 * 22050 :]]), 22050)
    assert not [note for note in [*found.melody, *found.bass] if note[1] > 6.3 and note[0] < 11.7]
    assert set(found.chords.clipped(6.5, 11.5).labels) == {"N"}


def test_noise_has_no_chords(transcribe):
    assert transcribe(np.random.default_rng(0).normal(0, 0.1, 5 * 22050), 22050).chords.labels == ("N",)


def test_repeated_notes_stay_apart(transcribe):
    melody = line([69, 69, 69, 72, 72, 69, 69, 69], length=0.44)
    assert note_f(melody, transcribe(tones(melody), 22050).melody) == 1
    basses = [line([pitch] * 8, length=0.46) for pitch in (28, 31, 33, 38)]
    assert np.mean([note_f(bass, transcribe(tones(bass, decay=3), 22050).bass) for bass in basses]) > 0.9


def test_a_change_of_key(transcribe, song):
    up_a_third = soxr.resample(song, 22050 * 2 ** (3 / 12), 22050)
    found = transcribe(np.concatenate([song, song, up_a_third, up_a_third]), 22050)
    assert found.key.labels == ("G:maj", "Bb:maj")
    assert found.key.start_s[1] == pytest.approx(2 * len(song) / 22050, abs=3)
    assert "Eb:maj" in found.chords.labels


def test_ranges_and_parts(transcribe):
    found = transcribe(SONG, parts=["melody", "bass"], melody_range=(72, 80), bass_range=(35, 45))
    assert list(found.parts) == ["melody", "melody.f0", "bass"]
    assert (found.melody.pitch.min(), found.melody.pitch.max() <= 80, found.bass.pitch.min() >= 35) == (72, True, True)


def test_a_stretch_keeps_the_times_of_the_file(transcribe):
    found = transcribe(SONG, start=4.75, duration=8)
    assert (found.chords.start_s[0], found.chords.end_s[-1]) == (4.75, 12.75)
    assert note_f([note for note in reference("melody") if 4.75 < note[0] < 12.7], found.melody) > 0.85


def test_the_end_of_a_long_recording_is_timed_like_its_start(transcribe, song, tmp_path):
    tune = soxr.resample(song, 22050, 8000)
    with soundfile.SoundFile(tmp_path / "long.wav", "w", 8000, 1) as file:
        file.write(np.pad(tune, (0, 1024 * 8000 - len(tune))))  # a whole number of frames
        file.write(tune)
    melody = transcribe(tmp_path / "long.wav", parts=["melody"]).melody
    first, last = melody.select(melody.onset_s < 100), melody.select(melody.onset_s > 100).moved(-1024)
    assert len(first) > 25
    assert note_f(first, last, onset_tolerance=0.025) > 0.9


def test_the_network_hears_no_chunk_borders(song, monkeypatch):
    whole = annot.transcribe(song, 22050)
    monkeypatch.setattr(inference, "_PIECES_IN_CHUNK", 1)
    monkeypatch.setattr(rhythm, "_CHUNK", 100)
    monkeypatch.setattr(revising, "_BLOCKS_IN_CHUNK", 1)
    cut = annot.transcribe(song, 22050)
    assert [list(cut.parts[n]) for n in ("melody", "bass", "chords")] == [
        list(whole.parts[n]) for n in ("melody", "bass", "chords")
    ]
    assert cut.beats.time_s == pytest.approx(whole.beats.time_s, abs=0.0011)
    assert cut.contour.f0_hz == pytest.approx(whole.contour.f0_hz, abs=0.01)


def test_sevenths_inversions_and_the_small_vocabulary():
    shapes = {
        "G:7": (43, 59, 62, 65, 67),
        "C:maj/3": (40, 60, 64, 67),
        "A:min7": (45, 60, 64, 67, 69),
        "D:sus4": (38, 62, 67, 69),
    }
    notes = [
        (2 * bar + beat / 2, 2 * bar + beat / 2 + 0.5, p)
        for bar, shape in enumerate(shapes.values())
        for beat in range(4)
        for p in shape
    ]
    samples, middles = tones(notes, decay=2), np.array([1, 3, 5, 7])
    assert annot.transcribe(samples, 22050).chords.labels_at(middles, "N") == list(shapes)
    assert annot.transcribe(samples, 22050, chord_vocabulary="majmin").chords.labels_at(middles[:3], "N") == [
        "G:maj",
        "C:maj",
        "A:min",
    ]


def test_witten_bell():
    assert witten_bell(np.array([3, 1, 0, 0]), np.full(4, 0.25)) == pytest.approx(np.array([3.5, 1.5, 0.5, 0.5]) / 6)


def test_bigrams_follow_the_key():
    counts = np.zeros((12, REST + 1))
    counts[4, WIDEST + 1] = counts[2, WIDEST + 2] = 100  # third to fourth, second to third
    table = note_bigrams(counts, np.arange(60, 72))
    assert (60 + table[0, 4].argmax(), 60 + table[2, 4].argmax()) == (65, 66)  # after E: F in C major, F# in D major
