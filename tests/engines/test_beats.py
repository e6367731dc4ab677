import numpy as np
import pytest

import annot
from annot.annotations.bars import main_signature
from annot.engines.neural import beats as tracker
from annot.engines.neural import cells
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.rhythm import TEMPI, TEMPO_STEP
from annot.engines.options import Options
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


def decoded(log_odds, attacks=None, tempi=None, loudness=None, silent=None, **asked):
    flat = np.zeros(len(log_odds))
    pulse = RhythmActivations(
        *log_odds.T, flat if attacks is None else attacks, flat if loudness is None else loudness, tempi
    )
    silent = flat > 0 if silent is None else silent
    return tracker.track(pulse, silent, len(log_odds) / 50, Request((), None, Options(**asked)), tracker.BeatSettings())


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
    "bars", [[4] * 6 + [2] + [4] * 6, [6] * 8, [2] * 20, [5] * 9, [4] * 8 + [3] * 8, [3] * 6 + [1] + [3] * 6]
)
def test_the_decoder_follows_any_bars(bars):
    places = [place for length in bars for place in range(1, length + 1)]
    beats = annot.Beats(0.5 + 0.44 * np.arange(len(places)), places)
    log_odds = evidence_for(beats, 30)[: round(50 * beats.last_s) + 10]
    (found,) = decoded(log_odds)
    assert (list(found.place), found.time_s) == (places, pytest.approx(beats.time_s, abs=0.002))


@pytest.mark.parametrize("count", [3, 4, 5])
@pytest.mark.parametrize("is_asked", [False, True])
def test_loud_beats_start_the_bars_where_the_network_has_no_opinion(count, is_asked):
    beats = steady(120, 10, count, pick_up=2)
    log_odds = evidence_for(beats, 30)[: round(50 * beats.last_s) + 10]
    log_odds[:, 1], loudness = -1, np.zeros(len(log_odds))
    loudness[np.rint(beats.downbeats_s * 50).astype(int)] = 0.4
    (found,) = decoded(log_odds, loudness=loudness, beats_per_bar=count if is_asked else None)
    assert found.downbeats_s == pytest.approx(beats.downbeats_s, abs=0.011)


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


def test_the_beat_goes_on_through_a_silent_rest_but_not_before_or_after_the_music():
    beats, time_s = steady(100, 10), np.arange(50 * 24) / 50
    silent = (time_s < 3) | ((time_s > 10) & (time_s < 13)) | (time_s > 21)
    (found,) = decoded(evidence_for(beats, 25)[: len(time_s)], silent=silent)
    assert found.time_s == pytest.approx(beats.time_s[(beats.time_s > 3) & (beats.time_s < 21)], abs=0.011)


def test_a_quick_six_is_counted_in_two():
    eighths = steady(200, 16, 6)
    (found,) = decoded(evidence_for(eighths, 30)[: round(50 * eighths.last_s) + 10])
    assert found.time_s == pytest.approx(eighths.time_s[::3], abs=0.011)
    assert (list(found.place), found.metre.tolist()) == ([1, 2] * 16, [[6, 8]] * 32)


def test_a_slow_compound_beat_is_not_tripled_for_a_while():
    beats = steady(62.5, 12)
    log_odds, frames = evidence_for(beats, 47), np.rint(beats.time_s * 50).astype(int)
    log_odds[frames, 0] = 6
    log_odds[frames[16:32, None] + [16, 32], 0] = 4
    (found,) = decoded(log_odds[: frames[-1] + 10])
    assert found.time_s == pytest.approx(beats.time_s, abs=0.011)


def test_an_early_first_beat_is_put_on_the_click():
    beats = steady(120, 16)
    early = annot.Beats(beats.time_s - 0.06 * (np.arange(len(beats)) == 0), beats.place)
    (found,) = decoded(evidence_for(early, 34)[: round(50 * beats.last_s) + 10])
    assert found.time_s == pytest.approx(beats.time_s, abs=0.005)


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
    samples = together(band(first, CHORDS)[0], band(second, ["C:maj", "F:maj", "C:maj", "G:maj"])[0])
    found = annot.transcribe(samples, RATE)
    assert found.key.labels == ("A:maj", "C:maj")
    assert found.key.start_s[1] in found.beats.downbeats_s
    assert len(found.chords.start_s[1:-1]) > 28
    assert np.isin(found.chords.start_s[1:-1], found.beats.time_s).all()


@pytest.mark.parametrize("part", ["melody", "bass", "chords", "key", "beats", "sections"])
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


def attacks_at(beats, seconds, strengths):
    """`strengths` are by the share of the way from one beat to the next."""
    attacks = np.zeros(50 * seconds)
    for share, strength in strengths.items():
        time_s = beats.time_s[:-1] + share * np.diff(beats.time_s)
        attacks += strength * np.exp(-((np.arange(len(attacks))[:, None] - 50 * time_s) ** 2)).sum(axis=1)
    return attacks


@pytest.mark.parametrize(
    ("count", "strengths", "signature"),
    [
        (4, {0: 1, 1 / 2: 0.5}, "4/4"),
        (4, {0: 1, 1 / 4: 0.4, 1 / 2: 0.6, 3 / 4: 0.4}, "4/4"),
        (4, {0: 1, 2 / 3: 0.6}, "4/4"),
        (4, {0: 1, 1 / 3: 0.4, 2 / 3: 0.6}, "12/8"),
        (3, {0: 1, 1 / 3: 0.4, 2 / 3: 0.6}, "9/8"),
        (2, {0: 1, 1 / 3: 0.4, 2 / 3: 0.6}, "6/8"),
    ],
)
def test_the_middle_third_tells_compound_time_from_swing(count, strengths, signature):
    beats = steady(97, 40 // count, count)
    (found,) = decoded(evidence_for(beats, 25), attacks_at(beats, 25, strengths))
    assert main_signature(found) == signature


@pytest.mark.parametrize(("asked", "bpm"), [((6, None), 378), ((None, "6/8"), 126)])
def test_a_fast_jig_keeps_its_bars_however_they_are_asked_for(asked, bpm):
    beats = steady(126, 20, 2)
    attacks = attacks_at(beats, 20, {0: 1, 1 / 3: 0.4, 2 / 3: 0.6})
    (found,) = decoded(evidence_for(beats, 20)[:970], attacks[:970], beats_per_bar=asked[0], metre=asked[1])
    assert (main_signature(found), found.tempo) == ("6/8", pytest.approx(bpm, rel=0.01))
    assert found.downbeats_s[:20] == pytest.approx(beats.downbeats_s, abs=0.02)


def test_seven_eight_is_counted_in_eighths():
    eighths = steady(264, 12, 7)
    long_and_short = eighths.select(np.isin(eighths.place, (1, 3, 5)))
    attacks = attacks_at(eighths, 20, {0: 1})
    (found,) = decoded(evidence_for(long_and_short, 20), attacks, metre="7/8")
    assert main_signature(found) == "7/8"
    assert scores(eighths, found, "beats")["downbeat_f"] > 0.9


@pytest.mark.parametrize("bpm", [70, 140])
def test_the_tempo_that_the_network_hears_settles_the_level(bpm):
    log_odds = evidence_for(steady(140, 16), 28)
    log_odds[:, 0] = log_odds[:, 0].clip(max=1.5)
    tempi = np.tile(-0.5 * (np.log2(TEMPI / bpm) / 0.1) ** 2, (len(log_odds) // TEMPO_STEP, 1))
    assert decoded(log_odds, tempi=tempi)[0].tempo == pytest.approx(bpm, rel=0.01)


def test_beats_to_a_click_lie_on_it_and_free_ones_stay():
    clicked = tracked(steady(137.3, 14)).beats
    assert (clicked.tempo, np.ptp(np.diff(clicked.time_s)) < 0.0021) == (pytest.approx(137.3, abs=0.05), True)
    time_s = 0.5 + np.cumsum(0.5 + 0.12 * np.sin(np.arange(50) / 3))
    (free,) = decoded(evidence_for(annot.Beats(time_s, np.arange(50) % 4 + 1), 27))
    assert free.time_s[np.abs(free.time_s[:, None] - time_s).argmin(axis=0)] == pytest.approx(time_s, abs=0.011)


@pytest.mark.parametrize("seed", range(5))
def test_a_band_that_sways_around_a_click_is_put_on_it_but_not_one_that_drifts(seed):
    rng, click_s = np.random.default_rng(seed), 0.3 + np.arange(300) * 60 / 118
    sway = np.convolve(rng.normal(size=339), 0.85 ** np.arange(40), "valid")
    swaying_s = click_s + 0.014 * sway / sway.std()
    drifting_s = swaying_s + 0.08 * np.sin(click_s / 15)
    clicked, free = (
        decoded(evidence_for(annot.Beats(time_s, np.arange(300) % 4 + 1), 153))[0] for time_s in (swaying_s, drifting_s)
    )
    assert (clicked.tempo, np.ptp(np.diff(clicked.time_s[2:-2])) < 0.0021) == (pytest.approx(118, abs=0.05), True)
    assert free.time_s == pytest.approx(drifting_s, abs=0.04)


def test_a_loop_has_a_beat_at_its_start_and_none_at_its_end():
    samples = band(steady(102, 8, start=1), CHORDS)[0]
    first, length = round((1 + 240 / 102) * RATE), round(4 * 240 / 102 * RATE)
    found = annot.transcribe(samples[first : first + length], RATE).beats
    assert found.time_s == pytest.approx(np.arange(16) * 60 / 102, abs=0.015)
    assert (found.time_s[0], found.tempo) == (0, pytest.approx(102, abs=0.05))


def test_an_unclear_opening_is_counted_back_from_the_rest():
    beats = steady(120, 24)
    log_odds, frames = evidence_for(beats, 49), np.rint(beats.time_s * 50).astype(int)
    log_odds[: frames[24] - 2, 1] = -4
    log_odds[frames[3:24:4, None] + np.arange(-1, 2), 1] = -0.5  # a singer who is ahead of each bar
    (found,) = decoded(log_odds[: frames[-1] + 10])
    assert list(found.place) == list(beats.place)


def test_two_odd_bars_that_cancel_are_none():
    places = [place for length in [4] * 6 + [3] + [4] * 6 + [1] + [4] * 6 for place in range(1, length + 1)]
    beats = annot.Beats(0.5 + 0.44 * np.arange(len(places)), places)
    (found,) = decoded(evidence_for(beats, 36)[: round(50 * beats.last_s) + 10])
    assert list(found.place) == [1, 2, 3, 4] * 19
