"""Sheets with sections and words, piano scores, and what once went wrong on the page."""

import io
import re
from collections import Counter

import av
import numpy as np
import pypdf
import pytest

import annot
from tests.notation.sheets import counted, labelled, line, music, seconds, sheet

VERSES = ("Morning light is on the water now", "Evening falls a long way from home")
CHORUS = "Hold <b>&on {tight} [my] #dear friend to me"


def song():
    """A verse of two bars, a chorus, a second verse and the chorus again."""
    lines = [text.split() for text in (VERSES[0], CHORUS, VERSES[1], CHORUS)]
    starts = [
        8 * n + place + (n % 2 == 0 and place > 0) for n, words in enumerate(lines) for place in range(len(words))
    ]
    words = [word for words in lines for word in words]
    numbers = [n for n, words in enumerate(lines) for _ in words]
    return music(
        melody=line(range(32), [60, 62, 64, 65, 67, 65, 64, 62, 72, 71, 69, 67, 69, 71, 72, 72]),
        chords=labelled("C G F C " * 2, 4 * np.arange(9)),
        sections=labelled("verse chorus verse chorus", 8 * np.arange(5)),
        lyrics=annot.Lyrics(seconds(starts), seconds([*starts[1:], 32]), words, line=numbers),
        beats=counted([4] * 8),
    )


def written(music, tmp_path, form, **options):
    return annot.save(music, tmp_path / "a", formats=form, force=True, **options)[0]


def test_each_section_is_named_and_starts_a_line(tmp_path):
    full = sheet(song(), tmp_path)
    assert full.texts("rehearsal") == ["Verse", "Chorus"] * 2
    assert [bar.get("number") for bar in full.root.iter("measure") if bar.find("print") is not None] == ["3", "5", "7"]


def test_a_short_sheet_has_each_section_once_with_its_verses_stacked(tmp_path):
    short = sheet(song(), tmp_path, short=True)
    assert (len(short.metres), short.texts("words")) == (4, ["Verse – Chorus – Verse – Chorus"])
    assert [short.texts(f"lyric[@number='{verse}']/text")[:2] for verse in (1, 2)] == [
        ["1.\xa0Morn", "ing"],
        ["2.\xa0Evening", "falls"],
    ]


def test_words_stay_text(tmp_path):
    assert "<b>&on" in sheet(song(), tmp_path).texts("lyric/text")
    assert "<b>" not in written(song(), tmp_path, "html").read_text("utf-8")
    assert "#dear" in pypdf.PdfReader(written(song(), tmp_path, "pdf")).pages[0].extract_text()
    chordpro = written(song(), tmp_path, "chordpro").read_text("utf-8")
    assert re.findall(r"\[(.*?)\]", chordpro) == list("CGFCCGFC")
    assert {"title", "key", "tempo", "start_of_chorus"} <= set(re.findall(r"\{(\w+)", chordpro)) - {"tight"}


def test_chords_stand_over_their_words(tmp_path):
    chords, words = written(song(), tmp_path, "chart").read_text("utf-8").partition("[Verse]\n")[2].splitlines()[:2]
    assert (words, chords.index("C"), chords.index("G")) == ("  " + VERSES[0], 2, words.index("on the"))
    assert "[C]Morning light is [G]on the water now" in written(song(), tmp_path, "chordpro").read_text("utf-8")


def test_two_syllables_in_one_note_split_it(tmp_path):
    words = annot.Lyrics(seconds([0, 2]), seconds([2, 4]), ["stay", "here"])
    found = sheet(music(melody=line([0], lengths=[4]), lyrics=words), tmp_path)
    assert (found.rhythms, found.texts("lyric/text")) == (["2 2"], ["stay", "here"])


def test_title_artist_paper_and_transposition(tmp_path):
    with av.open(str(tmp_path / "a.flac"), "w") as container:
        container.metadata.update(title="Tagged", artist="The Testers")
        stream = container.add_stream("flac", 8000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.int16), "s16", "mono")
        frame.rate = 8000
        container.mux(stream.encode(frame) + stream.encode(None))
    tagged = annot.Transcription(parts=song().parts, audio_path=tmp_path / "a.flac")
    page = pypdf.PdfReader(written(tagged, tmp_path, "pdf", paper="letter", transpose=-2)).pages[0]
    assert page.extract_text().splitlines()[:3] == ["Tagged", "The Testers", "Transposed down 2 semitones"]
    assert (page.mediabox.width, page.mediabox.height) == (612, 792)
    assert written(tagged, tmp_path, "chart", title="Given").read_text("utf-8").startswith("Given\n")


def test_a_long_title_stays_on_the_page(tmp_path):
    pdf = written(song(), tmp_path, "pdf", title="W" * 150).read_bytes()
    lines = [text for text in pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text().splitlines() if "W" in text]
    room_for = 184 / 25.4 * 72 / (0.9 * 14)  # letters of 14 points between the margins
    assert (sum(text.count("W") for text in lines), max(text.count("W") for text in lines) <= room_for) == (150, True)


def test_slash_chords_keep_room_after_their_last_sign(tmp_path):
    page = written(music(melody=line(range(4)), chords=labelled("Ab/5 Eb:min/b3", [0, 1, 4])), tmp_path, "html")
    symbols = re.findall(r'class="harm".*?</text>', page.read_text("utf-8").partition("</main>")[0], re.S)
    texts = [re.sub(r"<[^>]*>|^[^>]*>", "", symbol).strip(" \n") for symbol in symbols]
    assert [(text.rstrip("\xa0"), text.count("\xa0") >= 4) for text in texts] == [("A♭/E♭", True), ("E♭m/G♭", True)]


def test_an_augmented_major_seventh(tmp_path):
    assert sheet(music(chords=labelled("C:aug(7)", [0, 4])), tmp_path).chords[0][2] == "Cmaj7(#5)"


def test_a_note_of_two_days_is_refused(tmp_path):
    with pytest.raises(annot.AnnotError, match="too long for a sheet"):
        written(music(melody=annot.Notes([0], [47 * 3600], [60])), tmp_path, "pdf")


@pytest.mark.parametrize(("division", "value"), [(6, "16t"), (8, "32")])
def test_fast_notes_are_written_as_such_in_four_four(tmp_path, division, value):
    onsets = np.r_[range(8), 8 + np.arange(division) / division, range(9, 16)]
    found = sheet(music(melody=line(onsets, [60, 62], beat_s=1.0), beats=counted([4] * 4, 1.0)), tmp_path)
    assert (set(found.metres), found.rhythms[2]) == ({"4/4"}, " ".join([value] * division + ["4"] * 3))


def test_a_march_with_few_eighths_does_not_swing(tmp_path):
    onsets = np.sort(np.r_[range(60), 7.53, 23.53, 39.53])
    assert sheet(music(melody=line(onsets), bass=line(range(60), 40)), tmp_path).texts("words") == []


def test_a_waltz_has_its_tune_in_the_right_hand_and_its_chords_in_the_left(tmp_path):
    tune = line(np.arange(0, 24, 1.0), [76, 74, 72, 71, 72, 74])
    left = [
        (3 * bar + beat, pitch)
        for bar in range(8)
        for beat, chord in enumerate([[36], [52, 55, 60], [52, 55, 60]])
        for pitch in chord
    ]
    onsets, pitches = np.transpose(left)
    notes = annot.Notes.joined([tune, line(onsets, pitches, lengths=np.full(len(left), 0.8))])
    upper, lower = sheet(music(notes=notes, beats=counted([3] * 8)), tmp_path).staves
    assert ([note.midi for note in upper], [note.midi for note in lower]) == (list(tune.pitch), list(pitches))


@pytest.mark.parametrize("seed", range(40))
def test_any_piano_music_gives_full_voices_with_every_note_once(tmp_path, seed):
    rng = np.random.default_rng(seed)
    steps = rng.choice([0, 0, 0.02, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1, 3], 80)
    onsets = np.cumsum(steps) + rng.choice([0, 0.04]) * rng.normal(size=80)
    notes = line(onsets.clip(0), rng.permutation(np.arange(24, 104)), lengths=rng.choice([0.1, 0.5, 1, 4], 80))
    staves = sheet(
        music(notes=notes, beats=counted([rng.choice([2, 3, 4, 6])] * 40)), tmp_path
    ).staves  # checks the bars
    assert Counter(note.midi for staff in staves for note in staff) == Counter(range(24, 104))


def test_a_mute_letter_is_no_syllable(tmp_path):
    words = annot.Lyrics(seconds([0, 3]), seconds([3, 6]), ["you", "inside"])
    assert sheet(music(melody=line(range(6)), lyrics=words), tmp_path).texts("lyric/text") == ["you", "in", "side"]
