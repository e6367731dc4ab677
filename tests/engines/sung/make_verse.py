"""Makes `verse.ogg`, a verse of this project's own that eSpeak NG chants over chords, and the times of its words.

Run `python -m tests.engines.sung.make_verse`.
"""

import io
import subprocess
from pathlib import Path

import numpy as np
import soundfile

import annot
from tests.sounds import RATE, band, steady

HERE = Path(__file__).parent
PITCHES = (70, 80, 90, 80, 70, 60)  # on eSpeak's own scale


def chanted(word, pitch):
    markup = f'<prosody range="0">{word}</prosody>'
    wav = subprocess.check_output(
        ["espeak-ng", "-m", "-z", "-v", "en-us", "-s", "125", "-p", str(pitch), "--stdout", markup]
    )
    samples = soundfile.read(io.BytesIO(wav))[0]
    sounding = np.flatnonzero(np.abs(samples) > 0.01)
    return samples[sounding[0] : sounding[-1]]


def main():
    lines = [line.split() for line in (HERE / "verse.lyrics.txt").read_text().splitlines()[1:]]
    samples, rows = 0.12 * band(steady(100, 9), ["C:maj", "F:maj", "G:maj", "C:maj"])[0], []
    for number, line in enumerate(lines):
        start_s = 2.8 + 4.8 * number
        for place, word in enumerate(line):
            sound = chanted(word, PITCHES[place % len(PITCHES)])
            samples[round(start_s * RATE) :][: len(sound)] += 0.7 * sound
            rows.append((start_s, start_s + len(sound) / RATE, word))
            start_s = rows[-1][1] + 0.02
    soundfile.write(HERE / "verse.ogg", samples, RATE)
    words = annot.Transcription(parts={"lyrics": annot.Lyrics.from_rows(rows)})
    annot.save(words, HERE / "verse", formats="lab", force=True)


if __name__ == "__main__":
    main()
