"""The Vamp plugin in `vamp-simple-host` against the command: the same events, and the time that it adds.

`make bench-speed` runs it on real songs. `python -m tests.benchmarks.plugin AUDIO...` fails if a target is missed.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import annot
from annot.audio import find_audio
from tests.benchmarks.table import heading, row, skip
from tests.helpers import COMMAND
from tests.vamp.hosts import OUTPUTS, expected, simple_host, worst_error_s

ROUNDS = 3
MOST_ERROR_MS, MOST_EXTRA_S = 5, 1


def transcribe(*options):
    command = [*COMMAND, "transcribe", "song.wav", "-o", "out", "--force", *options]
    subprocess.run(command, check=True, capture_output=True)


def hosted(output, is_first=False):
    if is_first:
        shutil.rmtree("cache", ignore_errors=True)
    done, rows = simple_host("song.wav", output, env=os.environ | {"VAMP_PATH": "vamp", "ANNOT_VAMP_CACHE": "cache"})
    assert done.returncode == 0, done.stderr
    return rows


def seconds(function, *arguments):
    """On the clock, and of the processes that it starts."""
    before = os.times()
    function(*arguments)
    _, _, user_s, system_s, elapsed_s = np.subtract(os.times(), before)
    return elapsed_s, user_s + system_s


def compare(audio):
    """Whether the targets are met. Both read one WAV, since decoders of lossy formats differ."""
    soundfile.write("song.wav", *soundfile.read(audio), subtype="PCM_16")
    transcribe("--parts", "all")
    truth = annot.load("out/song.jams")
    # A busy machine only ever adds time, so the least of some rounds is the fairest.
    rounds = [(seconds(transcribe), seconds(hosted, "chords", True), seconds(hosted, "key")) for _ in range(ROUNDS)]
    (command_s, command_cpu_s), (first_s, first_cpu_s), (further_s, further_cpu_s) = np.min(rounds, axis=0)
    error_ms = 1000 * max(worst_error_s(hosted(output), expected(truth, output)) for output in OUTPUTS)
    events = sum(len(expected(truth, output)) for output in OUTPUTS)
    heading(f"Vamp plugin: {audio.name}, {truth.duration_s:.0f} s; the command takes {command_s:.2f} s")
    cpu = f"{first_cpu_s:.2f} CPU s against {command_cpu_s:.2f}"
    row("furthest event from the command's, ms", error_ms, at_most=MOST_ERROR_MS, beside=f"of {events}")
    row("first output: seconds more than the command", first_s - command_s, at_most=MOST_EXTRA_S, beside=cpu, digits=2)
    row("each further output: seconds", further_s, beside=f"{further_cpu_s:.2f} CPU s", digits=2, is_error=True)
    return error_ms <= MOST_ERROR_MS and first_s - command_s <= MOST_EXTRA_S


def compare_all(recordings):
    subprocess.run([*COMMAND, "vamp", "install", "--dir", "vamp"], check=True, capture_output=True)
    return all([compare(audio) for audio in recordings])  # noqa: C419


def vamp_plugin(check, data, peers):
    if not shutil.which("vamp-simple-host"):
        return skip("Vamp plugin", "vamp-simple-host is not installed")
    compare_all(find_audio(check / "songs"))


if __name__ == "__main__":
    paths = [Path(name).absolute() for name in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        sys.exit(0 if paths and compare_all(paths) else 1)
