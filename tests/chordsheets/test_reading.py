import itertools
import random

import pytest

from annot import AnnotError
from annot.annotations.chords import parse_chord
from annot.annotations.leadsheet import normalise_chord
from annot.chordsheets import only_words, read_sheet


def read(text):
    return read_sheet(text, "song.txt")


def meaning(label):
    return parse_chord(label) or label


def chords(text):
    return [meaning(chord.label) for chord in read(text).chords]


def named(names):
    return [meaning(normalise_chord(name)) for name in names.split()]


def bars(text):
    groups = itertools.groupby(read(text).chords, lambda chord: chord.bar)
    return [[meaning(chord.label) for chord in bar for _ in range(chord.strokes)] for _, bar in groups]


def headings(text):
    return [line.heading for line in read(text).lines if line.heading]


def words(text):
    return " ".join(read(text).lyrics(with_headings=False).split())


POSTED = """Am I Awake - The Made-Up Band
Tabbed by nobody, nobody@example.org
Tuning: E A D G B E
Capo on 2nd fret
Strumming: D DU UDU

Chords used:
G  320003
Cadd9  x32030

[Intro]
G  D/F#  Em  Cadd9  x2

e|-----3-----2-----|
B|---0---0-3---3---|
G|-0-------------2-|

[Verse 1]
G              D
A lamp is in the window
Em            C      (let ring)
Am I the only one

[Chorus]
C        D
Go, go, go
G
La la la (x2)

[Verse 2]
A bird is on the fence
And sings to me alone

[Chorus]

Outro: C - D - G
"""


def test_a_posted_sheet():
    verse, chorus = "G D Em C ", "C D G G "
    assert chords(POSTED) == named("G D/F# Em Cadd9 " * 2 + (verse + chorus) * 2 + "C D G")
    assert headings(POSTED) == ["Intro", "Verse 1", "Chorus", "Verse 2", "Chorus", "Outro"]
    refrain = "Go, go, go La la la La la la"
    first, second = "A lamp is in the window Am I the only one", "A bird is on the fence And sings to me alone"
    assert words(POSTED) == f"{first} {refrain} {second} {refrain}"
    assert (read(POSTED).semitones, read(POSTED).warnings) == (2, ())


def test_each_chord_knows_its_word():
    sheet = read("    C     G7\nthe quiet harbour\n\n[F]far a[C]way")
    assert [sheet.lines[chord.line].words[chord.column :][:3] for chord in sheet.chords] == ["qui", "har", "far", "way"]


CHORDPRO = """# a remark
{title: Harbour}
{key: G}
{capo: 3}
{define: G base-fret 1 frets 3 2 0 0 0 3}
{c: Intro}
[G] [D]
{c: Chorus}
{soc}
[C]Row, [*softly]row, [D]row
{eoc}
A [G]lamp is [Em]lit
{sot}
E A D
{eot}
{chorus}
{start_of_verse: label="Guitar solo"}
| [Am] . [D7] . | [N.C.] |
{end_of_verse}
"""


def test_chordpro():
    assert chords(CHORDPRO) == named("G D C D G Em C D Am D7 N.C.")
    assert [name.lower() for name in headings(CHORDPRO)] == ["intro", "chorus", "verse", "chorus", "guitar solo"]
    assert words(CHORDPRO) == "Row, row, row A lamp is lit Row, row, row"
    assert (read(CHORDPRO).semitones, read(CHORDPRO).lines[0].key) == (3, "G:maj")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C, G, Am, F", "C G Am F"),
        ("C;G;Am;F", "C G Am F"),
        ("C-G-Am-F", "C G Am F"),
        ("C -> G -> Am", "C G Am"),
        ("C/G/Am/F", "C G Am F"),
        ("C....G/B....Am", "C G/B Am"),
        ("C\tG\r\nAm\tF\r\n", "C G Am F"),
        ("c g am f\nam\n", "C G Am F Am"),
        ("C G AM F BB", "C G Am F Bb"),
        ("C a F G", "C Am F G"),
        ("E H7 cis A\nB Es", "E B7 C#m A Bb Eb"),
        ("Do Sol Lam Fa\nLa la la\nSol\nsol y mar", "C G Am F G"),
        ("Do Fa Sol", "C F G"),
        ("D-7 G7 CΔ7 Bø7 C-", "Dm7 G7 Cmaj7 Bm7b5 Cm"),
        ("A4 D2 E7M B7/4 C7(9) F#m7(b5) G(no3)", "Asus4 Dadd9 Emaj7 B7sus4 C7add9 F#m7b5 G5"),
        ("B♭ F♯m N.C. C* (G)", "Bb F#m N.C. C G"),
        ("[ch]C[/ch] [ch]G[/ch]\n[tab]some words[/tab]", "C G"),
        ("(C)Row your (G7)boat", "C G7"),
        ("C G Am F   let it ring out", "C G Am F"),
        ("C G (x2)\nF 3x", "C G C G F F F"),
        ("C G x2 Am F", "C G C G Am F"),
        ("Em\n\nC G\nF\nx2\nD", "Em C G F C G F D"),
        ("Chorus x2\nC G\nVerse:\nAm\nRepeat chorus", "C G C G Am C G"),
        ("[A]\nC G\n[B]\nF\n[A]", "C G F C G"),
        ("[A]\nC\n[Solo]\nF\n[A]", "C F C"),
        ("CHORUS\nF C\nREPEAT CHORUS", "F C F C"),
        ("Verse\nC G\nwords\nSolo over verse chords", "C G C G"),
        ("E A D G B E\n1. G C\n2. D G", "G C D G"),
        ("|: C | G :| F |", "C G C G F"),
        ("||: C | G :|| x3", "C G C G C G"),
        ("| Em |: C |\n| D |1. G :|2. F |", "Em C D G C D F"),
        ("|: C :||: G :|", "C C G G"),
        ("C G\nHo ho ho\nA B C is easy to see\nAs\nB", "C G B"),
    ],
)
def test_ways_of_writing_chords(text, expected):
    assert chords(text) == named(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("| C | G Am | % |", ["C", "G Am", "G Am"]),
        ("C | G\nAm | F", ["C", "G", "Am", "F"]),
        ("| C / / G | / / F / |", ["C C C G", "G G F F"]),
        (" 1 | C . G . | (2/4) F |\n 3 | (4/4) C |", ["C C G G", "F", "C"]),
        ("| C    | G .\nsome words\nF .   | C\nand more", ["C", "G G F F", "C"]),
    ],
)
def test_bars(text, expected):
    assert bars(text) == list(map(named, expected))


@pytest.mark.parametrize("line", ["Capo 3", "CAPO: 3rd fret", "(capo III)", "[Capo 3]", "Capo3", "Key: C, capo on 3"])
def test_a_capo(line):
    assert (read(f"{line}\nC G").semitones, chords(f"{line}\nC G"), headings(f"{line}\nC G")) == (3, named("C G"), [])


def test_a_short_chart_is_played_in_its_order():
    text = """Song
Key: D major   Tempo: 96 BPM   Metre: 3/4
Trumpet in Bb (sounds 2 semitones lower)
Order: In – (V – Ch) ×2

[Intro]
  1 | D |

[Verse]
  2 |: G (2nd: Em . A) |
  3 |1. A |
  4 |2. Bm |

[Chorus]
  5 | D :|
"""
    assert bars(text) == list(map(named, ["D", "G", "A", "D", "Em Em A", "Bm", "D"]))
    assert headings(text) == ["Intro", "Verse", "Chorus", "Verse", "Chorus"]
    assert (read(text).semitones, read(text).tempo, str(read(text).chords[0].metre)) == (-2, 96, "3/4")


def test_cues_recall_lines_and_chords():
    text = "[A1]\nC\none\nG\ntwo\n\n[A2]\n(chords as A1)\nthree\nfour\n\n[B]\n(as A2, lines 2-2)\nF\nfive\n\n(A1)\n"
    assert (chords(text), words(text)) == (named("C G C G G F C G"), "one two three four four five one two")


def test_hyphens_that_make_room_are_no_part_of_a_word():
    assert words("Cmaj7 G       Am\nmon---key well-known") == "monkey well-known"


def test_a_misspelt_chord_is_named_with_its_line():
    sheet = read("[Verse]\n| C | Gmj7 | F |")
    assert [chord.label for chord in sheet.chords] == ["C", "X", "F"]
    assert sheet.warnings[0].startswith("song.txt, line 2: 'Gmj7' is no chord")


@pytest.mark.parametrize("text", ["", "A day\nLa la la\nAm I\n", "[Verse]\nDo re mi\nA\nGo go go", "\0\1\2"])
def test_words_alone_are_no_chord_sheet(text):
    assert only_words(text, "song.txt") == text
    if "\nA\n" not in text:
        with pytest.raises(AnnotError, match=r"song\.txt: holds no chords"):
            read(text)


def test_only_the_words_of_a_sheet():
    assert only_words(CHORDPRO, "song.cho").split()[:5] == ["[Intro]", "[Chorus]", "Row,", "row,", "row"]


def test_repeats_of_repeats_are_refused_in_time():
    with pytest.raises(AnnotError, match="too long"):
        read("C G\n" + "x32\n" * 20)


def test_any_jumble_is_read_or_refused():
    rng = random.Random(0)
    pieces = [*POSTED.split(), *CHORDPRO.split(), *"| |: :| |1. |2. % . (2nd: ) (3/4) x0 Order: (as ? ｜".split()]
    for _ in range(300):
        text = "".join(rng.choice(pieces) + rng.choice(["", " ", " ", "\n", "\n\n"]) for _ in range(rng.randrange(40)))
        try:
            sheet = read(text)
        except AnnotError:
            continue
        assert all(0 <= chord.line < len(sheet.lines) and chord.label for chord in sheet.chords)
