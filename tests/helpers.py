"""Sounds with known notes, and running the command as a user does."""

import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np

import annot

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
SONG = FIXTURES / "song.mp3"
COMMAND = [sys.executable, "-m", "annot"]


def run(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, timeout=300, **options)
    done.stdout, errors = (data.decode().replace(os.linesep, "\n") for data in (done.stdout, done.stderr))
    done.stderr = "".join(line for line in errors.splitlines(True) if "first run" not in line)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def reference(part):
    return annot.load(FIXTURES / f"song.{part}.lab").parts[part]


def tones(notes, rate=22050, partials=(1, 0.6, 0.4, 0.25, 0.15, 0.1), decay=0.0, seconds=None):
    """(onset, offset, pitch) rows as harmonic tones."""
    samples = np.zeros(round((seconds or max(offset for _, offset, _ in notes) + 0.4) * rate), np.float32)
    for onset, offset, pitch in notes:
        age = np.arange(round((offset - onset) * rate)) / rate
        f0 = 440 * 2 ** ((pitch - 69) / 12)
        wave = sum(a * np.sin(2 * np.pi * n * f0 * age) for n, a in enumerate(partials, 1) if n * f0 < rate / 2)
        envelope = np.minimum(np.minimum(age / 0.01, age[::-1] / 0.02), 1) * np.exp(-decay * age)
        samples[round(onset * rate) :][: len(age)] += 0.15 * envelope * wave
    return samples


def line(pitches, step=0.5, length=0.42, start=0.3):
    return [(start + i * step, start + i * step + length, pitch) for i, pitch in enumerate(pitches)]


def scores(ref, est, part="melody", **options):
    ref, est = (annot.Transcription(parts=x if isinstance(x, dict) else {part: x}) for x in (ref, est))
    return annot.evaluate(ref, est, **options).summary[part]


def note_f(ref, est, **options):
    return scores(annot.Notes.from_rows(ref), annot.Notes.from_rows(est), **options)["note_f"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def validate(document, schema):
    jsonschema.validate(document, json.loads((ROOT / "schemas" / f"{schema}.schema.json").read_text()))
