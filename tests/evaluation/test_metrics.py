import itertools
from statistics import NormalDist

import mir_eval
import numpy as np
import pytest

import annot
from annot import Contour, Notes, Segments
from annot.annotations.chords import transpose_label
from annot.annotations.pitch import FLATS, midi_to_hz
from annot.evaluation import chords, keys
from tests.helpers import line, note_f, scores, write

SEEDS = range(25)
QUALITIES = [
    "maj",
    "min",
    "7",
    "min7",
    "maj7",
    "dim",
    "aug",
    "sus4",
    "5",
    "1",
    "9",
    "maj6",
    "maj/3",
    "min/b7",
    "maj/2",
    "hdim7",
    "(1,3)",
    "maj(9)",
]


def same(ours, theirs, names):
    assert {name: ours[name] for name in names} == pytest.approx(
        {name: theirs[other] for name, other in names.items()}, abs=1e-6
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_notes_equal_mir_eval(seed):
    rng = np.random.default_rng(seed)
    onsets = [rng.uniform(0, 3, rng.integers(1, 60)).round(2) for _ in "re"]
    ref, est = (
        Notes.from_rows(zip(t, t + rng.uniform(0.05, 0.4, len(t)).round(2), rng.uniform(60, 62, len(t))))
        for t in onsets
    )
    arrays = [array for n in (ref, est) for array in (np.c_[n.onset_s, n.offset_s], midi_to_hz(n.pitch))]
    ours, paper = (
        scores(ref, est),
        mir_eval.transcription.precision_recall_f1_overlap(
            *arrays, onset_tolerance=0.15, offset_ratio=None, strict=True
        ),
    )
    same(ours, paper, {"note_precision": 0, "note_recall": 1, "note_f": 2, "mean_overlap": 3})
    names = {"precision": "Precision", "recall": "Recall", "f": "F-measure", "overlap": "Average_Overlap_Ratio"}
    both = {f"mirex_offset_{a}": b for a, b in names.items()} | {
        f"mirex_onset_{a}": f"{b}_no_offset" for a, b in names.items()
    }
    same(ours, mir_eval.transcription.evaluate(*arrays), both)


@pytest.mark.parametrize("seed", SEEDS)
def test_frames_equal_mir_eval(seed):
    rng = np.random.default_rng(seed)
    ref, est = (
        Contour(
            np.arange(count) * hop,
            np.repeat(rng.choice([0, 220, 223, 440, -220], count // 4), 4) * rng.normal(1, 0.01, count),
        )
        for hop, count in ((0.01, 200), (0.0058, 400))
    )
    ours = scores({"melody.f0": ref}, {"melody.f0": est})
    names = {
        name.lower().replace(" ", "_"): name
        for name in ("Overall Accuracy", "Raw Pitch Accuracy", "Raw Chroma Accuracy", "Voicing False Alarm")
    }
    same(
        ours,
        mir_eval.melody.evaluate(ref.time_s, ref.f0_hz, est.time_s, est.f0_hz),
        names | {"voicing_detection": "Voicing Recall"},
    )
    z = NormalDist().inv_cdf
    assert ours["voicing_d_prime"] == pytest.approx(z(ours["voicing_detection"]) - z(ours["voicing_false_alarm"]))


@pytest.mark.parametrize("seed", range(8))
def test_multipitch_equals_mir_eval(seed):
    rng = np.random.default_rng(seed)
    ref, est = (
        Contour(
            np.arange(60) * hop,
            np.repeat(midi_to_hz(rng.uniform(55, 70, (20, 4))) * (rng.random((20, 4)) < 0.7), 3, axis=0),
        )
        for hop in (0.01, 0.007)
    )
    theirs = mir_eval.multipitch.evaluate(
        *(x for c in (ref, est) for x in (c.time_s, [row[row > 0] for row in c.f0_hz]))
    )
    same(
        scores({"notes.f0": ref}, {"notes.f0": est}, "notes"),
        theirs,
        {"multipitch_" + name.lower().replace(" ", "_"): name for name in theirs},
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_chords_equal_mir_eval(seed):
    rng = np.random.default_rng(seed)
    labels = ["N", "N", "X", *(f"{root}:{quality}" for root in ("C", "A") for quality in QUALITIES)]
    edges = [np.cumsum(rng.uniform(0.05, 2, 80)) for _ in "re"]
    known = [label for label in labels if label != "X"]  # an estimated X earns nothing, unlike in mir_eval
    ref, est = (Segments(t[:-1], t[1:], rng.choice(own, 79).tolist()) for t, own in zip(edges, (labels, known)))
    theirs = mir_eval.chord.evaluate(*(x for s in (ref, est) for x in (np.c_[s.start_s, s.end_s], list(s.labels))))
    ours = scores(ref, est, "chords")
    same(ours, theirs, {"same_root" if name == "root" else name: name for name in theirs})
    assert sum(ours[name] for name in chords.CATEGORIES) == pytest.approx(1)


def test_keys_equal_mir_eval():
    modes = {"maj": "major", "min": "minor", "other": "other"}
    for (a, m), (b, n) in itertools.product(itertools.product(FLATS, modes), repeat=2):
        assert keys.credit(f"{a}:{m}", f"{b}:{n}") == mir_eval.key.weighted_score(f"{a} {modes[m]}", f"{b} {modes[n]}")


@pytest.mark.parametrize(("estimate", "weighted", "both"), [("G:maj", 0.5, 0.5), ("F:maj", 0, 0.5), ("F:min", 0, 0)])
def test_a_fifth_below_earns_half_only_in_its_own_measure(estimate, weighted, both):
    found = scores(Segments([0], [9], ["C:maj"]), Segments([0], [9], [estimate]), "key")
    assert (found["weighted"], found["weighted_both_fifths"]) == (weighted, both)


@pytest.mark.parametrize("onset", [0.2, 1.0, 33.35, 1234.567])
def test_exactly_150_ms_is_too_far(onset):
    assert [
        note_f([(onset, onset + 1, 60)], [(onset + lag, onset + 1, 60)]) for lag in (0.149, 0.15, -0.149, -0.15)
    ] == [1, 0, 1, 0]


def test_matching_takes_the_most_pairs_not_the_nearest():
    assert note_f([(1.0, 2, 60), (1.14, 2, 60)], [(0.87, 2, 60), (1.01, 2, 60)]) == 1


@pytest.mark.parametrize("steps", range(12))
@pytest.mark.parametrize(
    ("ref", "est", "category"),
    [
        ("C:maj7", "C:9/3", "exact"),
        ("C:min6", "C:min", "exact"),
        ("C", "C:min", "root"),
        ("C", "A:min7", "relative"),
        ("A:min", "C", "relative"),
        ("C", "G:min", "dominant"),
        ("C:min", "G", "dominant"),
        ("C:min", "F:min", "subdominant"),
        ("C", "E:min", "mediant"),
        ("E:min", "C", "mediant"),
        ("C", "A", "other"),
        ("C:min", "E", "other"),
        ("C", "N", "other"),
        ("C", "C:dim", "other"),
        ("N", "N", "unrecognised"),
        ("C:sus4", "C", "unrecognised"),
        ("C:hdim7", "C:min", "unrecognised"),
        ("X", "C", None),
    ],
)
def test_chord_categories_in_every_key(steps, ref, est, category):
    assert chords.category(transpose_label(ref, steps), transpose_label(est, steps)) == category


def test_hainsworths_table_1(tmp_path):
    # Correct, wrong pitch, missed, extra; then the table's R_k and R_h.
    table = [
        (5, 1, 0, 0, 83.3, 83.3),
        (19, 0, 1, 2, 90.4, 86.4),
        (14, 1, 0, 4, 73.7, 73.7),
        (6, 1, 1, 1, 75.0, 66.7),
        (17, 0, 0, 1, 94.4, 94.4),
        (14, 1, 3, 4, 73.7, 63.6),
        (7, 0, 0, 0, 100, 100),
        (27, 6, 7, 2, 77.1, 64.3),
        (16, 5, 2, 5, 61.5, 57.1),
        (12, 2, 1, 1, 80.0, 75.0),
    ]
    for number, (correct, wrong, missed, extra, _, _) in enumerate(table):
        pairs = [(40, 40)] * correct + [(40, 43)] * wrong + [(40, 0)] * missed + [(0, 40)] * extra
        for side, pitches in zip(("ref", "est"), zip(*pairs)):
            write(tmp_path, {f"{side}/{number}.bass.lab": "".join(f"{a} {b} {p}\n" for a, b, p in line(pitches) if p)})
    report = annot.evaluate(tmp_path / "ref", tmp_path / "est")
    for track, row in zip(report.tracks.values(), table, strict=True):
        assert (100 * track["bass"]["r_k"], 100 * track["bass"]["r_h"]) == pytest.approx(row[4:], abs=0.1)
    summary = report.summary["bass"]
    assert (summary["r_k"], summary["r_h"], summary["note_error_rate"]) == pytest.approx(
        (137 / 174, 137 / 189, (17 + 15 + 20) / 169)
    )


def test_fine_and_gross_errors_with_the_allowance():
    ref = Notes([0, 1, 2, 3], [1, 2, 3, 4], [60, 62, 64, 65])
    found = scores(ref, Notes([0, 1.05, 2, 3], [1.05, 2, 3, 4], [60, 62, 66, 77]))
    assert (found["total_error"], found["fine_error"], found["gross_error"], found["octave_blind_f"]) == (
        0.5,
        0.25,
        0.25,
        0.75,
    )


@pytest.mark.parametrize("seed", range(10))
def test_notes_score_like_their_frames_every_10_ms(seed):
    rng = np.random.default_rng(seed)
    onsets = [rng.uniform(0, 4, 15).round(rng.integers(2, 4)) for _ in "re"]
    ref, est = (
        Notes.from_rows(zip(t, t + rng.uniform(0.02, 0.5, 15).round(2), rng.choice([60, 61, 72], 15))) for t in onsets
    )
    time_s = np.arange(700) / 100
    sounding = [[[midi_to_hz(p) for a, b, p in notes if a <= t < b] for t in time_s] for notes in (ref, est)]
    count = int((time_s < ref.last_s - 1e-9).sum())
    truth, guess = (np.array([f0s[-1] if f0s else 0 for f0s in side]) for side in sounding)
    ours, dense = scores(ref, est), scores(ref, {"melody.f0": Contour(time_s, guess)})
    same(ours, dense, {name: name for name in ("total_error", "fine_error", "voicing_d_prime")})
    theirs = mir_eval.melody.evaluate(time_s[:count], truth[:count], time_s[:count], guess[:count])
    same(ours, theirs, {"overall_accuracy": "Overall Accuracy", "raw_chroma_accuracy": "Raw Chroma Accuracy"})
    theirs = mir_eval.multipitch.evaluate(
        *(x for side in sounding for x in (time_s[:count], list(map(np.array, side[:count]))))
    )
    same(scores(ref, est, "notes"), theirs, {"multipitch_accuracy": "Accuracy"})


def test_the_allowance_forgives_a_late_note_but_not_a_missing_one():
    assert scores(Notes([1, 2], [1.5, 2.5], [60, 62]), Notes([1.04], [1.46], [60]))["total_error"] == 0.5


def test_a_voiced_only_reference_still_shows_false_alarms():
    time_s = np.arange(300) / 100
    ref, est = Contour(time_s[100:200], np.full(100, 220)), Contour(time_s, np.full(300, 220))
    assert scores({"melody.f0": ref}, {"melody.f0": est})["overall_accuracy"] == pytest.approx(1 / 3, abs=0.005)


def test_gaps_are_no_chord_and_overruns_are_cut():
    assert (
        scores(Segments([1], [5], ["C"]), Segments([0, 1, 3, 5], [1, 2, 5, 9], ["G", "C", "C", "G"]), "chords")[
            "majmin"
        ]
        == 0.75
    )
