import pytest

from annot.annotations import spelling


@pytest.mark.parametrize(
    ("written", "meant", "convention"),
    [
        ("C B Bb Asus4 Fadd9 Do", "C B Bb A:sus4 F:maj(9) D:dim", ""),
        ("c g am", "C G A:min", ""),
        ("A:7/C# D:(b3,5)/F C#:dim7/Bb", "A:7/3 D:(b3,5)/b3 C#:dim7/6", ""),
        ("F B H7 Es Assus4 Fism E/H Cis/Gis", "F Bb B:7 Eb Ab:sus4 F#:min E:maj/5 C#:maj/5", "B is B flat"),
        ("B-Dur d-Moll", "Bb:maj D:min", "German"),
        ("Bes B Fis", "Bb B F#", "German names (H is B natural)"),
        ("F d e7 b bb/F cmaj7 g5", "F D:min E:min7 B:min Bb:min/5 C:maj7 G:5", "lower case for minor"),
        ("C f Am", "C F A:min", "lower case meaning nothing"),
        ("C AM BBM7 FMAJ7", "C A:min Bb:min7 F:maj7", "M for minor"),
        ("CM Am", "C:maj A:min", ""),
        ("Do Do7 N", "C C:7 N", "solfège"),
        ("Rem Sol7/Si Fa#m Sib La- Mi7+", "D:min G:7/3 F#:min Bb A:min E:maj7", "solfège"),
    ],
)
def test_a_files_chords(written, meant, convention):
    meanings, conventions = spelling.chords(written.split())
    assert list(meanings.values()) == meant.split()
    assert (convention in " ".join(conventions), bool(conventions)) == (True, bool(convention))


@pytest.mark.parametrize(
    ("written", "meant"),
    {
        "B major": "B:maj", "B-Dur": "Bb:maj", "h-Moll": "B:min", "es-moll": "Eb:min", "As": "Ab:maj", "fis": "F#:min",
        "f#": "F#:min", "key e": "E:maj", "CM": "C:maj", "Si bémol majeur": "Bb:maj", "la mineur": "A:min",
        "Fa diesis minore": "F#:min", "Sol mayor": "G:maj", "D dorian": "D:dorian", "Silence": "N", "13A": None,
    }.items(),
)  # fmt: skip
def test_a_key(written, meant):
    assert spelling.keys([written]).meanings == {written: meant}


@pytest.mark.parametrize(
    ("letter", "keys"),
    [
        ("B", "B F# Db Ab Eb Bb F C G D A E"),
        ("A", "G# Eb Bb F C G D A E B F# C#"),
        ("d", "C G D A E B F# Db Ab Eb Bb F"),
        ("m", "A E B F# C# G# Eb Bb F C G D"),
    ],
)
def test_the_wheels_of_camelot_and_open_key(letter, keys):
    mode = "maj" if letter in "Bd" else "min"
    meanings = spelling.keys(f"{number}{letter}" for number in range(1, 13)).meanings
    assert list(meanings.values()) == [f"{tonic}:{mode}" for tonic in keys.split()]


def test_note_names():
    assert list(spelling.notes(["H4", "B4", "fis3"]).meanings.values()) == [71, 70, 54]
    assert list(spelling.notes(["B4", "F#3"]).meanings.values()) == [71, 54]
