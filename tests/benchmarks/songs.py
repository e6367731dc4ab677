"""Whole songs: their sections, the chords of their repeats, and their words."""

import itertools
import time

import numpy as np

import annot
from annot.annotations.sections import SONG_NAMES
from annot.training.corpus import symbolic
from tests.benchmarks import synthetic
from tests.benchmarks.table import heading, row

SETS = ("songs", "abroad")
RENDERED_SONGS = 16


def repeats_agreeing(sections, true_chords, found):
    """For each beat of two sections of a name whose true chords are the same, whether the found symbols are."""
    beats_s = found.beats.time_s
    middles_s = (beats_s[:-1] + beats_s[1:]) / 2
    truth, guess = (np.array(chords.labels_at(middles_s, "N")) for chords in (true_chords, found.chords))
    spans = [(*np.abs(beats_s[:, None] - (start, end)).argmin(axis=0), label) for start, end, label in sections]
    agreeing = []
    for (a, a_stop, a_label), (b, b_stop, b_label) in itertools.combinations(spans, 2):
        count = min(a_stop - a, b_stop - b)
        ours, theirs = slice(a, a + count), slice(b, b + count)
        is_known = (truth[ours] != "X") & (truth[theirs] != "X")
        if a_label == b_label and is_known.sum() >= 8 and np.mean((truth[ours] == truth[theirs])[is_known]) > 0.97:
            agreeing += (guess[ours] == guess[theirs]).tolist()
    return agreeing


def _rendered(bench):
    """POP909's pianists never play a repeat alike."""
    forms, corpus = bench.unpacked("sections") / "pop909", bench.unpacked("pop909")
    entries = [entry for entry in synthetic.held_out_songs(corpus) if (forms / f"{entry['id']}.lab").exists()]
    for entry in entries[:RENDERED_SONGS]:
        labels = (symbolic.segments(folder / f"{entry['id']}.lab") for folder in (forms, corpus / "chords"))
        yield *labels, annot.transcribe(synthetic.whole_song(corpus, entry)[0], synthetic.RATE)


def _real(bench):
    for path in sorted((bench.data / "train" / "songs").glob("*.ogg")):
        labels = (annot.load(path.with_suffix(f".{part}.lab")).parts[part] for part in ("sections", "chords"))
        yield *labels, annot.transcribe(path)


def _named_seconds(recording, folder):
    """For each second, whether its name is right (NaN for a letter), and its confidence."""
    truth = annot.load(recording.with_suffix(".sections.lab")).sections
    found, time_s = annot.load(folder / f"{recording.stem}.jams").sections, np.arange(0.5, truth.last_s)
    ours, theirs = (np.array(sections.labels_at(time_s, "")) for sections in (found, truth))
    confidence = found.confidence[np.searchsorted(found.start_s, time_s) - 1]
    return np.where(np.isin(ours, SONG_NAMES), ours == theirs, np.nan), confidence


def sections(bench):
    heading("sections, against model-labelled ones")
    for name in SETS:
        folder = bench.written(bench.recordings(name), annot.transcribe)
        summary = annot.evaluate(bench.check / name, folder).summary["sections"]
        for measure, target, msaf in (("inner_boundary_f_3", 70, "MSAF 54.5"), ("pairwise_f", 72, "MSAF 56.9")):
            row(f"{name} {measure}", 100 * summary[measure], target, beside=msaf * (name == "songs"))
        right, confidence = np.hstack([_named_seconds(path, folder) for path in bench.recordings(name)])
        has_name = ~np.isnan(right)
        row(f"{name} time that has a name", 100 * has_name.mean(), 50)
        row(
            f"{name} of that, right",
            100 * right[has_name].mean(),
            78,
            beside=f"confidence {confidence[has_name].mean():.0%}",
        )
    heading("beats on which repeats with the same true chords have the same symbol")
    for name, songs in (("train/songs", _real), ("rendered POP909", _rendered))[
        : 1 + bool(synthetic.can_play("POP909"))
    ]:
        agreeing = [beat for song in songs(bench) for beat in repeats_agreeing(*song)]
        row(name, 100 * np.mean(agreeing), 95, beside=f"of {len(agreeing)}")


def lyrics(bench):
    """Takes about a quarter of an hour."""
    heading("lyrics")
    for name, aligned_target, error_target in zip(SETS, (92, 80), (20, None)):
        began_s = time.perf_counter()
        text = {path: path.with_suffix(".lyrics.txt").read_text(encoding="utf-8") for path in bench.recordings(name)}
        aligned = bench.scores(name, lambda path, text=text: annot.transcribe(path, lyrics=text[path]))
        words = aligned["lyrics"]
        beside = f"{(time.perf_counter() - began_s) / len(text):.0f} s a song"
        row(f"{name} words within 0.3 s", 100 * words["alignment_pc"], aligned_target, beside=beside)
        row(f"{name} words of the reference that are given", 100 * words["word_recall"])
        for measure in ("inner_boundary_f_3", "name_accuracy"):
            row(f"{name} sections {measure} with the text", 100 * aligned["sections"][measure], 80)
        if "melody" in aligned:
            without = 100 * bench.scores(name, annot.transcribe)["melody"]["note_f"]
            row(f"{name} melody note_f with the text", 100 * aligned["melody"]["note_f"], round(without, 1))
        heard = bench.scores(name, lambda path: annot.transcribe(path, parts=["lyrics"]))["lyrics"]
        row(f"{name} word_error_rate without it", 100 * heard["word_error_rate"], at_most=error_target, is_error=True)
