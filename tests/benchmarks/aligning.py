"""`annot align`: scores, chord sheets, and annot's own charts."""

import functools
import subprocess
from pathlib import Path

import numpy as np
import soundfile

import annot
from annot import Beats, Notes
from annot.audio import find_audio, load
from annot.evaluation.notes import match
from annot.formats.midi import Track
from annot.training.corpus import recitals
from annot.training.corpus.sound.fonts import FONT_FOLDER, RATE, VALIDATION_FONT, SoundFont
from tests.benchmarks import synthetic
from tests.benchmarks.table import heading, row

# Set, the score's suffix; the targets at 50 and 150 ms; synctoolbox's figures.
SCORES = [
    ("piano", ".mid", (91, 99.5), (86.7, 99.2)),
    ("chorales", ".mid", (85, 99), (75.4, 94.1)),
    ("piano", ".mxl", (82, 93), None),
]
SHEETS = [("rendered", {"majmin": 94, "sevenths": 91}), ("guitar", {"majmin": None})]
PERFORMED_S, QUARTER_S, SAME_BAR_S = 75, 0.6, 0.15
REPEATED_BARS = (2, 10)


def _pairs(bench, name, folder, suffix):
    pairs = [(path, bench.check / folder / f"{path.stem}{suffix}") for path in bench.recordings(name)]
    return [(path, document) for path, document in pairs if document.exists()]


def _aligned(bench, name, pairs, part):
    """Each recording's scores, and what was aligned."""
    for path, document in pairs:
        found = annot.align(path, document)
        yield annot.evaluate(bench.check / name / f"{path.stem}.{part}.lab", found).summary[part], found


def _scores(bench):
    heading("aligned scores: note F")
    for name, suffix, targets, peer in SCORES:
        results = list(_aligned(bench, name, _pairs(bench, name, "scores", suffix), "notes"))
        for number, (measure, words) in enumerate((("mirex_onset_f", "50 ms"), ("note_f", "150 ms"))):
            each = [100 * scores[measure] for scores, _ in results]
            beside = f"least {min(each):.0f}" + (f"; synctoolbox {peer[number]}" if peer else "")
            row(f"{name}, {suffix}: {words}", np.mean(each), targets[number], beside=beside)
        left_out = np.mean(
            [found.fit.contradicted / (found.fit.contradicted + len(found.notes)) for _, found in results]
        )
        row(f"{name}, {suffix}: notes left out", 100 * left_out, is_error=True)


def _sheets(bench):
    heading("aligned chord sheets")
    for name, targets in SHEETS:
        results = list(_aligned(bench, name, _pairs(bench, name, "sheets", ".txt"), "chords"))
        for measure, target in targets.items():
            each = [100 * scores[measure] for scores, _ in results]
            row(f"{name} sheets: {measure}", np.mean(each), target, beside=f"least {min(each):.0f}")


def _is_refused(path, document):
    try:
        annot.align(path, document, parts="key")
    except annot.AnnotError:
        return True
    return False


def _refusals(bench):
    heading("another piece's document")
    for name, folder, suffix in (
        ("piano", "scores", ".mid"),
        ("chorales", "scores", ".mid"),
        ("rendered", "sheets", ".txt"),
    ):
        paths, documents = zip(*_pairs(bench, name, folder, suffix))
        others = documents[3:] + documents[:3]  # next to each other are two recordings of one piece
        row(f"{name}: refused", 100 * np.mean(list(map(_is_refused, paths, others))))


def _share_right(truth_s, found_s):
    """An F-measure, so that a false bar counts too."""
    truth, found = (Notes(time_s, time_s + 1, np.full(len(time_s), 60)) for time_s in (truth_s, found_s))
    return 200 * len(match(truth, found, SAME_BAR_S).ref) / (len(truth) + len(found))


def _charts(bench):
    heading("a song's chart, aligned again unedited")
    rows = []
    for path in bench.recordings("songs"):
        draft = annot.transcribe(path)
        chart, *_ = annot.save(draft, bench.scratch / path.stem, formats=["chart"], force=True)
        again = annot.align(path, chart)
        chords = annot.evaluate(annot.Transcription(parts={"chords": draft.chords}), again).summary["chords"]
        same_names = draft.sections.labels == again.sections.labels
        sections = _share_right(draft.sections.start_s, again.sections.start_s) * same_names
        rows.append(
            (100 * chords["sevenths_inv"], _share_right(draft.beats.downbeats_s, again.beats.downbeats_s), sections)
        )
    for words, each in zip(("chords, by time", "bars", "sections"), np.transpose(rows)):
        row(f"chart: the same {words}", each.mean(), beside=f"least {each.min():.1f}")


def _with_repeat(notes, beats, first_s, stop_s):
    """A passage twice."""
    again_s = stop_s - first_s
    before, after = notes.select(notes.onset_s < stop_s - 0.03), notes.select(notes.onset_s >= first_s - 0.03)
    halves = beats.select(beats.time_s < stop_s), beats.select(beats.time_s >= first_s).moved(again_s)
    return Notes.joined([before, after.moved(again_s)]), Beats.joined(halves)


def _repeats(bench):
    heading("synthetic piano: ASAP's held-out performances, with eight bars twice in the score or in the playing")
    bars, corpora = {"skipped": [], "added": []}, bench.unpacked("asap").parent
    for stem in recitals.pieces(corpora, "asap", held_out=True)[::2]:
        recital = recitals.read(stem)
        lines = np.flatnonzero(recital.beats.place == 1)[list(REPEATED_BARS)]
        if recital.written is None or recital.beats.time_s[lines[1]] > PERFORMED_S - 15:
            continue
        start, length, pitch, _ = recital.written
        grid = Beats(QUARTER_S * np.arange(len(recital.beats)), recital.beats.place, metre=recital.beats.metre).moved(
            8 * QUARTER_S
        )
        score = Notes(start, start + length.clip(0.1), pitch).moved(8 * QUARTER_S, stretch=QUARTER_S), grid
        played = recital.sounding, recital.beats
        for kind, (notes, beats), (sounding, truth) in (
            ("skipped", _with_repeat(*score, *grid.time_s[lines]), played),
            ("added", score, _with_repeat(*played, *recital.beats.time_s[lines])),
        ):
            written = annot.Transcription(parts={"notes": notes, "beats": beats})
            (midi,) = annot.save(written, bench.scratch / stem.name, formats=["midi"], force=True)
            found = annot.align(
                SoundFont(FONT_FOLDER / VALIDATION_FONT).play([Track(sounding)], PERFORMED_S), midi, RATE, parts="beats"
            )
            bars[kind].append(_share_right(truth.downbeats_s[truth.downbeats_s < PERFORMED_S], found.beats.downbeats_s))
    for kind, each in bars.items():
        row(f"bars right, with a repeat {kind}", np.mean(each), 98, beside=f"{len(each)} pieces; least {min(each):.0f}")


def aligning(bench):
    for section in (_scores, _sheets, _refusals, _charts):
        section(bench)
    if synthetic.can_play("aligning repeats"):
        _repeats(bench)


def _an_hour(check):
    """The real piano's recordings four times over, each time with their notes a little slower as the score."""
    notes, now_s = [], 0.0
    with soundfile.SoundFile("hour.wav", "w", RATE, 1) as file:
        for path in find_audio(check / "piano") * 4:
            file.write(samples := load(path, RATE))
            notes.append(annot.load(path.with_suffix(".notes.lab")).notes.moved(1.1 * now_s, stretch=1.1))
            now_s += len(samples) / RATE
    return "hour.wav", annot.save(annot.Transcription(parts={"notes": Notes.joined(notes)}), "hour", formats=["midi"])[
        0
    ]


def align_speed(check, data, peers):
    from tests.benchmarks.speed import ANNOT, cost

    heading("aligning, against transcribe --parts all")
    timed = functools.partial(cost, runs=3)
    piano, song = check / "piano" / "mz_331_3_ENSTDkCl.ogg", find_audio(check / "songs")[1]
    subprocess.run([ANNOT, "transcribe", song, "-o", "draft", "--format", "chart"], check=True, capture_output=True)
    midi, chart = check / "scores" / f"{piano.stem}.mid", Path("draft", f"{song.stem}.chart.txt")
    costs = {}
    for words, audio, document in (
        ("MIDI", piano, midi),
        ("MusicXML", piano, midi.with_suffix(".mxl")),
        ("a chart", song, chart),
    ):
        plain = timed(ANNOT, "transcribe", audio, "-o", "out", "--parts", "all")
        costs[words] = ours = timed(ANNOT, "align", audio, document, "-o", "out")
        row(f"{words}: CPU time", ours.cpu_s / plain.cpu_s, at_most=1.5, beside=f"{ours.cpu_s:.2f} s", digits=2)
        row(f"{words}: wall time", ours.wall_s / plain.wall_s, at_most=1.5, beside=f"{ours.wall_s:.2f} s", digits=2)
    Path("one").mkdir()
    for path in (piano, piano.with_suffix(".notes.lab")):
        Path("one", path.name).write_bytes(path.read_bytes())
    peer = timed(
        peers / "synctoolbox" / "bin" / "python", data.parent / "peers" / "align_peer.py", "one", midi.parent, "out"
    )
    row(
        "MIDI: CPU time / synctoolbox's",
        costs["MIDI"].cpu_s / peer.cpu_s,
        at_most=1,
        beside=f"{peer.cpu_s:.1f} s",
        digits=2,
    )
    hour, score = _an_hour(check)
    plain, ours = (
        cost(ANNOT, "transcribe", hour, "-o", "out", "--parts", "all"),
        cost(ANNOT, "align", hour, score, "-o", "out"),
    )
    row("an hour: CPU time", ours.cpu_s / plain.cpu_s, at_most=1.5, beside=f"{ours.cpu_s:.0f} s", digits=2)
    row("an hour: MB", ours.megabytes, at_most=1000, beside=f"transcribe {plain.megabytes:.0f}", digits=0)
