import numpy as np
import pytest

import annot
from annot.engines.neural import beats as tracker
from annot.engines.neural import cells
from annot.engines.protocol import Request
from tests.helpers import SONG, reference, scores, tones
from tests.sounds import RATE, band, steady, together

CHORDS = ["A:maj", "F#:min", "D:maj", "E:maj"]


def tracked(beats, **options):
    return annot.transcribe(band(beats, CHORDS)[0], RATE, **options)


def evidence_for(beats, seconds):
    """What a faultless network would answer."""
    log_odds = np.tile([-6.0, -4.0, 4.0], (50 * seconds, 1))
    frames = np.rint(beats.time_s * 50).astype(int)
    log_odds[frames, 0] = 3
    log_odds[frames[beats.place == 1, None] + np.arange(-1, 2), 1] = 4
    return log_odds


def decoded(log_odds):
    return tracker.track(log_odds, np.zeros(len(log_odds), bool), Request((), None), tracker.Rhythm())


def test_the_fixture_song(transcription):
    found = scores(reference("beats"), transcription.beats, "beats")
    assert min(found["beat_f"], found["downbeat_f"]) > 0.9
    assert transcription.tempo == pytest.approx(60 / 0.55, abs=0.5)
    assert ((transcription.beats.confidence > 0.5) & (transcription.beats.confidence <= 1)).all()


@pytest.mark.parametrize(
    "beats",
    [steady(84, 7), steady(150, 14, 3), steady(np.linspace(100, 135, 48), 12), steady(np.repeat([96, 128], 28), 14)],
    ids=["slow", "waltz", "drift", "change"],
)
def test_metre_and_tempo(beats):
    found = scores(beats, tracked(beats).beats, "beats")
    assert min(found["beat_f"], found["downbeat_f"]) > 0.9


def test_a_pick_up():
    found = tracked(steady(116, 8, pick_up=1)).beats
    assert (found.time_s[0], list(found.place[:5])) == (pytest.approx(0.4, abs=0.04), [4, 1, 2, 3, 4])


@pytest.mark.parametrize(
    "bars", [[4] * 6 + [2] + [4] * 6, [6] * 8, [2] * 20, [4] * 8 + [3] * 8, [3] * 6 + [1] + [3] * 6]
)
def test_the_decoder_follows_any_bars(bars):
    places = [place for length in bars for place in range(1, length + 1)]
    beats = annot.Beats(0.5 + 0.44 * np.arange(len(places)), places)
    log_odds = evidence_for(beats, 30)[: round(50 * beats.last_s) + 10]
    (found,) = decoded(log_odds)
    assert (list(found.place), found.time_s) == (places, pytest.approx(beats.time_s, abs=0.002))


@pytest.mark.parametrize(
    ("bars", "twice_as_fast", "beat_odds", "off_beat_odds"),
    [(16, slice(20), 3, 3), (24, slice(20), 6, 4), (24, slice(30, 60), 6, 4), (24, slice(65, 95), 6, 4)],
    ids=["even start", "start", "middle", "end"],
)
def test_a_passage_keeps_to_one_metrical_level(bars, twice_as_fast, beat_odds, off_beat_odds):
    beats = steady(80, bars)
    log_odds = evidence_for(beats, 3 * bars)
    log_odds[np.rint(beats.time_s * 50).astype(int), 0] = beat_odds
    log_odds[np.rint((beats.time_s[twice_as_fast] + 0.375) * 50).astype(int), 0] = off_beat_odds
    (found,) = decoded(log_odds)
    assert found.time_s == pytest.approx(beats.time_s, abs=0.011)


def test_the_beat_at_a_leap_in_tempo_is_given_once():
    time_s = np.append(np.arange(0, 20, 1.0), np.arange(20, 39.9, 0.36))
    log_odds = evidence_for(annot.Beats(time_s, np.arange(len(time_s)) % 4 + 1), 40)
    log_odds[20 * 50 + 1, 0] = 3  # a peak is wider than a frame
    assert np.concatenate([passage.time_s for passage in decoded(log_odds)]) == pytest.approx(time_s, abs=0.021)


@pytest.mark.parametrize("hint", [62, 240])
def test_a_tempo_settles_half_against_double_time(hint):
    assert tracked(steady(120, 8), tempo=hint).tempo == pytest.approx(60 if hint < 120 else 240, rel=0.02)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_metre_can_be_fixed(count):
    found = tracked(steady(120, 8), beats_per_bar=count).beats
    assert set(np.diff(np.flatnonzero(found.place == 1))) == {count}


def test_a_wrong_metre_is_refused():
    with pytest.raises(annot.AnnotError, match="a bar has 2 to 12 beats"):
        annot.transcribe(SONG, beats_per_bar=0)


def test_no_pulse_gives_no_beats():
    rng = np.random.default_rng(0)
    edges_s = np.cumsum(rng.uniform(1.3, 4.1, 8))
    shapes = 2 * [(48, 55, 64), (45, 57, 60), (41, 57, 60), (43, 55, 62)]
    held = tones([(a, b + 0.1, pitch) for a, b, shape in zip(edges_s, edges_s[1:], shapes) for pitch in shape])
    for samples in (np.zeros(8 * RATE), rng.normal(0, 0.1, 12 * RATE), held):
        found = annot.transcribe(samples, RATE)
        assert (len(found.beats), found.tempo) == (0, None)


def test_beats_stop_for_a_long_silence():
    music = band(steady(120, 5), CHORDS)[0]
    found = annot.transcribe(np.concatenate([music, np.zeros(8 * RATE), music]), RATE).beats
    assert (len(found), np.count_nonzero((found.time_s > 11) & (found.time_s < 19))) == (pytest.approx(40, abs=2), 0)


def test_chords_change_on_the_beat_and_keys_on_the_bar_line():
    first, second = steady(120, 16), steady(120, 16, start=32.4)
    samples = together(band(first, CHORDS)[0], band(second, ["C:maj", "A:min", "F:maj", "G:maj"])[0])
    found = annot.transcribe(samples, RATE)
    assert found.key.labels == ("A:maj", "C:maj")
    assert found.key.start_s[1] in found.beats.downbeats_s
    assert len(found.chords.start_s[1:-1]) > 28
    assert np.isin(found.chords.start_s[1:-1], found.beats.time_s).all()


@pytest.mark.parametrize("part", ["melody", "bass", "chords", "key", "beats"])
def test_a_part_alone_is_as_in_a_full_run(part, transcription):
    assert annot.transcribe(SONG, parts=[part]).parts[part] == transcription.parts[part]


@pytest.mark.parametrize("seed", range(10))
def test_cells_share_out_all_evidence(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(rng.integers(1, 200), 3))
    passage = steady(rng.uniform(50, 240), 4, start=rng.uniform(0, 2))
    for cut in (cells.half_beats([passage], len(values)), cells.bars([passage], len(values))):
        assert (np.diff(cut.start_s) > 0).all()
        assert cut.sums(values).sum(axis=0) == pytest.approx(values.sum(axis=0))
    assert cells.bars([], len(values)).sums(values) == pytest.approx(values)
