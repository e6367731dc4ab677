"""Lyrics: pasted text, its order as sung, and the smallest real model on a verse of the project's own."""

import importlib.util
import os
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest

import annot
from annot.engines.words import matching, speech
from annot.engines.words.pieces import Piece, cut_at_rests
from annot.engines.words.text import read_text
from tests.helpers import SONG, run, scores

VERSE = Path(__file__).parent / "sung" / "verse.ogg"
TEXT = VERSE.with_suffix(".lyrics.txt").read_text()
needs_the_extra = pytest.mark.skipif(not importlib.util.find_spec("transformers"), reason="needs the lyrics extra")


@pytest.mark.parametrize(
    ("pasted", "sung"),
    [
        ("[Verse 1: Someone]\r\nÇa va, l’été?\r\n\r\n", "Ça va, l’été?"),
        ("Chorus:\nla la (x2)\noh", "la la la la oh"),
        ("[Chorus x2]\nhey ho\n\n[Verse]\nyou", "hey ho hey ho you"),
        ("one\ntwo\n(x3)", "one two one two one two"),
        ("[Chorus]\nhey ho\n[Verse]\nyou\n\n[Chorus]\n\n(Repeat chorus)", "hey ho you hey ho hey ho"),
        ("[ti:A]\n[00:12.30]bridge over water\n12Embed", "bridge over water"),
        ("Viens ! - dit-il", "Viens ! - dit-il"),
        ("pad\u200bded\x00\x00", "padded"),
        ("[Chorus]\nhey\n\n[Post-Chorus]\nooh\n\n[Hook]\nyo\n\n[Chorus]\n[Post-Chorus]", "hey ooh yo hey ooh"),
        ("[Chorus 1]\nhey\n[Chorus 2]\nho\n[Verse 1]\nyou\n[Chorus 1]\n[Verse 1]\n[Verse 2]", "hey ho you hey you"),
        ("[Refrain]\nhey\n\n[Final Chorus]", "hey hey"),
        ("Chorus:\nhey\n\nChorus\n\nyou\n\nChorus", "hey hey you hey"),
        ("[Chorus]\n\nhey\n\n[Chorus]\n\nho", "hey ho"),
        ("I told you 3 times\nthink twice\n(I asked 2 times)", "I told you 3 times think twice (I asked 2 times)"),
        ("love you 100x\nbis morgen, bis", "love you 100x bis morgen, bis"),
        ("oh (2 times)\nah (repeat x2)\n\nChorus 2 times\nhey", "oh oh ah ah hey hey"),
        (
            "[re:Editor]\n[tool: X]\n[00:01.00]v1: one\n[00:01.00]uno\n[00:02.00][00:09.00]F: two\n[00:05.00]three",
            "one two three two",
        ),
        (r"{\rtf1\ansi\ansicpg1251{\fonttbl{\f0 Arial;}}\b [Verse]\b0\par \'e4\'e0 it\u8217?s\par }", "да it’s"),
    ],
)
def test_text_as_people_paste_it(pasted, sung):
    assert " ".join(read_text(pasted, "a.txt").words) == sung


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("「夜空」の きょう、\u3000Baby!", "「夜|空」|の|きょ|う、|Baby!"),
        ("我爱you 和他", "我|爱|you|和|他"),
        ("เรือน้อยลอยไป ฉันรักเธอ", "เรือ|น้อย|ลอย|ไป|ฉัน|รัก|เธอ"),
        ("강물 위에 नदी बहती", "강물|위에|नदी|बहती"),
    ],
)
def test_scripts_keep_their_spelling_and_spacing(line, words):
    text = read_text(line, "a.txt")
    assert ("|".join(text.words), "".join(map(str.__add__, text.words, text.spaces))) == (words, line)


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [("[Intro]\n...\n", "holds no words"), ("%PDF-1.7\nla", "is a PDF"), ("PK\x03\x04la", "is a word processor")],
)
def test_what_is_no_text_is_refused(pasted, cause):
    with pytest.raises(annot.AnnotError, match=rf"a\.txt: {cause}"):
        read_text(pasted, "a.txt")


@pytest.mark.parametrize(
    ("heard", "sung"),
    [
        ("empty street hold me closer now rain on", "empty street Hold me closer now Rain on"),
        ("hold me close or now", "Hold me closer now"),
        ("thank you", ""),
        ("", ""),
    ],
)
def test_an_excerpt_gets_only_its_own_words(heard, sung):
    text = read_text("Walking down the empty street\nHold me closer now\nRain on broken glass\nMorning comes", "a.txt")
    found = matching.as_sung(text, [heard.split()], [Piece(slice(0, 900), True)], np.ones(900), is_excerpt=True)
    assert " ".join(text.words[word] for word in found.word) == sung


def test_a_chorus_that_is_written_once_is_sung_twice_and_misheard_words_keep_their_spelling():
    verse, chorus, second = "Walking down the empty street", "Hold me closer now tonight we never fall", "Rain on glass"
    text = read_text(f"{verse}\n\n{chorus}\n\n{second}\nand unheard words", "a.txt")
    heard = [f"working down the empty street {chorus}".split(), f"rain on grass {chorus}".split()]
    sung = matching.as_sung(text, heard, [Piece(slice(0, 900), True), Piece(slice(900, 1800), True)], np.ones(1800))
    assert " ".join(text.words[word] for word in sung.word) == f"{verse} {chorus} {second} and unheard words {chorus}"
    assert list(sung.piece) == [0] * 13 + [1] * 14


@pytest.mark.parametrize("seed", range(10))
def test_pieces_fit_the_model_and_hold_all_the_singing(seed):
    rng = np.random.default_rng(seed)
    singing = np.repeat(np.arange(40) % 2, rng.choice([30, 100, 250, 900, 2000], 40, p=[0.3, 0.3, 0.3, 0.07, 0.03]))
    pieces = cut_at_rests(singing.astype(float), np.ones(320 * len(singing), np.float32), is_text_given=False)
    assert max(piece.seconds for piece in pieces) <= speech.LONGEST_S
    assert all(a.frames.stop <= b.frames.start for a, b in zip(pieces, pieces[1:]))
    assert sum(singing[piece.frames].sum() for piece in pieces) > 0.98 * singing.sum()


def test_a_phrase_may_repeat_but_not_loop():
    assert (speech.loops([1, 2, 3, 4, 5] * 3), speech.loops([9, *[1, 2, 3, 4, 5] * 4])) == (False, True)


@needs_the_extra
def test_the_smallest_model_aligns_transcribes_and_doubts():
    truth = annot.load(VERSE.with_suffix(".lyrics.lab")).lyrics
    aligned = annot.transcribe(VERSE, lyrics=TEXT, lyrics_model="tiny")
    assert (aligned.lyrics.labels, list(map(len, aligned.lyrics.lines()))) == (truth.labels, [6] * 4)
    assert (scores(truth, aligned.lyrics, "lyrics")["alignment_aae_s"] < 0.25, aligned.warnings) == (True, ())
    assert "verse" in aligned.sections.labels
    heard = annot.transcribe(VERSE, parts=["lyrics"], lyrics_model="tiny", language="English")
    assert scores(truth, heard.lyrics, "lyrics")["word_error_rate"] < 0.35
    other = annot.transcribe(VERSE, lyrics="Completely different lines about quiet mountain goats", lyrics_model="tiny")
    assert "of its words were heard" in other.warnings[0]
    assert len(annot.transcribe(SONG, parts=["lyrics"], lyrics_model="tiny").lyrics) == 0


@needs_the_extra
def test_a_text_beside_a_recording_is_aligned(tmp_path):
    shutil.copy(VERSE, tmp_path)
    (tmp_path / "Verse.Lyrics.TXT").write_bytes(TEXT.replace("town", "TOWN!").encode("utf-16"))
    done = run(
        "transcribe",
        tmp_path,
        "--parts",
        "chords,lyrics",
        "--lyrics-model",
        "tiny",
        "--format",
        "chordpro,lrc",
        "-o",
        tmp_path,
    )
    assert (done.returncode, "TOWN!" in (tmp_path / "verse.lrc").read_text()) == (0, True), done.stderr


def test_without_the_model_one_line_says_so_and_the_other_parts_are_written(tmp_path):
    with socket.socket() as held:  # bound, and not listening
        held.bind(("127.0.0.1", 0))
        offline = {"HF_ENDPOINT": f"http://127.0.0.1:{held.getsockname()[1]}", "HF_HUB_CACHE": str(tmp_path / "cache")}
        done = run(
            "transcribe", SONG, "--parts", "key,lyrics", "--format", "lab", cwd=tmp_path, env=os.environ | offline
        )
    _, line = done.stderr.splitlines()
    assert (done.returncode, done.stdout.split(), "--lyrics-model" in line or ".[lyrics]" in line) == (
        1,
        ["song.key.lab"],
        True,
    )
