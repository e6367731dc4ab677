"""Lead sheets: how many notes are written at the right place in the bar, and what the formats cost."""

import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import soundfile
from mir_eval.transcription import match_notes

import annot
from annot.annotations.bars import make_grid, usable
from annot.audio import find_audio
from annot.notation.arranging.rhythm import Onsets, quantise
from annot.notation.score import TICKS
from annot.training.notation import lines as corpora
from annot.training.notation.lines import one_voice
from tests.benchmarks.table import heading, row
from tests.benchmarks.tunes import with_triplets

LATE_S, LOOSE_S, TAKES = 0.02, 0.035, 5
SAME_NOTE_S, NEARBY_S = 0.15, 6
# The CPU time of the first sheet in a process, imports and all, once the transcription is at hand.
SHEET_TIMER = """
import sys, time, annot, annot.audio
music = annot.load(sys.argv[1])
annot.save(music, "out/song", formats="jams")
began = time.process_time()
annot.save(music, "out/song", formats=sys.argv[2])
print(time.process_time() - began)
"""


def _written_ticks(lines, grid):
    """Where the sheet has each melody note, with swing as it sounds (-1 if it is left out), and where rounding does."""
    ticks = quantise({part: Onsets(notes.onset_s, part) for part, notes in lines.items() if len(notes)}, grid)[1][
        "melody"
    ]
    ticks[:-1][np.diff(ticks) == 0] = -1
    return ticks, np.rint(4 * grid.position(lines["melody"].onset_s)).astype(int) * TICKS // 4


def _place_in_bar(ticks, grid):
    bars = np.searchsorted(grid.bar_lines * TICKS, ticks, side="right") - 1
    return np.where(ticks < 0, -1, ticks - grid.bar_lines[bars] * TICKS)


def _rows(right, target=None):
    """`right` holds, for each note, whether the sheet has it right and whether rounding does."""
    ours, rounded = 100 * np.mean(right, axis=0)
    row("notes at the right place in the bar", ours, target, beside=f"rounding to sixteenths {rounded:.1f}")
    row("errors / rounding's", (100 - ours) / (100 - rounded), at_most=0.5 if target else None, digits=2, is_error=True)


def _loosely_sung(tunes):
    """For each note that is sure, whether the sheet and rounding have it right; and whether it is in a triplet."""
    rng, right, in_triplet = np.random.default_rng(0), [], []
    for notes, ticks, is_sure, grid in tunes:
        onset_s = np.sort(notes.onset_s + rng.normal(LATE_S, LOOSE_S, len(notes)))
        found = _written_ticks({"melody": replace(notes, onset_s=onset_s)}, grid)
        right.extend((np.transpose(found) == ticks[:, None])[is_sure])
        in_triplet.extend(ticks[is_sure] % 3 > 0)
    return np.array(right), np.array(in_triplet)


def _triplet_row(right, in_triplet):
    row("of those on thirds of a beat", 100 * right[in_triplet, 0].mean(), beside=f"{in_triplet.sum()} onsets")


def _from_moved_onsets(bench):
    melodies = [line for line in corpora.rwc_lines(bench.unpacked("rwc"), held_out=True) if line.part == "melody"]
    tidy = [(line, truth) for line in melodies if (truth := corpora.placed(line))]
    every = [(line, truth) for line in melodies if (truth := corpora.placed(line, tidy_share=0))]
    for words, lines, target in (("that are played on a grid", tidy, 95), ("freely played ones too", every, None)):
        right, in_triplet = _loosely_sung([(own.notes, at.ticks, at.is_sure, own.grid) for own, at in lines] * TAKES)
        heading(f"rhythm from moved onsets: {len(right) // TAKES} notes of {len(lines)} held-out RWC melodies, {words}")
        _rows(right, target)
        _triplet_row(right, in_triplet)
    for words, beats, target in (("waltzes", 3, 93), ("tunes in 4/4", 4, None)):
        tunes = [with_triplets(seed, beats) for seed in range(24)]
        right, in_triplet = _loosely_sung([(notes, ticks, ticks >= 0, grid) for notes, ticks, grid in tunes])
        heading(f"rhythm from moved onsets: {len(right)} notes of {len(tunes)} made-up {words} with triplets")
        _rows(right, target)
        _triplet_row(right, in_triplet)


def _from_audio(bench):
    right, notes, own_beats = [], 0, 0
    for path in (recordings := bench.recordings("rendered")):
        melody, beats = (annot.load(path.with_suffix(f".{part}.lab")).parts[part] for part in ("melody", "beats"))
        reference = corpora.played("melody", melody, beats)
        if not (truth := corpora.placed(reference)):
            continue
        heard = annot.transcribe(path)
        own_beats += usable(heard.beats) is not None
        grid = make_grid(usable(heard.beats) or beats, heard.parts)
        notes += truth.is_sure.sum()
        if not heard.melody:
            continue
        lines = {part: one_voice(heard.parts[part], lowest=part == "bass") for part in ("melody", "bass")}
        found = np.transpose([_place_in_bar(ticks, grid) for ticks in _written_ticks(lines, grid)])
        meant = _place_in_bar(truth.ticks, reference.grid)
        for ref, est in _same_notes(one_voice(melody, lowest=False), lines["melody"]):
            if truth.is_sure[ref]:
                right.append(found[est] == meant[ref])
    heading(
        f"rhythm, from the synthetic audio of rendered, with annot's own beats in {own_beats} of {len(recordings)}:"
        f" the {len(right)} melody notes that it finds, of {notes} on a grid"
    )
    _rows(right)


def _same_notes(ref, est):
    sides = [(np.c_[notes.onset_s, notes.offset_s], 440 * 2 ** ((notes.pitch - 69) / 12)) for notes in (ref, est)]
    return match_notes(*sides[0], *sides[1], onset_tolerance=SAME_NOTE_S, offset_ratio=None)


def _odd_bars(beats):
    """When those start whose length is not that of a neighbour, or of most."""
    downbeats = np.flatnonzero(beats.place == 1)
    lengths = np.diff(downbeats)
    is_odd = (lengths != beats.beats_per_bar) & (np.diff(lengths, prepend=0) != 0) & (np.diff(lengths, append=0) != 0)
    return beats.time_s[downbeats[:-1][is_odd]]


def _with_a_bar_cut_short(path, beats):
    """The song without two beats before a downbeat in its middle, and when that bar now starts."""
    samples, rate = soundfile.read(path, dtype="float32")
    downbeat = np.flatnonzero(beats.place == 1)[len(beats.downbeats_s) // 2]
    start, stop = ((beats.time_s[[downbeat - 2, downbeat]] - 0.02) * rate).astype(int)
    return np.delete(samples, np.s_[start:stop], axis=0), rate, beats.time_s[downbeat - 4]


def _bars(bench):
    extra, found = 0, []
    for path in bench.recordings("songs"):
        beats = annot.load(path.with_suffix(".beats.lab")).beats
        extra += max(len(_odd_bars(annot.transcribe(path, parts="beats").beats)) - len(_odd_bars(beats)), 0)
        samples, rate, odd_s = _with_a_bar_cut_short(path, beats)
        found.append(any(abs(_odd_bars(annot.transcribe(samples, rate, parts="beats").beats) - odd_s) < NEARBY_S))
    heading("odd bars in songs")
    row("that the model-labelled beats lack", extra, at_most=0, digits=0)
    row("songs in which one that is cut in is found", 100 * np.mean(found), beside=f"of {len(found)}")


def notation(bench):
    _from_moved_onsets(bench)
    _from_audio(bench)
    _bars(bench)


def sheet_cpu_s(music, form, runs=3):
    annot.save(music, "song", formats="jams", force=True)
    costs_s = []
    for _ in range(runs):
        shutil.rmtree("out", ignore_errors=True)
        costs_s.append(float(subprocess.check_output([sys.executable, "-c", SHEET_TIMER, "song.jams", form])))
    return np.median(costs_s)


def sheet_speed(check, data, peers):
    heading("CPU seconds that a sheet adds to a song of 180 s")
    song = next(path for path in find_audio(check / "songs") if soundfile.info(path).duration >= 180)
    samples, rate = soundfile.read(song, frames=180 * soundfile.info(song).samplerate)
    soundfile.write("song.mp3", samples, rate)
    heard = annot.transcribe("song.mp3")
    beats = heard.beats or annot.load(song.with_suffix(".beats.lab")).beats
    music = replace(heard, parts={**heard.parts, "beats": beats.select(beats.time_s < 180)})
    for form, most_s in (("musicxml", 0.2), ("chart", 0.2), ("pdf", 2), ("html", 2)):
        row(form, sheet_cpu_s(music, form), at_most=most_s, digits=2)
