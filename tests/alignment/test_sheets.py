import functools

import numpy as np
import pytest

import annot
from annot import AnnotError, Lyrics, Segments
from annot.alignment.documents import from_text
from annot.alignment.sheets.aligning import align_sheet
from annot.audio import Audio
from annot.engines import neural
from annot.engines.options import Options
from annot.engines.running import prepare
from annot.engines.words.text import read_text
from tests.sounds import RATE, band, steady

VERSE, CHORUS, BRIDGE = (
    ["D:maj", "B:min", "G:maj", "A:maj"],
    ["G:maj", "D:maj", "E:min", "A:maj"],
    ["Bb:maj", "F:maj", "C:min", "Eb:maj"],
)
BARS = VERSE + CHORUS + BRIDGE + VERSE + CHORUS
BEATS = steady(132, len(BARS))
LINES_S = BEATS.downbeats_s
WRITTEN = (
    "[Verse]\n| D | Bm | G | A |\n[Chorus]\n| G | D | Em | A |\n[Middle bit]\n| Bb | F | Cm | Eb |\n[Verse]\n[Chorus]\n"
)


@functools.cache
def recording():
    return band(BEATS, BARS)[0]


@functools.cache
def heard():
    with Audio(recording(), RATE, 0, None) as audio:
        return neural.listen(audio, prepare(Options()))


@pytest.fixture(autouse=True)
def _listened_to_once(monkeypatch):
    activations = heard()
    monkeypatch.setattr(neural, "listen", lambda audio, request: (list(audio.blocks(16000)), activations)[1])


def aligned(text):
    return annot.align(recording(), text, RATE, parts="chords,beats,key,sections")


def in_each_bar(part, share=0.5):
    return part.labels_at(LINES_S + share * 4 * 60 / 132, "")


@pytest.mark.parametrize(
    ("text", "semitones"),
    [
        (WRITTEN, 0),
        ("Capo 2\nVerse:\nC Am F G\nChorus:\nF C Dm G\nMiddle bit:\nAb Eb Bbm Db\nVerse:\nChorus\n", 0),
        ("[Verse]\nG Em C D\n[Chorus]\nC G Am D\n[Middle bit]\nEb Bb Fm Ab\n", -5),
    ],
    ids=["bars", "a capo", "another key, with no repeat written"],
)
def test_chords_and_headings_are_placed(text, semitones):
    found = aligned(text)
    assert in_each_bar(found.chords, 0.1) == in_each_bar(found.chords, 0.9) == BARS
    assert found.sections.labels == ("verse", "chorus", "Middle bit", "verse", "chorus")
    assert found.sections.start_s[1:] == pytest.approx(LINES_S[4::4], abs=0.04)
    assert (found.fit.semitones, found.fit.contradicted, found.status("chords")) == (semitones, 0, "aligned")


def test_a_passage_that_is_left_out_is_transcribed():
    found = aligned("D Bm7 G A\nG D Em A\n\nD Bm7 G A\nG D Em A\n")
    assert [label.removesuffix("7") for label in in_each_bar(found.chords)] == BARS
    assert in_each_bar(found.chords)[1::12] == ["B:min7"] * 2
    assert found.fit.coverage == pytest.approx(0.8, abs=0.06)


@pytest.mark.parametrize(
    ("text", "bars"),
    [
        ("D Bm G A\nG C#m Em A\nBb F Cm Eb\nD Bm G A\nG D Em A\n", {5: "C#:min"}),
        (WRITTEN.replace("Bb | F | Cm | Eb", "E | B | F#m | C#"), {8: "E:maj", 9: "B:maj", 10: "F#:min", 11: "C#:maj"}),
    ],
)
def test_contradicted_chords_are_kept_with_a_low_confidence(text, bars):
    chords = aligned(text).chords
    assert in_each_bar(chords) == [bars.get(bar, label) for bar, label in enumerate(BARS)]
    assert [label for label, confidence in zip(chords.labels, chords.confidence) if confidence < 0.35] == [
        *bars.values()
    ]


def test_written_bar_lines_overrule_the_tracker():
    text = "Metre: 4/4\n" + WRITTEN.replace(
        "| Bb | F | Cm | Eb |", "| (2/4) Bb | (4/4) Bb . F . | F . Cm . | Cm . Eb . | Eb . |"
    )
    lines_s = np.concatenate([LINES_S[:9], LINES_S[8:12] + 2 * 60 / 132, LINES_S[12:]])
    found = aligned(text)
    assert found.beats.downbeats_s == pytest.approx(lines_s, abs=0.04)
    assert in_each_bar(found.chords, 0.1) == in_each_bar(found.chords, 0.9) == BARS


def test_bars_at_half_the_trackers_tempo():
    found = aligned("| D Bm | G A | G D | Em A |\n| Bb F | Cm Eb |\n| D Bm | G A | G D | Em A |\n")
    assert found.beats.downbeats_s[:10] == pytest.approx(LINES_S[::2], abs=0.04)
    assert found.tempo == pytest.approx(66, abs=1)


def test_a_stated_key_is_taken_if_it_suits():
    assert set(aligned("Key: Bm\n" + WRITTEN).key.labels) - {"N"} == {"B:min"}
    assert "Eb:maj" not in aligned("Key: Eb\n" + WRITTEN).key.labels


@pytest.mark.parametrize(("form", "short"), [("chart", False), ("chart", True), ("chordpro", False)])
def test_a_chart_gives_back_its_chords_bars_and_sections(tmp_path, form, short):
    first = aligned(WRITTEN)
    (chart,) = annot.save(first, tmp_path / "song", formats=[form], short=short, transpose=2)
    again = aligned(chart)
    assert (in_each_bar(again.chords), again.sections.labels) == (BARS, first.sections.labels)
    assert (again.beats.downbeats_s.tolist(), again.fit.semitones) == (first.beats.downbeats_s.tolist(), 0)


def test_words_place_a_change_that_cannot_be_heard():
    text = WRITTEN.replace("|", "").replace(" D  Bm  G  A ", "D     D6      Bm G A\nwhere lanterns glow")
    request, starts_s = prepare(Options()), []
    for beat in (1, 3):
        word_s = BEATS.time_s[[0, beat, beat]] + [0, 0, 0.3]
        draft = {
            "sections": Segments([0], [9], ["A"]),
            "lyrics": Lyrics(word_s, word_s + 0.2, ["where", "lanterns", "glow"]),
        }
        chords = align_sheet(from_text(text, "").sheet, heard(), draft, request).given["chords"].part
        starts_s.append(chords.start_s[chords.labels.index("D:maj6")])
    assert starts_s == pytest.approx(BEATS.time_s[[1, 3]], abs=0.04)


@pytest.mark.parametrize(
    "text", ["Am F C G\nAm E7 Am Dm\nF G C E7\nDm Am E7 Am\n", "| C7 | F7 | C7 | C7 |\n| F7 | F7 | G7 | C7 |\n"]
)
def test_another_songs_sheet_is_refused(text):
    with pytest.raises(AnnotError, match="the chord sheet: not the sheet of"):
        aligned(text)


def test_lyrics_take_only_the_words_of_a_sheet():
    text = read_text("Capo 2\n[Verse]\nC      G7\nRow your boat\nAm   F\ngently down\n", "song.txt")
    assert (text.words, text.headings) == (["Row", "your", "boat", "gently", "down"], ["Verse"])
