"""Music with known notation, and a reader of MusicXML that shares no code with the writer."""

from fractions import Fraction
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

import annot

BEAT_S = 0.5
START_S = 1.0
QUARTERS = {"whole": 4, "half": 2, "quarter": 1, "eighth": Fraction(1, 2), "16th": Fraction(1, 4)}
SIGNS = {-1: "b", 0: "", 1: "#"}


def seconds(beats, beat_s=BEAT_S):
    return START_S + beat_s * np.array(beats, float)


def counted(bars, beat_s=BEAT_S):
    """Beats for bars of these lengths."""
    places = [place for length in bars for place in range(1, length + 1)]
    return annot.Beats(seconds(range(len(places)), beat_s), places)


def line(onsets, pitches=67, lengths=None, beat_s=BEAT_S):
    """Times are in beats. Notes last until the next, and the last for one beat."""
    onsets = np.array(onsets, float)
    lengths = np.diff(onsets, append=onsets[-1] + 1) if lengths is None else np.array(lengths)
    return annot.Notes(seconds(onsets, beat_s), seconds(onsets + lengths, beat_s), np.resize(pitches, len(onsets)))


def labelled(labels, edges):
    return annot.Segments(seconds(edges[:-1]), seconds(edges[1:]), labels.split())


def music(**parts):
    """In C major and 4/4, unless told otherwise; None leaves a part out."""
    parts = {"beats": counted([4] * 16), "key": labelled("C:maj", [0, 999])} | parts
    return annot.Transcription(parts={name: part for name, part in parts.items() if part is not None})


class Written(NamedTuple):
    """A note, with any that are tied to it. Places and lengths are in quarters."""

    bar: int
    place: Fraction  # from the bar line, even in a pick-up
    length: Fraction
    name: str
    midi: int


class Reading:
    """Asserts that each bar adds up, and that values, ties, triplets and beams are whole."""

    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.metres, self.rhythms, self.chords = [], [], []  # of the top staff
        self.staves = [self._staff(part, is_top=not n) for n, part in enumerate(self.root.findall("part"))]
        self.notes = self.staves[0]

    def texts(self, path):
        return [element.text for element in self.root.findall(f"part[1]//{path}")]

    def _staff(self, part, is_top):
        divisions, notes, is_tied = int(part.findtext(".//divisions")), [], False
        for measure in part:
            if (time := measure.find(".//time")) is not None:
                metre = int(time.findtext("beats")), int(time.findtext("beat-type"))
            full, bar = Fraction(4 * metre[0], metre[1]), int(measure.get("number"))
            place = full - sum(Fraction(int(n.findtext("duration")), divisions) for n in measure.iter("note"))
            assert place == 0 or (bar == 0 and 0 < place < full and measure.get("implicit") == "yes")
            _assert_groups_are_closed(measure)
            for element in measure:
                if element.tag == "harmony" and is_top:
                    offset = Fraction(int(element.findtext("offset", "0")), divisions)
                    self.chords.append((bar, place + offset, _symbol(element)))
                if element.tag != "note":
                    continue
                length = Fraction(int(element.findtext("duration")), divisions)
                assert length == (_value(element) or full)
                ties = [tie.get("type") for tie in element.findall("tie")]
                assert is_tied == ("stop" in ties)
                if is_tied:
                    assert notes[-1].midi == _pitch(element)[1]
                    notes[-1] = notes[-1]._replace(length=notes[-1].length + length)
                elif element.find("pitch") is not None:
                    notes.append(Written(bar, place, length, *_pitch(element)))
                is_tied, place = "start" in ties, place + length
            if is_top:
                self.metres.append("{}/{}".format(*metre))
                self.rhythms.append(" ".join(map(_shorthand, measure.iter("note"))))
        assert not is_tied
        return notes


def _name(element, prefix=""):
    return element.findtext(f".//{prefix}step", "") + SIGNS[int(element.findtext(f".//{prefix}alter", "0"))]


def _pitch(note):
    natural = 12 * int(note.findtext(".//octave")) + 12 + "C D EF G A B".index(note.findtext(".//step"))
    return _name(note), natural + int(note.findtext(".//alter", "0"))


def _symbol(harmony):
    bass = _name(harmony, "bass-")
    return _name(harmony, "root-") + harmony.find("kind").get("text", "") + (f"/{bass}" if bass else "")


def _value(note):
    value = QUARTERS.get(note.findtext("type"), 0)
    if note.find("dot") is not None:
        value *= Fraction(3, 2)
    return value if note.find("time-modification") is None else value * Fraction(2, 3)


def _shorthand(note):
    """`4.` is a dotted quarter, `8t` a triplet eighth, `r2` a half rest, `R` a bar's rest, and `~` a tie."""
    if note.find("type") is None:
        return "R"
    marks = {"dot": ".", "time-modification": "t", "tie[@type='start']": "~"}
    after = "".join(mark for path, mark in marks.items() if note.find(path) is not None)
    return ("" if note.find("rest") is None else "r") + str(int(4 / QUARTERS[note.findtext("type")])) + after


def _assert_groups_are_closed(measure):
    beams = "".join(beam.text[0] for beam in measure.findall(".//beam[@number='1']"))
    assert not beams.replace("c", "").replace("be", "")
    assert not "".join(tuplet.get("type") for tuplet in measure.iter("tuplet")).replace("startstop", "")


def sheet(transcription, folder, **options):
    return Reading(annot.save(transcription, folder / "sheet", formats="musicxml", force=True, **options)[0])


def random_music(rng):
    """Anything that a file or an engine might give, musical or not."""
    beat_s, count = rng.uniform(0.25, 1.2), rng.integers(2, 60)
    time_s = rng.uniform(0, 5) + np.cumsum(beat_s * rng.uniform(0.9, 1.1, count))
    bars = np.where(rng.random(60) < 0.15, rng.integers(1, 8, 60), rng.choice([2, 3, 4, 4, 5, 6]))
    places = np.concatenate([np.arange(1.0, length + 1) for length in bars])[rng.integers(4) :][:count]
    places[rng.random(count) < rng.choice([0, 0, 0.3, 1])] = np.nan
    beats = annot.Beats(time_s, places).select(rng.random(count) >= rng.choice([0, 0, 0.2, 1]))

    def notes():
        steps = rng.choice([0, 0.05, 0.17, 0.3, 1 / 3, 0.5, 2 / 3, 1, 1.5, 2, 11], rng.choice([0, 1, 8, 60]))
        onset_s = rng.uniform(0, 3) + np.cumsum(steps) * beat_s
        pitches = rng.uniform(21, 108, len(steps)).round(rng.choice([0, 2]))
        return annot.Notes(onset_s, onset_s + rng.exponential(beat_s, len(steps)) + 0.001, pitches)

    def segments(labels, length_s):
        edges_s = np.cumsum(rng.exponential(length_s, rng.integers(1, 12)))
        ends_s = np.append(edges_s[1:-1], rng.choice([edges_s[-1], np.inf]))[: len(edges_s) - 1]
        return annot.Segments(edges_s[:-1], ends_s, rng.choice(labels.split(), len(ends_s)).tolist())

    parts = {
        "bass": notes(),
        "chords": segments("N X C E:5 F#:min7/b7 Cb:dim7 G#:aug/#5 Bb:sus4(b7,9) D:1 A:13(b9,*5) E#:hdim7", 2),
        "key": segments("N X C:maj F#:maj Eb:min G#:maj Cb:maj D:dorian A#:min", 12),
        "beats": beats,
    }
    parts = {"melody": notes()} | {name: part for name, part in parts.items() if rng.random() < 0.8}
    return annot.Transcription(parts=parts, stated_tempo=60 / beat_s)
