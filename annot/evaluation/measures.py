"""The measures in words. docs/metrics.md defines them in full."""

from __future__ import annotations

import difflib
from collections.abc import Container, Iterable

from annot.annotations.catalogue import PARTS, is_part_name
from annot.errors import OptionError
from annot.evaluation.chords import BY_DURATION, RULES
from annot.evaluation.scores import Scores

# The few that sum up a part, the most telling first. A part shows those that it has.
HEADLINES = {
    "note_f": "note F",
    "note_precision": "precision",
    "note_recall": "recall",
    "overall_accuracy": "frames right",
    "raw_pitch_accuracy": "pitches right",
    "multipitch_accuracy": "frames right",
    "majmin": "major/minor",
    "sevenths": "sevenths",
    "weighted": "weighted",
    "exact": "exact",
    "beat_f": "beat F",
    "downbeat_f": "downbeat F",
    "tempo_acc1": "tempo",
    "p_score": "P-score",
    "boundary_f_3": "boundary F",
    "pairwise_f": "pairwise F",
    "name_accuracy": "names right",
    "word_error_rate": "word errors",
    "alignment_pc": "words in time",
}
_NOT_SHARES = ("d_prime", "_s", "_nats")  # how the names end

_TEMPO = {
    "tempo_acc1": "The tempo is within 4%",
    "tempo_acc2": "The same, also allowing two or three times as fast or as slow",
}
_BOUNDARY = {
    "f": "F-measure of the boundaries",
    "precision": "Estimated boundaries that match one",
    "recall": "Reference boundaries that are matched",
}


def _boundaries(kind: str) -> dict[str, str]:
    windows = {"0_5": "0.5 s", "3": "3 s"}
    return {
        f"{kind}_{name}_{window}": f"{text}, within {seconds}"
        for window, seconds in windows.items()
        for name, text in _BOUNDARY.items()
    }


_MULTIPITCH = {
    "precision": "Estimated pitches that are right",
    "recall": "Reference pitches that are found",
    "accuracy": "Right pitches over right, extra and missed ones",
    "substitution_error": "Reference pitches given as another; lower is better",
    "miss_error": "Reference pitches with nothing in their place; lower is better",
    "false_alarm_error": "Extra pitches over reference pitches; lower is better",
    "total_error": "The three errors together; lower is better",
}
_CHORD_RULES = {
    "majmin": "Time with the right triad, where the reference is major, minor or no chord",
    "sevenths": "Time with all the right tones, where the reference is a triad or a common seventh",
    "thirds": "Time with the right root and third",
    "triads": "Time with the right tones up to the fifth",
    "tetrads": "Time with all the right tones within the octave",
}
CHORD_CATEGORIES = {
    "exact": "The same triad",
    "root": "The right root, but major for minor or the reverse",
    "relative": "The relative: Am for C, or the reverse",
    "dominant": "A fifth too high",
    "subdominant": "A fifth too low",
    "mediant": "The mediant: Em for C, or the reverse",
    "other": "Any other chord, or none",
    "unrecognised": "The reference has no major or minor triad",
}
_PITCH_GROUPS = {
    "Notes": {
        "note_precision": "Estimated notes that match one in pitch and onset",
        "note_recall": "Reference notes that are matched",
        "note_f": "The harmonic mean of note precision and recall",
        "mean_overlap": "The time that matched notes share, over the time that they span",
        "octave_blind_f": "Note F with octaves ignored",
        "r_k": "Right notes over those found, pooled over the tracks",
        "r_h": "Right notes over those found or missed, pooled",
        "note_error_rate": "Wrong, missed and extra notes over reference notes, pooled; lower is better",
    },
    "Notes by MIREX's rules": {
        "mirex_onset_precision": "Estimated notes that match with onsets within 50 ms",
        "mirex_onset_recall": "Reference notes that are so matched",
        "mirex_onset_f": "The harmonic mean of the two",
        "mirex_onset_overlap": "The share of their time that those notes have in common",
        "mirex_onset_velocity_f": "The F-measure of those whose velocities also match, within a tenth of the range",
        "mirex_offset_precision": "Estimated notes whose offsets also match, within 50 ms or 20%",
        "mirex_offset_recall": "Reference notes that are so matched",
        "mirex_offset_f": "The harmonic mean of the two",
        "mirex_offset_overlap": "The share of their time that those notes have in common",
        "mirex_offset_velocity_f": "The F-measure of those whose velocities also match",
    },
    "Frames": {
        "overall_accuracy": "Frames that are rightly silent, or voiced and within 50 cents",
        "raw_pitch_accuracy": "Voiced reference frames whose pitch is within 50 cents",
        "raw_chroma_accuracy": "The same, with octaves ignored",
        "voicing_detection": "Voiced reference frames that are called voiced",
        "voicing_false_alarm": "Silent reference frames that are called voiced; lower is better",
        "voicing_d_prime": "The distance between those two rates, in standard deviations rather than percent",
        "total_error": "Voiced frames that are wrong, forgiving 50 ms at a note's ends; lower is better",
        "fine_error": "The part of that error within 20% in frequency",
        "gross_error": "The rest of it",
    },
    "Frames with several pitches": {
        **{f"multipitch_{name}": text for name, text in _MULTIPITCH.items()},
        **{f"multipitch_chroma_{name}": f"With octaves ignored: {text.lower()}" for name, text in _MULTIPITCH.items()},
    },
}
_GROUPS = {
    "chords": {
        "Categories, as shares of time": CHORD_CATEGORIES,
        "Agreement": {
            "same_root": "Time with the right root",
            **_CHORD_RULES,
            "mirex": "Time with three pitch classes in common",
        },
        "Agreement with the bass": {f"{name}_inv": f"As {name}, and the right bass note" for name in _CHORD_RULES},
        "Boundaries": {
            "overseg": "100 if no reference chord is cut into pieces",
            "underseg": "100 if no change of chord is missed",
            "seg": "The lower of the two",
        },
    },
    "key": {
        "Key": {
            "weighted": "100 for the right key, 50 a fifth above, 30 the relative, 20 the parallel",
            "weighted_both_fifths": "The same, with 50 for a fifth below too",
            "weighted_over_time": "The weighted score at each instant, averaged",
            "exact": "The right key",
            "exact_or_relative": "The right key or its relative",
        }
    },
    "beats": {
        "Beats, after the first five seconds": {
            "beat_f": "F-measure of the beats, within 70 ms",
            "cmlt": "Beats that are in time and at the right tempo, as is the one before",
            "amlt": "The same, also allowing half time, double time and off-beats",
            "cmlc": "The longest unbroken run of beats that are in time and at the right tempo",
            "amlc": "The same, also allowing half time, double time and off-beats",
            "downbeat_f": "F-measure of the first beats of bars, within 70 ms",
        },
        "Tempo": _TEMPO,
    },
    "tempo": {
        "Tempo": _TEMPO,
        "Two tempi, by MIREX's rules": {
            "p_score": "The share of listeners whose tempo is found, within 8%",
            "one_correct": "One of the reference's tempi is found",
            "both_correct": "Both are",
        },
    },
    "sections": {
        "Boundaries": {
            **_boundaries("boundary"),
            "deviation_ref_to_est_s": "Median seconds from a reference boundary to the nearest estimated one",
            "deviation_est_to_ref_s": "Median seconds from an estimated boundary to the nearest in the reference",
        },
        "Boundaries, without the first and the last": _boundaries("inner_boundary"),
        "Grouping": {
            "pairwise_f": "F-measure of the pairs of frames that have one label",
            "pairwise_precision": "Such pairs of the estimate that the reference has too",
            "pairwise_recall": "Such pairs of the reference that the estimate has too",
            "rand_index": "Pairs of frames that both sides join, or both part",
            "adjusted_rand_index": "The same, where chance has 0",
            "mutual_information_nats": "Mutual information of the labels, in nats rather than percent",
            "adjusted_mutual_information": "The same over the greater entropy, where chance has 0",
            "normalised_mutual_information": "The same over the geometric mean of the entropies",
            "nce_f": "The harmonic mean of the next two",
            "nce_over": "100 if no reference label is split, by normalised conditional entropy",
            "nce_under": "100 if no two reference labels are joined",
            "v_f": "The V-measure: the harmonic mean of the next two",
            "v_precision": "Mutual information over the estimate's entropy",
            "v_recall": "Mutual information over the reference's entropy",
        },
        "Names": {"name_accuracy": "Time with the right name, such as verse or chorus"},
    },
    "lyrics": {
        "Words": {
            "word_error_rate": "Wrong, missed and extra words over reference words, pooled; lower is better",
            "word_recall": "Reference words that are matched",
        },
        "Starts of the words that match": {
            "alignment_pc": "Words that start within 0.3 s",
            "alignment_mae_s": "The median error, in seconds",
            "alignment_aae_s": "The mean error, in seconds",
            "alignment_perceptual": "How well timed karaoke singers would find them",
            "alignment_pcs": "Time in which both sides are at the same word",
        },
    },
}


def headlines(measures: Container[str]) -> list[str]:
    return [name for name in HEADLINES if name in measures]


def groups(part: str) -> dict[str, dict[str, str]]:
    """By the title of each group, what its measures mean."""
    return _GROUPS.get(part, _PITCH_GROUPS)


def meaning(part: str, measure: str) -> str:
    if measure.endswith(BY_DURATION):
        return f"{meaning(part, measure.removesuffix(BY_DURATION))}; each track counts by its length"
    return next(group[measure] for group in groups(part).values() if measure in group)


def is_share(measure: str) -> bool:
    return not measure.endswith(_NOT_SHARES)


def shown(measure: str, value: float | None, sign: str = "") -> str:
    if value is None:
        return "-"
    return f"{100 * value:{sign}z.1f}" if is_share(measure) else f"{value:{sign}z.2f}"


def check_choice(chosen: Iterable[str]) -> None:
    """Each is a measure, or a part and a measure with a dot between."""
    for choice in chosen:
        part, _, measure = choice.rpartition(".")
        if part and not is_part_name(part):
            raise OptionError(f"unknown part {part!r} in {choice!r}; choose from {', '.join(PARTS)}, notes-NAME")
        known = [name for own in ([part] if part else PARTS) for group in groups(own).values() for name in group]
        if part in ("", "chords"):
            known += [name + BY_DURATION for name in (*RULES, "overseg", "underseg", "seg")]
        if measure not in known:
            likely = difflib.get_close_matches(measure, known, n=1)
            advice = f"is {likely[0]!r} meant?" if likely else "`annot evaluate --all` shows them all"
            raise OptionError(f"unknown measure {choice!r}; {advice}")


def chosen_of(part: str, chosen: Iterable[str]) -> list[str]:
    return [measure for own, _, measure in (choice.rpartition(".") for choice in chosen) if own in ("", part)]


def is_of_velocities(measure: str) -> bool:
    return measure.endswith("_velocity_f")


def is_of_notes(measure: str) -> bool:
    return measure in _PITCH_GROUPS["Notes"] or measure in _PITCH_GROUPS["Notes by MIREX's rules"]


def is_of_bars(measure: str) -> bool:
    return measure.startswith("downbeat_")


def earning_nothing(as_empty: Scores) -> Scores:
    """For an estimate that cannot be used. An empty one would be right wherever the reference is silent."""

    def is_a_fault(name: str) -> bool:
        return name.endswith(("_error", "_error_rate")) or (name in CHORD_CATEGORIES and name != "exact")

    judged = as_empty.without(lambda name: "false_alarm" in name or not is_share(name))
    return Scores({name: value if is_a_fault(name) else 0.0 for name, value in judged.values.items()}, judged.weights)


def is_lower_better(measure: str) -> bool:
    is_a_wrong_chord = measure in CHORD_CATEGORIES and measure != "exact"
    return is_a_wrong_chord or measure.endswith(("_error", "_error_rate", "_false_alarm", "_s"))
