"""Sections, words and tempo, against mir_eval and brute force."""

import functools

import mir_eval
import numpy as np
import pytest

import annot
from annot import Lyrics, Segments
from tests.helpers import scores, write

MIR_EVALS_NAMES = {
    "boundary_f_0_5": "F-measure@0.5", "boundary_precision_0_5": "Precision@0.5", "boundary_recall_0_5": "Recall@0.5",
    "boundary_f_3": "F-measure@3.0", "boundary_precision_3": "Precision@3.0", "boundary_recall_3": "Recall@3.0",
    "deviation_ref_to_est_s": "Ref-to-est deviation", "deviation_est_to_ref_s": "Est-to-ref deviation",
    "pairwise_f": "Pairwise F-measure", "pairwise_precision": "Pairwise Precision",
    "pairwise_recall": "Pairwise Recall", "rand_index": "Rand Index", "adjusted_rand_index": "Adjusted Rand Index",
    "mutual_information_nats": "Mutual Information", "adjusted_mutual_information": "Adjusted Mutual Information",
    "normalised_mutual_information": "Normalized Mutual Information", "nce_over": "NCE Over",
    "nce_under": "NCE Under", "nce_f": "NCE F-measure", "v_precision": "V Precision", "v_recall": "V Recall",
    "v_f": "V-measure",
}  # fmt: skip


def random_sections(rng):
    edges_s = rng.choice([0, 0, 1.3]) + np.cumsum([0, *rng.uniform(1, 12, rng.integers(3, 9))]).round(3)
    return Segments(edges_s[:-1], edges_s[1:], ["A", "B", *rng.choice(list("ABCD"), len(edges_s) - 3)])


@pytest.mark.parametrize("seed", range(15))
def test_sections_equal_mir_eval(seed):
    rng = np.random.default_rng(seed)
    ref, est = random_sections(rng), random_sections(rng)
    sides = [side for part in (ref, est) for side in (np.c_[part.start_s, part.end_s], list(part.labels))]
    ours, theirs, trimmed = (
        scores(ref, est, "sections"),
        mir_eval.segment.evaluate(*sides),
        mir_eval.segment.evaluate(*sides, trim=True),
    )
    assert {name: ours[name] for name in MIR_EVALS_NAMES} == pytest.approx(
        {name: theirs[their_name] for name, their_name in MIR_EVALS_NAMES.items()}, abs=1e-6
    )
    assert ours["inner_boundary_f_3"] == pytest.approx(trimmed["F-measure@3.0"])


def test_names_count_however_they_are_spelled():
    ref = Segments([0, 2, 12, 22], [2, 12, 22, 42], ["Silence", "Verse 1", "refrain", "guitar solo"])
    est = Segments([0, 12, 32], [12, 32, 42], ["verse", "chorus", "instrumental"])
    assert scores(ref, est, "sections")["name_accuracy"] == pytest.approx(30 / 40)


def spoken(words, start_s=None):
    start_s = 1 + np.arange(len(words)) if start_s is None else start_s
    return Lyrics(start_s, start_s + 0.1, words)


@pytest.mark.parametrize("seed", range(20))
def test_the_word_error_rate_is_levenshteins(seed):
    rng = np.random.default_rng(seed)
    ref, est = (rng.choice(["la", "oh", "you", "me"], rng.integers(1, 14)).tolist() for _ in range(2))

    @functools.cache
    def edits(a, b):
        if not a or not b:
            return a + b
        return min(edits(a - 1, b) + 1, edits(a, b - 1) + 1, edits(a - 1, b - 1) + (ref[a - 1] != est[b - 1]))

    shouted = [f"{word.upper()}!" for word in est]
    rate = scores(spoken(ref), spoken(shouted), "lyrics")["word_error_rate"]
    assert rate == pytest.approx(edits(len(ref), len(est)) / len(ref))


def test_alignment_equals_mir_eval():
    ref_s = 1.0 + np.arange(30)
    est_s = ref_s + np.random.default_rng(0).uniform(-0.45, 0.45, 30)
    ours = scores(spoken(["la"] * 30, ref_s), spoken(["la"] * 30, est_s), "lyrics")
    for name, value in mir_eval.alignment.evaluate(ref_s, est_s).items():
        assert ours[f"alignment_{name}" + "_s" * name.endswith("ae")] == pytest.approx(value)


@pytest.mark.parametrize("estimate", [(61, 118, 0.5), (90, 121, 0.9), (40, 180, 0.2)])
def test_mirex_tempi_equal_mir_eval(tmp_path, estimate):
    write(tmp_path, {"ref/a.tempo.txt": "60\t120\t0.3\n", "est/a.tempo.txt": "{} {} {}".format(*estimate)})
    ours = annot.evaluate(tmp_path / "ref", tmp_path / "est").summary["tempo"]
    theirs = mir_eval.tempo.detection(np.array([60, 120]), 0.3, np.array(estimate[:2]))
    assert (ours["p_score"], ours["one_correct"], ours["both_correct"]) == pytest.approx(tuple(map(float, theirs)))
