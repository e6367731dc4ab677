"""All notes, and the melody and bass of a piano alone."""

import functools
import subprocess

import numpy as np
import soundfile

import annot
from annot.evaluation.notes import match
from annot.training import dataset
from tests.benchmarks.table import heading, row

# Set, measure, target; Basic Pitch and Harmonica small.
TABLE = [
    ("piano", "mirex_onset_f", 82, 63.7, 81.2),
    ("piano", "mirex_offset_f", 49, 21.5, 48.2),
    ("chorales", "mirex_onset_f", 80, 64.8, 72.4),
    ("chorales", "mirex_offset_f", None, None, 57.6),
    ("guitar", "mirex_onset_f", 81, 70.6, 80.2),
    ("guitar", "mirex_offset_f", None, 41.2, 58.2),
]
MICROPHONES = {"close": "Cl", "from afar": "Am"}
MOST_PIECES = 60

transcribe_all = functools.partial(annot.transcribe, parts=["notes", "melody", "bass"])


def _sounding(notes, time_s):
    return ((notes.onset_s <= time_s[:, None]) & (time_s[:, None] < notes.offset_s)).any(axis=1)


def _coverage(bench, folder):
    shares = {"melody": [], "bass": []}
    for path in bench.recordings("piano"):
        played, found = annot.load(path.with_suffix(".notes.lab")).notes, annot.load(folder / f"{path.stem}.jams")
        time_s = np.arange(0, found.duration_s, 0.02)
        music_s = time_s[_sounding(played, time_s)]
        for part, each in shares.items():
            each.append(_sounding(found.parts[part], music_s).mean())
    for part, target in (("melody", 80), ("bass", 65)):
        least = f"least {100 * min(shares[part]):.0f}"
        row(f"piano: share of the music with a {part}", 100 * np.mean(shares[part]), target, beside=least)


def _recorded(bench):
    heading("all notes, within 50 ms")
    folders = {name: bench.written(bench.recordings(name), transcribe_all) for name in {line[0] for line in TABLE}}
    reports = {name: annot.evaluate(bench.check / name, folder) for name, folder in folders.items()}
    for name, measure, target, basic_pitch, harmonica in TABLE:
        beside = f"Harmonica small {harmonica}" + (f", Basic Pitch {basic_pitch}" if basic_pitch else "")
        row(f"{name} {measure}", 100 * reports[name].summary["notes"][measure], target, beside=beside)
    for words, suffix in MICROPHONES.items():
        scored = [scores["notes"] for track, scores in reports["piano"].tracks.items() if track.endswith(suffix)]
        row(f"piano mirex_onset_f, {words}", 100 * np.mean([scores["mirex_onset_f"] for scores in scored]))
    _coverage(bench, folders["piano"])


def _mean(recordings, transcriptions, part, measure):
    pairs = [(r.parts[part], found) for r, found in zip(recordings, transcriptions) if r.parts.get(part)]
    reports = [annot.evaluate(annot.Transcription(parts={part: truth}), found) for truth, found in pairs]
    return 100 * np.mean([report.summary[part][measure] for report in reports])


def _pianists(recordings):
    heading(f"{len(recordings)} held-out performances, on synthetic instruments that training has not heard")
    found = [transcribe_all(recording.mixed(), dataset.RATE) for recording in recordings]
    row("notes mirex_onset_f", _mean(recordings, found, "notes", "mirex_onset_f"))
    velocities = []
    for recording, heard in zip(recordings, found):
        pairs = match(recording.parts["notes"], heard.notes, 0.05)
        velocities.append([recording.parts["notes"].level[pairs.ref], heard.notes.level[pairs.est]])
    within = np.mean([np.corrcoef(piece)[0, 1] for piece in velocities if len(piece[0]) > 2])
    beside = f"over all pieces at once {np.corrcoef(np.hstack(velocities))[0, 1]:.2f}"
    row("velocity: correlation within a piece", within, 0.8, beside=beside, digits=2)
    for part in ("melody", "bass"):
        row(f"{part} note_f, against the outer voice", _mean(recordings, found, part, "note_f"))


def _basic_pitch(bench, recordings):
    paths = [bench.scratch / f"band{number}.wav" for number in range(len(recordings))]
    for path, recording in zip(paths, recordings):
        soundfile.write(path, recording.mixed(), dataset.RATE, "FLOAT")
    out = bench.scratch / "basic-pitch"
    subprocess.run([bench.peers / "run", "basic-pitch", out, *paths], check=True, capture_output=True)
    return [annot.load(out / f"{path.stem}.notes.lab") for path in paths]


def _bands(bench, recordings):
    heading(f"all notes of {len(recordings)} held-out RWC arrangements, with drums, on an unheard SoundFont")
    ours = [transcribe_all(recording.mixed(), dataset.RATE) for recording in recordings]
    theirs = _basic_pitch(bench, recordings) if (bench.peers / "run").exists() else None
    for measure in ("mirex_onset_f", "mirex_offset_f"):
        peer = f"{_mean(recordings, theirs, 'notes', measure):.1f}" if theirs else "is installed by `make bench-speed`"
        row(measure, _mean(recordings, ours, "notes", measure), beside=f"Basic Pitch {peer}")


def every_note(bench):
    _recorded(bench)
    if held_out := [recording for recording in bench.validation if recording.parts.get("notes")]:
        _pianists([recording for recording in held_out if recording.group == "rendered-pianists"][:MOST_PIECES])
        _bands(bench, [recording for recording in held_out if recording.group == "rendered-rwc"][:MOST_PIECES])
