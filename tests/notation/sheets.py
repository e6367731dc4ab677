"""Music with known notation, and a reader of MusicXML that shares no code with the writer."""

from fractions import Fraction
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

import annot

BEAT_S = 0.5
START_S = 1.0
QUARTERS = {
    name: Fraction(8, 2**n) for n, name in enumerate("breve whole half quarter eighth 16th 32nd 64th 128th".split())
}
SIGNS = {-2: "bb", -1: "b", 0: "", 1: "#", 2: "##"}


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
    """Asserts that each voice of each bar adds up, and that values, ties, triplets and beams are whole."""

    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.metres, self.rhythms, self.chords = [], [], []  # of the top staff
        self.staves = [
            notes for n, part in enumerate(self.root.findall("part")) for notes in self._staves(part, is_top=not n)
        ]
        self.notes = self.staves[0]

    def texts(self, path):
        return [element.text for element in self.root.findall(f"part[1]//{path}")]

    def _staves(self, part, is_top):
        divisions, tied = int(part.findtext(".//divisions")), {}
        staves = [[] for _ in range(int(part.findtext(".//staves", "1")))]
        for measure in part:
            if (time := measure.find(".//time")) is not None:
                metre = int(time.findtext("beats")), int(time.findtext("beat-type"))
            full, bar = Fraction(4 * metre[0], metre[1]), int(measure.get("number").lstrip("X"))
            voices = _voices(measure)
            (filled,) = {sum(_length(n, divisions) for n in voice if _takes_time(n)) for voice in voices}
            assert filled == full or (0 < filled < full and measure.get("implicit") == "yes")
            assert {_length(backup, divisions) for backup in measure.iter("backup")} <= {filled}
            for voice in voices:
                _assert_groups_are_closed(voice)
                place = start = full - filled
                for element in voice:
                    if element.tag == "harmony":
                        self.chords += [(bar, place + _length(element, divisions, "offset"), _symbol(element))] * is_top
                        continue
                    length = _length(element, divisions)
                    assert element.find("grace") is not None or length == (_value(element) or filled)
                    if element.find("chord") is None:
                        start, place = place, place + length
                    if element.find("pitch") is not None:
                        notes = staves[int(element.findtext("staff", "1")) - 1]
                        _add_note(element, Written(bar, start, length, *_pitch(element)), notes, tied)
            if is_top:
                self.metres.append("{}/{}".format(*metre))
                self.rhythms.append(" ".join(_shorthand(note) for note in voices[0] if _takes_time(note)))
        assert not tied
        return staves


def _voices(measure):
    voices = [[]]
    for element in measure:
        if element.tag == "backup":
            voices.append([])
        elif element.tag in ("note", "harmony"):
            voices[-1].append(element)
    return voices


def _length(element, divisions, tag="duration"):
    return Fraction(int(element.findtext(tag, "0")), divisions)


def _takes_time(element):
    return element.tag == "note" and element.find("chord") is None and element.find("grace") is None


def _add_note(element, note, notes, tied):
    """`tied` has the index of each note that is to go on."""
    ties, key = [tie.get("type") for tie in element.findall("tie")], (element.findtext("voice"), note.midi)
    assert (key in tied) == ("stop" in ties)
    if "stop" in ties:
        index = tied.pop(key)
        notes[index] = notes[index]._replace(length=notes[index].length + note.length)
    else:
        index = len(notes)
        notes.append(note)
    if "start" in ties:
        tied[key] = index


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


def _assert_groups_are_closed(voice):
    notes = [note for note in voice if _takes_time(note)]
    beams = "".join(beam.text[0] for note in notes for beam in note.findall("beam[@number='1']"))
    assert not beams.replace("c", "").replace("be", "")
    assert not "".join(tuplet.get("type") for note in notes for tuplet in note.iter("tuplet")).replace("startstop", "")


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


def random_piano(rng):
    """Chords, runs, held notes and rolls in two registers, loosely played in any usual metre."""
    metre = [(4, 4), (3, 4), (2, 2), (6, 8), (12, 8), (5, 4), (3, 8)][rng.integers(7)]
    in_a_bar, beat_s = metre[0] // 3 if metre[0] % 6 == 0 else metre[0], rng.uniform(0.3, 1.5)
    time_s = 1 + np.cumsum(beat_s * rng.uniform(0.85, 1.2, 8 * in_a_bar))
    beats = annot.Beats(time_s, 1 + np.arange(len(time_s)) % in_a_bar, metre=metre)
    rows = []
    for centre in rng.uniform(30, 60), rng.uniform(60, 95):
        steps = rng.choice([1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1, 2], rng.integers(1, 40))
        for onset_s in np.interp(np.cumsum(steps), np.arange(len(time_s)), time_s, right=np.nan):
            pitches = np.unique(rng.normal(centre, 5, rng.choice([1, 1, 2, 4])).round().clip(21, 108))
            onsets_s = onset_s + rng.choice([0, 0.025]) * np.arange(len(pitches)) + rng.normal(0, 0.01, len(pitches))
            lengths_s = beat_s * rng.choice([0.1, 0.5, 1, 3], len(pitches))
            rows += zip(
                onsets_s, onsets_s + lengths_s, pitches, np.ones(len(pitches)), rng.uniform(0.2, 1, len(pitches))
            )
    notes = annot.Notes.from_rows(row for row in rows if np.isfinite(row[0]))
    return annot.Transcription(parts={"notes": notes, "beats": beats})
