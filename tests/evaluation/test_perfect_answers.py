"""Any transcription is a perfect answer to itself, also after it has been through a file."""

import numpy as np
import pytest

import annot
from annot import Beats, Contour, Lyrics, Notes, Segments, Transcription
from annot.evaluation.measures import CHORD_CATEGORIES

CHORDS = ["N", "X", "C", "Am", "Bb:min7/b3", "F#:sus4", "G7", "D:5", "E:dim", "C/E", "Ebmaj7"]
HOLDS = {
    "midi": {"melody", "bass", "notes", "chords", "key", "sections", "lyrics", "beats"},  # the beats only as its grid
    "lrc": {"lyrics"},
}
AT_ZERO_LAG = 0.96  # mir_eval's karaoke measure peaks for words that come a little early


def random_transcription(seed):
    """Parts are often empty or of one event, and may start late, have gaps or cover a stretch only."""
    rng = np.random.default_rng(seed)

    def spans(longest_s):
        count = rng.choice([0, 1, 2, 9, 30])
        lengths = rng.integers(3, 100 * longest_s, count)
        starts = rng.choice([0, 0, 731]) + np.cumsum(lengths + rng.choice([0, 0, 40], count)) - lengths
        return starts / 100, (starts + lengths) / 100

    def labelled(labels, longest_s, kind=Segments):
        start_s, end_s = spans(longest_s)
        return kind(start_s, end_s, rng.choice(rng.choice(labels, rng.integers(1, 6)), len(start_s)).tolist())

    def line(low, high):
        onset_s, offset_s = spans(1)
        return Notes(onset_s, offset_s, rng.integers(low, high, len(onset_s)))

    melody, beat_count = line(55, 80), rng.choice([0, 1, 2, 12, 40])
    frames_s = (np.arange(rng.choice([0, 1, 300, 1500])) * rng.choice([0.01, 0.02, 256 / 44100])).round(9)
    beats_s = (rng.choice([0, 4.2, 6]) + np.cumsum(rng.integers(48, 53, beat_count)) / 100).round(2)
    places = (rng.integers(4) + np.arange(beat_count)) % rng.choice([2, 3, 4, 7]) + 1
    parts = {
        "melody": melody,
        "melody.f0": Contour(frames_s, melody.hz_at(frames_s).round(3)),
        "bass": line(28, 50),
        "notes": Notes.joined([line(40, 60), line(60, 80)]),
        "chords": labelled(CHORDS, 3),
        "key": labelled(["N", "C:maj", "A minor", "Eb:min", "D:dorian"], 9),
        "beats": Beats(beats_s, places if rng.random() < 0.7 else None),
        "sections": labelled(["verse", "chorus", "A", "B", "silence"], 9),
        "lyrics": labelled(["la", "Oh,", "na-na", "été"], 1, Lyrics),
    }
    chosen = {name: part for name, part in parts.items() if rng.random() < 0.8}
    return Transcription(parts=chosen or parts, sample_rate=rng.choice([16000, 22050, 44100]).item())


def flaws(report):
    """The measures that are not at their best, and the errors."""
    found = [problem["message"] for problem in report.problems if problem["level"] == "error"]
    for part, means in report.summary.items():
        for name, value in means.items():
            if part == "chords" and name in CHORD_CATEGORIES:  # shares of the time, some of which has no triad
                best = {"exact": 1 - means["unrecognised"], "unrecognised": value}.get(name, 0)
            elif name in ("voicing_d_prime", "mutual_information_nats"):  # these have no upper bound
                continue
            elif name == "alignment_perceptual":
                best = max(value, AT_ZERO_LAG)
            else:
                best = 0 if "error" in name or "false_alarm" in name or name.endswith("_s") else 1
            if abs(value - best) > 1e-9:
                found.append(f"{part} {name} {value}")
    return found


@pytest.mark.parametrize("seed", range(40))
def test_against_itself(seed):
    transcription = random_transcription(seed)
    report = annot.evaluate(transcription, transcription)
    assert (flaws(report), report.ok) == ([], True)
    assert {*report.summary, *report.left_out} == {name.removesuffix(".f0") for name in transcription.parts}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("form", ["jams", "lab", "sv", "svl", "midi", "lrc"])
def test_against_itself_after_a_round_trip(tmp_path, form, seed):
    parts = {"lyrics": Lyrics([1], [2], ["la"])} | random_transcription(seed).parts
    held = {name: part for name, part in parts.items() if name in HOLDS.get(form, parts)}
    transcription = Transcription(parts=held, sample_rate=random_transcription(seed).sample_rate)
    annot.save(transcription, tmp_path / "track", formats=form)
    directly = annot.evaluate(transcription, transcription)
    for sides in ((transcription, tmp_path), (tmp_path, transcription)):
        report = annot.evaluate(*sides)
        unscored = {"beats"} if form == "midi" else set()
        assert (flaws(report), report.missing, set(report.not_scored) - unscored) == ([], {}, set())
        assert set(report.summary) >= set(directly.summary) - unscored - {"melody"}  # a contour may be all silence
