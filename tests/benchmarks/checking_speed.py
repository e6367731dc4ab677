"""What `annot check` costs, with the recordings and without."""

import shutil
from pathlib import Path

import numpy as np
import soundfile

from annot.audio import find_audio, load
from tests.benchmarks.table import heading, row

ROUNDS, RATE, TRACKS = 3, 44100, 1000


def check_speed(check, data, peers):
    from tests.benchmarks.speed import ANNOT, cost

    heading("annot check")
    song = find_audio(check / "songs")[0]
    Path("set").mkdir()
    soundfile.write("set/song.wav", load(song, RATE), RATE)
    for part in ("chords", "melody", "beats"):
        shutil.copyfile(song.with_suffix(f".{part}.lab"), f"set/song.{part}.lab")
    shutil.copytree("set", "foreign")
    soundfile.write("foreign/song.wav", load(song, RATE)[::-1], RATE)
    commands = [("transcribe", "set", "-o", "out"), ("check", "set"), ("check", "foreign")]
    rounds = np.array([[cost(ANNOT, *command).cpu_s for command in commands] for _ in range(1 + ROUNDS)])[1:]
    true, foreign = np.median(rounds[:, 1:] / rounds[:, :1], axis=0)
    row("a song, in transcriptions", true, at_most=1.2, digits=2)
    row("one whose labels fit nowhere", foreign, at_most=1.2, digits=2)
    for name, parts in (("clips", "*"), ("songs", "[bc]*"), ("songs", "*")):
        recordings, folder = find_audio(check / name), Path("labels")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for number in range(TRACKS):
            for path in (check / name).glob(f"{recordings[number % len(recordings)].stem}.{parts}.lab"):
                shutil.copyfile(path, folder / f"{number}-{path.name}")
        what = "all parts" if parts == "*" else "beats and chords"
        row(f"1,000 {name}, {what}: CPU s", cost(ANNOT, "check", folder, "--json", "-").cpu_s, at_most=20)
