"""The user's words stay the user's: in LRC and MIDI as people have them, and through every format."""

import random
import re

import mido
import numpy as np
import pytest

import annot
from annot import Lyrics, Notes, Segments, Transcription
from annot.formats.saving import convert
from tests.helpers import scores, write
from tests.notation.sheets import counted, music

SCRIPTS = [
    "abcIéßł",
    "мирё",
    "φως",
    "שלום",
    "قمر",
    "नदी",
    "강물",
    "我们走𠮷",
    "さくらー",
    "รกเอน้",
    "0123",
    "e+0.1",
    "😀♪",
]
SIGNS = [
    *"-~/\\@#%&*=+_|,;:.!?'\"()[]{}<>’—…、。「」 ",
    "<00:01.00>",
    "[0:05]",
    "v1:",
    "nan",
    "A, a",
    "{@x}",
    "&amp;",
    "0:45 - 1:10",
]


def label(rng):
    pieces = [rng.choice(SIGNS) if rng.random() < 0.4 else rng.choice(script) for script in rng.choices(SCRIPTS, k=4)]
    return " ".join("".join(pieces[: rng.randint(1, 4)]).split()) or "I-"


def come_back(song, tmp_path, name, part):
    (path,) = convert(song, tmp_path / name, None, "midi", force=True)
    return annot.load(path).parts[part]


@pytest.mark.parametrize("suffix", ["jams", "lyrics.lab", "lyrics.csv", "sv", "lyrics.svl", "mid", "lrc"])
def test_any_words_come_back_the_same(tmp_path, suffix):
    for seed in range(60):
        rng = random.Random(seed)
        count = rng.choice([1, 2, 5, 20])
        start_s, line = rng.choice([0, 1.25]) + 0.5 * np.arange(count), np.arange(count) // 4
        spaces = [rng.choice(["", " ", "\u3000"]) if place % 4 < 3 else "" for place in range(count - 1)]
        words = Lyrics(start_s, start_s + 0.5, [label(rng) for _ in start_s], line=line, spaces=spaces)
        found = come_back(Transcription(parts={"lyrics": words}), tmp_path, f"a.{suffix}", "lyrics")
        assert (found.labels, found.spaces) == (words.labels, words.spaces), seed
        assert found.start_s == pytest.approx(start_s, abs=0.002)


@pytest.mark.parametrize("suffix", ["sections.lab", "sections.csv", "jams", "sv", "mid"])
def test_any_names_of_sections_come_back_the_same(tmp_path, suffix):
    for seed in range(40):
        rng = random.Random(seed)
        names = [rng.choice(["Verse, part 2", "A, a", "B | b", f"x{label(rng)}", f"{label(rng)}x"]) for _ in range(4)]
        song = Transcription(parts={"sections": Segments([0, 8, 16, 24], [8, 16, 24, 32], names)})
        assert list(come_back(song, tmp_path, f"a.{suffix}", "sections").labels) == names


def lrc(tmp_path, text):
    return annot.load(write(tmp_path, {"a.lrc": text}) / "a.lrc")


def shown(lyrics):
    texts = lyrics.timed_texts("/")
    return "".join(text for word in texts for _, text in word).rstrip("/")


@pytest.mark.parametrize(
    ("text", "sung"),
    [
        ("[00:01.00]I- I said rock- and ~pop~\n", "I- I said rock- and ~pop~"),
        ("[00:01.00]小船 慢慢走\n[00:04.00]เรือน้อย ลอยไป\n", "小船 慢慢走/เรือน้อย ลอยไป"),
        (
            "[ar:Me]\n[re:Editor]\n[00:00.00][Intro]\n[00:01.00]F: hey\n[00:02.00]男：走\n[00:03.00]Listen: go",
            "hey/走/Listen: go",
        ),
        ("[00:01.00]v2: <00:01.20>un<00:01.40>der <00:02.00>it\n[00:03.00]Ann:<00:03.10>oh", "under it/oh"),
        ("[00:01.00]one\ntwo three\n\n[Chorus]\n[00:09.00]four", "one/two three/four"),
        ("[00:01.00][00:09.00]hey\n[00:05.00]\n[00:05.00]you", "hey/you/hey"),
        ("[00:01.00]a[00:01.00] b[00:01.00] c[00:02.00]\n<00:03.00>d <00:04.00>e", "a b c/d e"),
    ],
)
def test_lrc_as_people_have_it(tmp_path, text, sung):
    found = lrc(tmp_path, text)
    assert (shown(found.lyrics), [warning for warning in found.warnings if "guessed" not in warning]) == (sung, [])


def test_a_translation_and_a_line_before_all_times_are_left_out_and_named(tmp_path):
    found = lrc(tmp_path, "Title\n[00:01.00]el río\n[00:05.00]la luna\n[00:01.00]the river\n[00:05.00]the moon\n")
    assert shown(found.lyrics) == "el río/la luna"
    assert re.findall(r"lrc: line (\d)", " ".join(found.warnings)) == ["1", "4", "5"]


@pytest.mark.parametrize(
    ("text", "starts_s"),
    [
        ("[00:01.00]<00:01.00>小<00:01.50>船<00:02.25>走<00:03.00>", [1, 1.5, 2.25]),
        ("[59:58.00]a\n[01:00:02.50]b\n", [3598, 3602.5]),
        ("[59:58]a\n[1:00:02]b\n", [3598, 3602]),
        ("[00:00:05]a\n[00:00:09]b\n[00:01:02]c\n[00:01:07]d", [5, 9, 62, 67]),
        ("[00:05:50]a\n[00:09:25]b\n", [5.5, 9.25]),
        ("[offset:+500]\n[00:02.00][00:12.00]<00:02.00>a <00:03.00>b", [1.5, 2.5, 11.5, 12.5]),
    ],
)
def test_the_times_of_lrc(tmp_path, text, starts_s):
    assert lrc(tmp_path, text).lyrics.start_s.tolist() == starts_s


def test_words_with_no_length_are_not_lost(tmp_path):
    path = write(tmp_path, {"a.lyrics.lab": "1 1.5 in\n1.5 1.5 the\n1.5 2 rain\n2 2 now\n"}) / "a.lyrics.lab"
    assert annot.load(path).lyrics.labels == ("in", "the", "rain", "now")


def test_a_spreadsheets_cell_may_have_line_breaks(tmp_path):
    found = annot.load(write(tmp_path, {"a.lyrics.csv": '1,2,"hold me\nclose"\n2,3,now\n4,3,x\n'}) / "a.lyrics.csv")
    assert (found.lyrics.labels, "line 4" in found.warnings[0]) == (("hold me close", "now"), True)


@pytest.mark.parametrize("padding", ["", " ", " \t"])
@pytest.mark.parametrize("syllables", ["Sil|ver| moon", "Sil|ver |moon"])
def test_padded_lines_part_no_words_of_an_ultrastar_chart(tmp_path, syllables, padding):
    lines = ["#BPM:60", *(f": {2 * n} 2 9 {text}" for n, text in enumerate(syllables.split("|"))), "E"]
    path = write(tmp_path, {"a.txt": "".join(f"{line}{padding}\n" for line in lines)}) / "a.txt"
    assert annot.load(path).lyrics.labels == ("Silver", "moon")


def test_a_line_of_signs_scores_as_its_signs(tmp_path):
    signs = Lyrics([1, 2, 3, 4], [2, 3, 4, 5], "小船慢走")
    assert scores(Lyrics([1], [5], ["小船快走"]), signs, "lyrics")["word_error_rate"] == 0.25


def karaoke(tmp_path, events, kind="lyrics"):
    """A note for each event, half a second apart."""
    track = mido.MidiTrack([mido.MetaMessage("track_name", name="Melody"), mido.MetaMessage("text", text="@KMIDI")])
    for text in events.split("|"):
        track += [
            mido.MetaMessage(kind, text=text),
            mido.Message("note_on", note=60),
            mido.Message("note_off", note=60, time=480),
        ]
    mido.MidiFile(tracks=[track], charset="utf-8").save(tmp_path / "a.kar")
    return annot.load(tmp_path / "a.kar")


@pytest.mark.parametrize("kind", ["lyrics", "text"])
@pytest.mark.parametrize(
    "events",
    [
        "Sil-|ver|moon\r|o-|ver|wa-|ter\r",
        "Sil|-ver|moon\r\n|o-|-ver|wa-|-|ter",
        "Sil|ver |moon|\n|o||ver |wa|ter \r",
        "\\Sil|ver| moon|/o|ver| wa|~|ter",
        "{@LATIN}|Sil- |ver |moon \r|o- |ver |wa- |ter ",
    ],
)
def test_midi_as_people_have_it(tmp_path, kind, events):
    assert shown(karaoke(tmp_path, events, kind).lyrics) == "Silver moon/over water"


@pytest.mark.parametrize(("events", "sung"), [("I- |I |said |so", "I- I said so"), ("ふ|ね|は\r|ゆ|く", "ふねは/ゆく")])
def test_midi_keeps_hyphens_before_spaces_and_adds_no_spaces_to_signs(tmp_path, events, sung):
    assert shown(karaoke(tmp_path, events).lyrics) == sung


def under_notes(song, tmp_path):
    (path,) = annot.save(song, tmp_path / "sheet", formats="musicxml", tempo=120, force=True)
    notes = [note for note in re.findall(r"(?s)<note\b.*?</note>", path.read_text("utf-8")) if "<pitch>" in note]
    return "|".join("".join(re.findall("<text>(.*?)</text>", note)) for note in notes)


@pytest.mark.parametrize("suffix", ["jams", "mid", "lrc"])
def test_a_files_own_syllables_stay_on_their_notes(tmp_path, suffix):
    song = karaoke(tmp_path, "Si|||lver |heaven |o||ver")
    words = come_back(song, tmp_path, f"b.{suffix}", "lyrics")
    assert words.moved(1).syllables == (((1, "Si"), (2.5, "lver")), (), ((3.5, "o"), (4.5, "ver")))
    assert under_notes(music(melody=song.melody, lyrics=words), tmp_path) == "Si|||lver|heaven|o||ver"


def test_the_words_of_a_timed_line_share_out_its_notes(tmp_path):
    onset_s = np.array([0, 0.25, 0.5, 1.5, 3])
    melody = Notes(onset_s, [*onset_s[1:], 4], [60, 62, 64, 65, 67])
    as_lrc = [lrc(tmp_path, f"[00:00.00]I sing silver you{end}").lyrics for end in ("[00:04.00]", "")]
    for words in (*as_lrc, Lyrics([0], [4], ["I sing silver you"])):
        assert re.sub(r"\|+", "|", under_notes(music(melody=melody, lyrics=words), tmp_path)) == "I|sing|sil|ver|you"


def test_a_chart_adds_no_spaces_to_signs(tmp_path):
    words = lrc(tmp_path, "[00:00.00]小船 慢慢走[00:02.50]").lyrics
    song = music(lyrics=words, beats=counted([4] * 2), melody=Notes(words.start_s, words.end_s, [60] * 5))
    assert "小船 慢慢走" in annot.save(song, tmp_path / "a", formats="chordpro")[0].read_text("utf-8")
