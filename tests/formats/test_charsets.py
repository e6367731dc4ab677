"""Text reads the same in the encodings that people's programs save it in."""

import random

import mido
import pytest

import annot
from annot.charsets import decode

LINES = [
    ("Über die Brücke gehen wir spät nach Hause", "cp1252"),
    ("Le fleuve s'arrête là où commence l'été", "cp1252"),
    ("I don’t know where you’re going", "cp1252"),
    ("Mały wróbel śpiewa, że już świta", "cp1250"),
    ("Mały wróbel śpiewa, że już świta", "iso8859-2"),
    ("Řeka teče přes údolí k moři", "cp1250"),
    ("Утренний поезд уходит из города", "cp1251"),
    ("Утренний поезд уходит из города", "koi8-r"),
    ("Το φεγγάρι πάνω στο νερό", "cp1253"),
    ("Ay ışığı suya düşer, güneş doğar", "cp1254"),
    ("הירח עולה מעל המים", "cp1255"),
    ("القمر فوق الماء في الليل", "cp1256"),
    ("Mėnulis šviečia virš upės, aš einu namų link", "cp1257"),
    ("ดวงจันทร์ อยู่บนฟ้า", "cp874"),
    ("朝の列車が町を出てゆく", "cp932"),
    ("あさの きしゃが まちを でて ゆく かわを みながら うたう", "cp932"),
    ("朝の列車が町を出てゆく", "euc-jp"),
    ("早晨的火车离开了城市", "gbk"),
    ("早晨的火車離開了城市", "big5"),
    ("강물 위에 달이 뜬다", "cp949"),
    ("é", "utf-8"),
]


def letters(path):
    return "".join("".join(annot.load(path).lyrics.labels).split())


@pytest.mark.parametrize(("line", "encoding"), [*LINES, *(("Утро", f"utf-{n}") for n in ("8-sig", 16, "16-be", 32))])
def test_timed_text(tmp_path, line, encoding):
    rows = "".join(f"{n}.5\t{n + 1}.0\t{word}\r\n" for n, word in enumerate(line.split()))
    for name, text in (("a.lrc", f"[00:01.00]{line}\n[00:09.00]\n"), ("a.lyrics.lab", rows)):
        (tmp_path / name).write_bytes(text.encode(encoding))
        assert letters(tmp_path / name) == "".join(line.split())


@pytest.mark.parametrize(("line", "encoding"), LINES)
def test_midi_with_a_letter_to_an_event(tmp_path, line, encoding):
    events = [mido.MetaMessage("lyrics", text=letter, time=100) for letter in line]
    mido.MidiFile(tracks=[mido.MidiTrack(events)], charset=encoding).save(tmp_path / "a.mid")
    assert letters(tmp_path / "a.mid") == "".join(line.split())


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_letters_after_a_megabyte_of_numbers(encoding):
    text = "0.5\t1.5\t60\n" * 100_000 + "Утренний поезд уходит из города"
    assert decode(text.encode(encoding))[-100:] == text[-100:]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp932"])
def test_a_text_too_long_to_be_looked_at_whole(encoding):
    text = "0.5\t1.5\t朝の列車、「ゆく」\n" * 12_000
    assert all(decode(("x" * shift + text).encode(encoding))[-30:] == text[-30:] for shift in range(9, 20))


def test_a_word_to_a_row_with_few_accents():
    words = "it’s late and I don’t know where you’re going but we’ll meet".split() * 20
    text = "".join(f"{n}.25\t{n}.75\t{word}\r\n" for n, word in enumerate(words))
    assert decode(text.encode("cp1252")) == text


@pytest.mark.parametrize("seed", range(12))
def test_chord_signs_as_windows_saves_them(tmp_path, seed):
    signs = {"B°": "B:dim", "F#º7": "F#:dim7", "Dø7": "D:hdim7", "Eø": "E:hdim7"}
    rng = random.Random(seed)
    symbols = [*rng.choices(["Am", "Gm7"], k=rng.choice([1, 30])), *rng.sample(list(signs), rng.randint(1, 2))]
    (tmp_path / "a.lab").write_bytes("".join(f"{n} {n + 1} {s}\r\n" for n, s in enumerate(symbols)).encode("cp1252"))
    meant = signs | {"Am": "A:min", "Gm7": "G:min7"}
    assert list(annot.load(tmp_path / "a.lab").chords.labels) == [meant[symbol] for symbol in symbols]
