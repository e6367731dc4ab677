"""`make bench-speed`: time and memory of whole processes, as ratios within one run. Needs a quiet machine."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import soundfile

import annot
from annot.audio import find_audio, load
from tests.benchmarks import corrections
from tests.benchmarks.aligning import align_speed
from tests.benchmarks.checking_speed import check_speed
from tests.benchmarks.notation import sheet_speed
from tests.benchmarks.piano_scores import piano_speed
from tests.benchmarks.plugin import vamp_plugin
from tests.benchmarks.table import heading, row

ANNOT = Path(sys.executable).with_name("annot")
RATE = 44100
ROUNDS = 5
# Options; the most wall time, and CPU time, as shares of Basic Pitch's; the most memory in MB.
ENGINES = {
    "neural": ([], 0.33, 0.5, 400),
    "neural, all parts": (["--parts", "all"], 0.5, None, 450),
    "hmm": ([], 0.25, None, 300),
    "solo": ([], 1, None, 1000),
    "bass-tracker": ([], 1, None, 1000),
    "zweiklang": ([], 1, None, 1000),
    "template": (["--instruments", "piano,clarinet"], 1, None, 1000),
    "plca": (["--instruments", "violin,clarinet,saxophone,bassoon"], 3, None, 1000),
}
MIR_EVAL_LOOP = """
import contextlib, json, pathlib, sys, mir_eval
scores = {}
for path in sorted(pathlib.Path("ref").iterdir()):
    sides = (mir_eval.io.load_labeled_intervals(f"{side}/{path.name}") for side in ("ref", "est"))
    with contextlib.suppress(ValueError):  # it refuses some valid estimates
        scores[path.stem] = mir_eval.chord.evaluate(*next(sides), *next(sides))
json.dump(scores, open("theirs.json", "w"))
"""
# Every run finds the form, as chords need it, so it is timed from within.
FORM_TIMER = """
import sys, time, annot
from annot.engines.neural import form
spent_s = []
def timed(function):
    def call(*arguments):
        began = time.perf_counter()
        result = function(*arguments)
        spent_s.append(time.perf_counter() - began)
        return result
    return call
form.read_form, form.form_cues = timed(form.read_form), timed(form.form_cues)
annot.transcribe(sys.argv[1])
print(sum(spent_s))
"""
# A child's peak memory starts at its parent's, so a small parent does the measuring.
METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    megabytes: float


def cost(*command, runs=1, stdin=None):
    """The median of some runs, each into a fresh `out`."""
    costs = []
    for _ in range(runs):
        shutil.rmtree("out", ignore_errors=True)
        costs.append(subprocess.check_output([sys.executable, "-c", METER, *map(str, command)], stdin=stdin).split())
    return Cost(*np.median(np.array(costs, float), axis=0))


def stereo_wav(check, seconds):
    songs = np.concatenate([load(path, RATE, duration_s=90) for path in find_audio(check / "songs")[:2]])
    with soundfile.SoundFile(name := f"{seconds}.wav", "w", RATE, 2) as file:
        for _ in range(seconds // 180):
            file.write(np.c_[songs, 0.8 * songs].clip(-1, 1))
    return name


def engines(check, data, peers):
    """Each round times the peer and then every engine, as a machine's speed may drift within a minute."""
    song = stereo_wav(check, 180)
    commands = {"basic-pitch": (peers / "run", "basic-pitch", "out", song)}
    for engine, (options, *_) in ENGINES.items():
        commands[engine] = (ANNOT, "transcribe", song, "-o", "out", "--engine", engine.partition(",")[0], *options)
    rounds = [{name: cost(*command) for name, command in commands.items()} for _ in range(1 + ROUNDS)]
    costs = {name: np.array([timed[name] for timed in rounds[1:]]) for name in commands}  # the first one compiles
    peer = Cost(*np.median(costs["basic-pitch"], axis=0))
    heading(f"180 s of stereo WAV; Basic Pitch: {peer.wall_s:.2f} s, {peer.cpu_s:.2f} CPU s, {peer.megabytes:.0f} MB")
    for engine, (_, wall, cpu, megabytes) in ENGINES.items():
        ours, share = (
            Cost(*np.median(costs[engine], axis=0)),
            Cost(*np.median(costs[engine] / costs["basic-pitch"], axis=0)),
        )
        row(f"{engine}: wall time / Basic Pitch's", share.wall_s, at_most=wall, beside=f"{ours.wall_s:.2f} s", digits=2)
        row(f"{engine}: CPU time / Basic Pitch's", share.cpu_s, at_most=cpu, beside=f"{ours.cpu_s:.2f} s", digits=2)
        row(f"{engine}: MB", ours.megabytes, at_most=megabytes, digits=0)
    madmom = cost(peers / "run", "madmom-beats", "out", song)
    beside = f"{madmom.wall_s:.1f} s, {madmom.megabytes:.0f} MB"
    row("madmom's beats: wall time / Basic Pitch's", madmom.wall_s / peer.wall_s, beside=beside, digits=2)
    row("annot --help, seconds", cost(ANNOT, "--help", runs=5).wall_s, at_most=0.2, digits=2)


def song_form(check, data, peers):
    heading("finding the sections of 180 s")
    song = stereo_wav(check, 180)
    whole = cost(ANNOT, "transcribe", song, "-o", "out", runs=ROUNDS)
    form_s = np.median(
        [float(subprocess.check_output([sys.executable, "-c", FORM_TIMER, song])) for _ in range(ROUNDS)]
    )
    row("percent of the command's time", 100 * form_s / whole.wall_s, at_most=5, beside=f"{form_s:.3f} s")


def given(check, data, peers):
    heading("transcribe --given, against the same without")
    song = min(find_audio(check / "songs"), key=lambda path: abs(soundfile.info(path).duration - 180))
    subprocess.run([ANNOT, "transcribe", song, "-o", "draft", "--format", "jams"], capture_output=True, check=True)
    draft = annot.load(Path("draft"))
    halves = {
        name: corrections.halves(draft.parts[name], 90, 180)[0] for name in ("melody", "bass", "chords", "sections")
    }
    parts = halves | {"beats": corrections.first_two_bars(draft.beats), "key": draft.key}
    (session,) = annot.save(annot.Transcription(parts=parts), "given/song", formats=["sv"])
    runs = [(ANNOT, "transcribe", song, "-o", "out", *options) for options in (["--given", session], [])]
    rounds = [np.divide(*(cost(*command) for command in runs)) for _ in range(1 + ROUNDS)]
    ratio = Cost(*np.median(rounds[1:], axis=0))  # the first one compiles
    row("half of each part given: wall time", ratio.wall_s, at_most=1.2, digits=2)
    row("half of each part given: CPU time", ratio.cpu_s, at_most=1.2, digits=2)


def words(check, data, peers):
    song = min(find_audio(check / "songs"), key=lambda path: abs(soundfile.info(path).duration - 180))
    heading(f"the words of a song of {soundfile.info(song).duration:.0f} s")
    alone = shutil.copy(song, ".")  # or the text beside it would be aligned
    for task, options, most_s in (
        ("aligning", ["--lyrics", song.with_suffix(".lyrics.txt")], 45),
        ("transcribing", ["--parts", "all,lyrics"], 90),
    ):
        used = cost(ANNOT, "transcribe", alone, "-o", "out", *options, runs=3)
        row(f"{task}: seconds", used.wall_s, at_most=most_s)
        row(f"{task}: MB", used.megabytes, at_most=3000, digits=0)


def length(check, data, peers):
    heading("60 minutes against 6")
    files = [stereo_wav(check, seconds) for seconds in (360, 3600)]
    for engine in ("neural", "hmm"):
        short, long = (cost(ANNOT, "transcribe", name, "-o", "out", "--engine", engine) for name in files)
        row(f"{engine}: time", long.wall_s / short.wall_s, at_most=10, beside=f"{long.wall_s:.1f} s for the hour")
        row(f"{engine}: MB for the hour", long.megabytes, at_most=500, digits=0)
    with open(files[0], "rb") as first, open(files[1], "rb") as second:
        short, long = (cost(ANNOT, "stream", stdin=file) for file in (first, second))
    row(
        "stream: memory",
        long.megabytes / short.megabytes,
        at_most=1.05,
        beside=f"{long.megabytes:.0f} MB, {long.cpu_s:.0f} CPU s",
        digits=2,
    )


def workers(check, data, peers):
    heading("24 songs of 180 s")
    Path("music").mkdir()
    song = stereo_wav(check, 180)
    for number in range(24):
        os.link(song, f"music/{number}.wav")
    one = cost("taskset", "-c", min(os.sched_getaffinity(0)), ANNOT, "transcribe", "music", "-o", "out")
    two = cost(ANNOT, "transcribe", "music", "-o", "out", "-j", 2)
    row(
        "throughput of -j 2 / one core's",
        one.wall_s / two.wall_s,
        1.7,
        beside=f"{one.wall_s / 24:.2f} s a song on one core",
        digits=2,
    )


def evaluation(check, data, peers):
    heading("annot evaluate")
    with tarfile.open(data / "symbolic" / "pop909.tar.xz") as archive:
        archive.extractall(".", filter="data")
    for side, source in (("ref", "chords"), ("est", "chords_auto")):
        Path(side).mkdir()
        for name in sorted(os.listdir("pop909/chords"))[:900]:
            shutil.copy(f"pop909/{source}/{name}", side)
    theirs, ours = (
        cost(sys.executable, "-c", MIR_EVAL_LOOP),
        cost(ANNOT, "evaluate", "ref", "est", "--json", "ours.json"),
    )
    row("900 chord files: mir_eval's time / annot's", theirs.wall_s / ours.wall_s, 10, beside=f"{ours.wall_s:.1f} s")
    tracks, expected = json.loads(Path("ours.json").read_text())["tracks"], json.loads(Path("theirs.json").read_text())
    gaps = [
        abs(tracks[t]["chords"][n.replace("root", "same_root")] - v) for t in expected for n, v in expected[t].items()
    ]
    row(
        "largest difference, in millionths",
        1e6 * max(gaps),
        at_most=1,
        beside=f"on the {len(expected)} that mir_eval takes",
    )
    rng = np.random.default_rng(0)
    for side in ("ref", "est"):
        onsets = np.arange(50000) * 0.25 + rng.uniform(0, 0.2, 50000)
        np.savetxt(f"{side}.melody.lab", np.c_[onsets, onsets + 0.2, rng.integers(60, 63, 50000)], "%.3f\t%.3f\t%d")
    row(
        "50,000 notes a side: MB",
        cost(ANNOT, "evaluate", "ref.melody.lab", "est.melody.lab").megabytes,
        at_most=300,
        digits=0,
    )


SECTIONS = {
    section.__name__: section
    for section in (
        engines,
        song_form,
        given,
        words,
        sheet_speed,
        piano_speed,
        length,
        workers,
        evaluation,
        align_speed,
        check_speed,
        vamp_plugin,
    )
}
FOLDER = click.Path(exists=True, resolve_path=True, path_type=Path)


@click.command(help=__doc__)
@click.argument("only", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--check", required=True, type=FOLDER)
@click.option("--data", required=True, type=FOLDER)
@click.option("--peers", required=True, type=FOLDER)
def main(only, **folders):
    for name in only or SECTIONS:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            SECTIONS[name](**folders)


if __name__ == "__main__":
    main()
