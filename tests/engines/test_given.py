"""What is given is kept, and the rest follows it. The song has two verses and two choruses, played anew each time."""

from dataclasses import replace

import numpy as np
import pytest

import annot
from annot.annotations.refitting import refitted
from annot.audio import Audio
from annot.engines import neural
from annot.engines.corrections import given_parts
from annot.engines.given import Given, GivenFile
from annot.engines.neural.activations import RhythmActivations
from annot.engines.neural.given import belonging
from annot.engines.neural.slashes import SlashSettings, over_the_bass
from annot.engines.neural.stages import decode
from annot.engines.options import Options
from annot.engines.running import as_transcription, prepare
from tests.engines.test_beats import evidence_for
from tests.engines.test_form import piece
from tests.helpers import scores
from tests.sounds import RATE, steady

SECTION_S = 16


@pytest.fixture(scope="module")
def listened():
    with Audio(piece("ABAB"), RATE) as audio:
        return neural.listen(audio, prepare(Options())), audio


@pytest.fixture(scope="module")
def transcribe(listened):
    """As `annot.transcribe`, without listening again."""
    heard, audio = listened

    def again(*given, parts=None, fixed_key=None, **own):
        files = [GivenFile("file", one) for one in (*given, *([annot.Transcription(parts=own)] if own else []))]
        request = prepare(Options(parts=parts, given=files, key=fixed_key))
        request = replace(request, given=given_parts(request.options, heard.duration_s))
        return as_transcription(decode(heard, request), audio, request)

    return again


@pytest.fixture(scope="module")
def draft(transcribe):
    return transcribe()


def edited(transcription, **parts):
    return replace(transcription, parts={**transcription.parts, **parts})


def relabelled(segments, time_s, label):
    labels = [label if start_s <= time_s < end_s else own for start_s, end_s, own in segments]
    return replace(segments, labels=labels)


def at(segments, *times_s):
    return segments.labels_at(np.array(times_s), "")


def random_parts(rng):
    def edges_s(count):
        return rng.uniform(0, 40) * rng.integers(2) + np.cumsum(rng.uniform(0.1, 24 / count, count + 1))

    def labelled(kind, *labels):
        times_s = edges_s(rng.integers(1, 9))
        whole = kind(times_s[:-1], times_s[1:], rng.choice(labels, len(times_s) - 1).tolist())
        return whole.select(np.append(True, rng.random(len(whole) - 1) < 0.8))

    def line(low):
        times_s = edges_s(rng.integers(1, 30))
        return annot.Notes(times_s[:-1], times_s[1:] - 0.03 * rng.integers(2), low + 12 * rng.random(len(times_s) - 1))

    beats = steady(rng.uniform(25, 300), rng.integers(1, 3), rng.integers(2, 8), rng.uniform(0, 20), rng.integers(2))
    beats = replace(beats, time_s=np.abs(beats.time_s + rng.normal(0, 0.01, len(beats))))
    return {
        "beats": [beats, annot.Beats(beats.time_s), beats.select(beats.place == 1)][rng.integers(3)],
        "chords": labelled(annot.Segments, "N", "C:maj", "Gb:min9/b3", "B:5"),
        "key": labelled(annot.Segments, "Gb:maj", "D:dorian", "N"),
        "sections": labelled(annot.Segments, "Verse 1", "A", "<b>"),
        "lyrics": labelled(annot.Lyrics, "la", "di"),
        "melody": line(60),
        "bass": line(30),
    }


@pytest.mark.parametrize("seed", range(12))
def test_every_given_event_comes_back_unchanged(transcribe, seed):
    rng = np.random.default_rng(seed)
    given = {name: part for name, part in random_parts(rng).items() if rng.random() < 0.7}
    found = transcribe(**given)
    for name, part in given.items():
        whole = found.parts[name]
        rows = [row[:1] for row in whole] if name == "beats" and np.isnan(part.place).any() else list(whole)
        wanted = [row[: len(rows[0])] for row in part]
        first = [rows.index(row) for row in wanted]
        assert (whole.confidence[first] == 1).all()
        if name == "beats":
            assert np.diff(whole.time_s).min() > 0.05
            assert not np.isnan(whole.place).any()
        else:
            start_s, end_s = np.array([row[:2] for row in rows]).T
            assert (start_s[1:] >= end_s[:-1] - 1e-9).all()
        if name in ("melody", "bass", "lyrics"):
            assert first == list(range(first[0], first[0] + len(first)))
        if name in ("chords", "key", "sections"):
            assert (start_s[0], start_s[1:]) == (0, pytest.approx(end_s[:-1], abs=0.003))


def test_an_untouched_draft_gives_nothing(transcribe, draft):
    again = transcribe(draft)
    assert again.parts == draft.parts
    assert "nothing that a person has changed" in again.warnings[0]


def test_a_mended_chord_carries_to_its_repeat_and_no_further(transcribe, draft):
    found = transcribe(edited(draft, chords=relabelled(draft.chords, 5.4, "F:maj6"))).chords
    assert at(found, 5.4, 2 * SECTION_S + 5.4) == ["F:maj6"] * 2
    assert at(found, SECTION_S + 1.4, 3 * SECTION_S + 1.4) == ["F:maj"] * 2
    assert list(found.confidence == 1) == list(found.start_s < 6)


def test_edits_outlive_further_runs(transcribe, draft):
    first = transcribe(
        edited(draft, chords=relabelled(draft.chords, 37.4, "D:min7"), key=relabelled(draft.key, 1, "A:min"))
    )
    second = transcribe(edited(first, chords=relabelled(first.chords, 1.4, "C:maj9")))
    third = transcribe(second)
    assert (at(third.chords, 1.4, 37.4), third.key.labels) == (["C:maj9", "D:min7"], ("A:min",))
    assert third.parts == second.parts


def test_a_mended_note_and_a_deleted_one_carry_to_their_repeat(transcribe, draft):
    notes, times_s = draft.melody, np.array([2.6, 5.6])
    changed, deleted = notes.index_at(times_s)
    each = np.arange(len(notes))
    mended = replace(notes, pitch=notes.pitch + (each == changed)).select(each != deleted)
    found = transcribe(edited(draft, melody=mended))
    for lag_s in (0, 2 * SECTION_S):
        assert found.melody.hz_at(times_s + lag_s) == pytest.approx(mended.hz_at(times_s))
        assert found.contour.hz_at(times_s + lag_s) == pytest.approx(mended.hz_at(times_s), rel=0.02)
    chorus = (SECTION_S, 2 * SECTION_S - 1)
    assert list(Given.during(found.melody, [chorus]).part) == list(Given.during(notes, [chorus]).part)


def test_names_carry_to_the_repeats(transcribe):
    found = transcribe(sections=annot.Segments([0, 16.4], [16.4, 32.4], ["Strophe 1", "Refrain"])).sections
    assert found.labels == ("Strophe 1", "Refrain", "Strophe 2", "Refrain")
    assert found.start_s == pytest.approx([0, 16.4, 32.4, 48.4], abs=0.05)


@pytest.mark.parametrize(
    ("key", "label", "chord"), [("F# major", "F#:maj", "A#:maj"), ("D dorian", "D:dorian", "Bb:maj")]
)
def test_the_key_spells_the_chords(transcribe, key, label, chord):
    found = transcribe(fixed_key=key)
    assert (found.key.labels, at(found.chords, 25.4)) == ((label,), [chord])


def test_given_beats_place_the_chords_and_sections(transcribe):
    found = transcribe(beats=steady(120, 2, start=1.4))
    assert found.beats.downbeats_s == pytest.approx(1.4 + 2 * np.arange(32), abs=0.03)
    assert np.isin(found.sections.start_s[1:], found.beats.downbeats_s).all()


@pytest.mark.parametrize("beat", [1, 2, 3, 42])
def test_one_beat_relabelled_moves_every_later_bar_line(transcribe, draft, beat):
    moved = refitted(replace(draft.beats, place=np.where(np.arange(len(draft.beats)) == beat, 1, draft.beats.place)))
    found = transcribe(edited(draft, beats=moved), parts=["beats"]).beats
    assert list(found.place[beat : beat + 80]) == [1, 2, 3, 4] * 20
    assert found.metre[beat:].tolist() == [[4, 4]] * (len(found) - beat)


def test_a_draft_that_is_cut_short_is_given_as_far_as_it_goes(transcribe, draft):
    half_time = draft.beats.select(np.arange(0, 16, 2))
    found = transcribe(edited(draft, beats=annot.Beats(half_time.time_s, [1, 2, 3, 4] * 2)), parts=["beats"]).beats
    assert (found.tempo, found.last_s > 60) == (pytest.approx(60, abs=0.1), True)


def tracked(listened, heard_beats, given, seconds=None):
    """By a network that hears `heard_beats`, and is sure of them."""
    seconds = seconds or heard_beats.last_s + 0.2
    log_odds = evidence_for(heard_beats, round(max(seconds, heard_beats.last_s)) + 2)[: round(50 * seconds)]
    flat = np.zeros(len(log_odds))
    heard = listened[0]._replace(rhythm=RhythmActivations(*log_odds.T, flat, flat), silent=flat > 0, duration_s=seconds)
    return decode(heard, replace(prepare(Options(parts=["beats"])), given={"beats": Given.of(given)})).parts["beats"]


def assert_same_beats(found, truth):
    assert min(scores(truth, found, "beats")[measure] for measure in ("beat_f", "downbeat_f")) > 0.97


@pytest.mark.parametrize(
    "truth",
    [
        steady(60, 15), steady(240, 60), steady(30, 8), steady(24, 8, 3), steady(120, 40, 3), steady(120, 17, 7),
        steady(120, 30, start=0.65), steady(120, 29, start=1.4), steady(80, 20),
    ],
    ids=["half", "double", "30 BPM", "24 BPM", "in three", "in seven", "off the beat", "half a bar on", "two to three"],
)  # fmt: skip
def test_two_bars_settle_the_level_the_phase_and_the_metre(listened, truth):
    two_bars = truth.select(np.arange(2 * truth.beats_per_bar))
    assert_same_beats(tracked(listened, steady(120, 32), two_bars, truth.last_s + 0.2), truth)


@pytest.mark.parametrize("count", [3, 4])
def test_loose_taps_with_no_numbers_are_two_bars(listened, count):
    truth, heard = steady(100, 24, count), steady(100, 12 * count, 2)
    taps_s = truth.time_s[: 2 * count] + np.random.default_rng(count).normal(0.02, 0.02, 2 * count)
    assert_same_beats(tracked(listened, heard, annot.Beats(taps_s)), truth)


def test_double_taps_tell_no_tempo(listened):
    truth = steady(100, 12)
    taps_s = np.sort(np.append(truth.time_s[:6], truth.time_s[:6] + np.tile([0, 0.01, 0.02], 2)))
    assert_same_beats(tracked(listened, truth, annot.Beats(taps_s)), truth)


def test_bar_lines_alone_are_filled_in(listened):
    truth = steady(90, 20, 3)
    assert_same_beats(tracked(listened, steady(90, 15), truth.select(np.array([0, 3, 6]))), truth)


def test_anchors_anywhere_are_met(listened):
    places = [1, 2, 3, 4] * 10 + [1, 2] + [1, 2, 3, 4] * 6 + [1, 2, 3] * 12
    truth = annot.Beats(0.4 + 0.5 * np.arange(len(places)), places)
    unbarred = annot.Beats(truth.time_s, np.zeros(len(truth)))
    assert_same_beats(tracked(listened, unbarred, truth.select(np.r_[16:24, 40, 42, 66:73])), truth)


def test_an_odd_bar_that_is_heard_is_still_found(listened):
    places = [1, 2, 3, 4] * 12 + [1, 2] + [1, 2, 3, 4] * 16
    truth = annot.Beats(0.4 + 0.5 * np.arange(len(places)), places)
    assert_same_beats(tracked(listened, truth, truth.select(np.arange(8))), truth)


def test_regions_that_all_but_touch_get_nothing_between_them(transcribe, draft):
    drawn = annot.Segments([0.01, 30.03], [30, draft.duration_s - 0.005], ["verse", "chorus"])
    assert list(transcribe(sections=drawn).sections) == list(drawn)


def test_a_pause_among_given_beats_is_no_gap():
    paused = annot.Beats([0, 0.5, 1, 1.5, 3, 3.5, 4, 4.5, 10, 10.5], [1, 2, 3, 4, 1, 2, 3, 4, 1, 2])
    assert Given.of(paused).spans_s.tolist() == [[0, 4.5], [10, 10.5]]


def test_a_file_must_fit_the_recording(listened, draft):
    heard, audio = listened

    def check(**parts):
        belonging.check(GivenFile("theirs.jams", annot.Transcription(parts=parts)), heard, prepare(Options()), audio)

    check(**draft.parts)
    check(beats=steady(60, 16, start=0.65))
    check(chords=annot.Segments([0, 2], [2, 4], ["F#:min", "B:7"]))
    others = np.random.default_rng(0).permutation(draft.chords.labels).tolist()
    for parts, cause in [
        ({"chords": replace(draft.chords, labels=others)}, "its chords are heard"),
        ({"melody": draft.melody.moved(semitones=-2)}, "notes sound 2 semitones higher"),
        ({"beats": steady(107, 28)}, "at 107 BPM"),
        ({"sections": annot.Segments([0, 90], [90, 99], "AB")}, "goes on to 90.0 s"),
    ]:
        with pytest.raises(annot.AnnotError, match=f"theirs.jams: belongs to another recording: .*{cause}"):
            check(**parts)


@pytest.mark.parametrize(
    ("label", "pitches", "named"),
    [
        ("E:maj", [39] * 8, ["E:maj/7"]),
        ("G#:maj", [36] * 8, ["G#:maj/3"]),
        ("E:maj", [40] * 4 + [39] * 4, ["E:maj", "E:maj/7"]),
        ("C:maj/3", [36] * 8, ["C:maj"]),
        ("A:min", [41] * 8, ["A:min/b6"]),
        ("C:maj", [36, 38, 40, 43] * 2, ["C:maj"]),
        ("C:maj", [36, 43] * 4, ["C:maj"]),
        ("N", [36] * 8, ["N"]),
    ],
)
def test_chords_are_named_over_a_bass_that_rests(label, pitches, named):
    bass = annot.Notes(0.5 * np.arange(8), 0.5 * np.arange(8) + 0.45, pitches, np.full(8, 0.9))
    chords = over_the_bass(annot.Segments([0], [np.inf], [label], [0.9]), bass, np.array([0, 2]), 4, SlashSettings())
    assert list(chords.labels) == named
