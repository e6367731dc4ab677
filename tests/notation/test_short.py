"""Short sheets are played here as a musician would, by readers that share no code with the writers."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import annot
from tests.notation.sheets import counted, labelled, line, music, seconds, sheet

CHORDS = ["C", "F", "G:7", "A:min", "D:min7", "N", "Bb/3"]
SHORT_NAMES = {"In": "Intro", "V": "Verse", "Ch": "Chorus", "Br": "Bridge"}
RHYTHMS = [[0, 1, 2, 3], [0, 1.5, 2, 3.5], [0, 2], [1, 2, 2.5, 3], [0, 1 / 3, 2 / 3, 1, 3], []]


def random_song(rng):
    """Sections that come again with other words, chords, endings and lengths. Every word has one syllable."""

    def bar():
        chords = np.repeat(rng.choice(CHORDS, 2) if rng.random() < 0.3 else [rng.choice(CHORDS)] * 2, 2).tolist()
        return chords, [(place, rng.integers(60, 72)) for place in RHYTHMS[rng.integers(len(RHYTHMS))]]

    names = [["verse", "chorus", "bridge"], ["A", "B", "C"]][rng.integers(2)]
    models = {name: [bar() for _ in range(rng.choice([2, 4, 8]))] for name in names}
    order = rng.choice(names, rng.integers(2, 12), p=[0.5, 0.4, 0.1]).tolist()
    beat, edges, chords, notes, words = 4, [], ["N"] * 4, [(3, 60)] * rng.integers(2), []
    for number, name in enumerate(order):
        bars = [
            (bar()[0] if rng.random() < 0.07 else own, bar()[1] if rng.random() < 0.1 else tune)
            for own, tune in models[name]
        ]
        if rng.random() < 0.3:
            bars[-1:] = [bar() for _ in range(rng.integers(4))]
        edges.append(beat)
        for count, (own, tune) in enumerate(bars):
            chords += own
            notes += [(beat + place, pitch) for place, pitch in tune]
            for place, _ in tune:
                verse = number if name == names[0] or rng.random() < 0.02 else 0
                words.append((beat + place, f"w{verse}x{count}x{round(6 * place)}", 100 * number + count // 2))
            beat += 4
    onsets, pitches = np.transpose([*notes, (beat - 0.25, 60)])
    starts, texts, lines = zip(*words) if words else ((), (), ())
    return music(
        beats=replace(counted([4] * (beat // 4)), metre=(4, 4)),
        melody=line(onsets, pitches, np.diff(onsets, append=beat).clip(max=2)),
        chords=labelled(" ".join(chords), np.arange(beat + 1)),
        sections=labelled(" ".join(order), [*edges, beat]),
        lyrics=annot.Lyrics(seconds(starts), seconds(starts) + 0.1, texts, line=lines) if words else None,
    )


def steps_of(order):
    order = re.sub(r"\((.*?)\) ×(\d+)", lambda match: " – ".join([match[1]] * int(match[2])), order)
    for step in order.split(" – "):
        name, _, times = step.partition(" ×")
        if (cut := re.fullmatch(r"(\D+)(\d*)", name)) and cut[1] in SHORT_NAMES:
            name = f"{SHORT_NAMES[cut[1]]} {cut[2]}".strip()
        yield from [name] * int(times or 1)


def times_in(text):
    runs = (list(map(int, re.findall(r"\d+", run))) for run in re.findall(r"\d+[a-z.]*(?:-\d+)?", text))
    return {time for run in runs for time in range(run[0], run[-1] + 1)}


def beats_of(cell):
    words = cell.replace("♭", "b").split()
    for place, word in enumerate(words):
        words[place] = words[place - 1] if word == "." else word
    return words * 4 if len(words) == 1 else words


def play(bars, order):
    """`bars` are (heading, times of its ending, contents by time). Without an order, each is played as it comes."""
    if not order:
        return [contents(1) for *_, contents in bars]
    sections, name = {"": []}, ""
    for heading, *bar in bars:
        sections.setdefault(name := heading or name, []).append(bar)
    played, times = [], Counter()
    for name in ["", *steps_of(order)]:
        times[name] += 1
        played += [contents(times[name]) for ending, contents in sections[name] if not ending or times[name] in ending]
    return played


def played_score(written):
    """The chord on each beat, and the words."""
    chords = {(bar, place): symbol for bar, place, symbol in written.chords}
    bars, sounding, ending, order = [], "N.C.", set(), ""
    for measure in written.root.find("part"):
        number, others = int(measure.get("number")), {}
        usual = [sounding := chords.get((number, place), sounding) for place in range(4)]
        for text in (words.text for words in measure.iter("words")):
            if match := re.fullmatch(r"\((\d.*): (.*)\)", text):
                others |= dict.fromkeys(times_in(match[1]), beats_of(match[2]))
            elif not text.endswith(" times)"):
                order = text
        ending = next((times_in(e.get("number")) for e in measure.iterfind(".//ending[@type='start']")), ending)
        words = [(times_in(lyric.get("time-only", "")), lyric.findtext("text")) for lyric in measure.iter("lyric")]

        def contents(time, usual=usual, others=others, words=words):
            sung = (re.sub(".*\xa0", "", text) for times, text in words if not times or time in times)
            return others.get(time, usual), " ".join(sung).split()

        bars.append((measure.findtext(".//rehearsal"), ending, contents))
        ending = set() if any(e.get("type") != "start" for e in measure.iter("ending")) else ending
    played = play(bars, order)
    return [chord for own, _ in played for chord in own], [word for _, own in played for word in own]


def played_rows(text):
    """Of a chart or of ChordPro without words."""
    bars, heading, ending = [], None, set()
    for row in text.splitlines():
        if match := re.match(r"\[(.*?)\](?:$|   )|{start_of_\w+: (.*)}", row):
            heading, ending = match[1] or match[2], set()
        for cell in re.sub(r"[\[\]:](?! )|[\[\]]", "", row).split("|")[1:-1]:
            signs, _, cell = cell.partition(" ")
            ending = times_in(signs) or ending
            others = {time: own for at, own in re.findall(r"\((.*?): (.*?)\)", cell) for time in times_in(at)}
            bars.append((heading, ending, lambda time, cell=cell, others=others: others.get(time, cell.split("(")[0])))
            heading = None
    order = re.search(r"Order: ([^}\n]*)", text)
    return [beats_of(cell) for cell in play(bars, order and order[1])]


def played_song(text):
    """The chords and the words of ChordPro with words."""
    sections, played, lines, chorus = {}, [], None, None
    for row in text.partition("\n\n")[2].splitlines():
        if match := re.fullmatch(r"{start_of_(\w+): (.*)}", row):
            played.append(lines := [])
            sections[match[2]] = lines
            chorus = lines if match[1] == "chorus" else chorus
        elif match := re.fullmatch(r"{comment: as (.*), lines (\d+)-(\d+)}", row):
            lines += sections[match[1]][int(match[2]) - 1 : int(match[3])]
        elif match := re.fullmatch(r"{comment: chords as (.*)}", row):
            lines.append(" ".join(re.findall(r"\[.*?\]", " ".join(sections[match[1]]))))
        elif match := re.fullmatch(r"{comment: (.*)}|{chorus}", row):
            played.append(sections[match[1]] if match[1] else chorus)
        elif row and not row.startswith("{"):
            if lines is None:
                played.append(lines := [])
            lines.append(row)
    whole = " ".join(row for own in played for row in own)
    chords = re.findall(r"\[(.*?)\]", whole)
    return [now for before, now in zip(["N.C.", *chords], chords) if now != before], re.findall(r"w\w+", whole)


def texts(song, tmp_path, form, **options):
    for short in (False, True):
        yield annot.save(song, tmp_path / "a", formats=form, force=True, short=short, **options)[0].read_text("utf-8")


@pytest.mark.parametrize("seed", range(30))
def test_playing_a_short_sheet_gives_back_every_chord_and_word(tmp_path, seed):
    song = random_song(np.random.default_rng(seed))
    full, short = (played_score(sheet(song, tmp_path, short=short)) for short in (False, True))
    assert (short, full[1]) == (full, list(song.lyrics.labels if song.lyrics else ()))
    form = ["chart", "chordpro"][seed % 2]
    full, short = map(played_rows, texts(song, tmp_path, form, parts="chords"))
    assert short == full != []
    if song.lyrics:
        full, short = map(played_song, texts(song, tmp_path, "chordpro"))
        assert (short, full[1]) == (full, list(song.lyrics.labels))


def verses(last_chords, words=()):
    """Of four bars each."""
    count = len(last_chords)
    starts = 4 * np.arange(4 * count)
    return music(
        beats=counted([4] * 4 * count),
        melody=line(range(16 * count), [60, 62, 64, 65]),
        chords=labelled(" ".join(f"C F G {last}" for last in last_chords), 4 * np.arange(4 * count + 1)),
        sections=labelled("verse " * count, 16 * np.arange(count + 1)),
        lyrics=annot.Lyrics(seconds(starts), seconds(starts + 1), words, line=starts // 16) if words else None,
    )


def test_a_repeat_with_first_and_second_endings(tmp_path):
    written = sheet(verses(["G:7", "C"]), tmp_path, short=True)
    signs = [(e.tag, *e.attrib.values()) for e in written.root.iter() if e.tag in ("repeat", "ending")]
    assert signs == [
        ("repeat", "forward"), ("ending", "1", "start"), ("ending", "1", "stop"), ("repeat", "backward", "2"),
        ("ending", "2", "start"), ("ending", "2", "discontinue"),
    ]  # fmt: skip
    _, chart = texts(verses(["G:7", "C"]), tmp_path, "chart")
    assert [" ".join(row.split()) for row in chart.splitlines()[2:]] == [
        "Order: Verse ×2", "", "[Verse]", "1 |: C | F | G |", "4 |1. G7 :|", "5 |2. C |",
    ]  # fmt: skip


def test_verses_are_numbered_and_a_chart_has_their_chords_once(tmp_path):
    song = verses("CCC", "my dog is black my cat is white my dog is black".split())
    assert sheet(song, tmp_path, short=True).texts("lyric/text")[:4] == ["1.3.\xa0my", "2.\xa0my", "dog", "cat"]
    _, chart = texts(song, tmp_path, "chart")
    assert chart.splitlines()[-5:] == ["[Verse 2]", "(chords as Verse 1)", "my cat is white", "", "(Verse 1)"]


def test_a_long_order_of_play_keeps_to_one_line(tmp_path):
    names = (
        "intro verse prechorus chorus instrumental verse prechorus chorus bridge instrumental prechorus chorus outro"
    )
    song = music(melody=line(range(52)), sections=labelled(names, 4 * np.arange(14)))
    assert sheet(song, tmp_path, short=True).texts("words") == [
        "In – V – Pre – Ch – Inst – V – Pre – Ch – Br – Inst – Pre – Ch – Out"
    ]
