"""The four files, as other programs see them."""

import base64
import importlib.metadata
import io
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pypdf
import pytest
import soundfile
import xmlschema

import annot
from tests.notation.sheets import Reading, counted, labelled, line, music, random_music, random_piano
from tests.notation.test_short import random_song

MUSESCORE = shutil.which("mscore3") or shutil.which("musescore3")
SONG = music(
    melody=line(
        [3, 4, 5.5, 6, 8, 8 + 1 / 3, 8 + 2 / 3, 9, 11.5, 40], [66, 68, 69], [1, 1.5, 0.5, 2, *[1 / 3] * 3, 2.5, 2, 3]
    ),
    bass=line([4, 6, 8], 30),
    chords=labelled("F#:min7 B:7(b9)/3 N Bb", [4, 6, 12, 20, 43]),
    key=labelled("E:maj F:maj", [0, 20, 43]),
    beats=counted([4] * 10 + [3] * 3),
)
HOSTILE = '<img src=x onerror=alert(1)> & "#panic()" $x$ {0} Песня'


@pytest.fixture(scope="module")
def scores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scores")
    pieces = [SONG, *(random_music(np.random.default_rng(seed)) for seed in range(8))]
    pieces += [random_piano(np.random.default_rng(seed)) for seed in range(18)]
    paths = [annot.save(piece, folder / str(n), formats="musicxml")[0] for n, piece in enumerate(pieces)]
    band = [*pieces[:3], *pieces[9:12]]
    for n, (piece, options) in enumerate(zip(band, [{"instrument": "bass"}, {"instrument": "guitar", "capo": 2}] * 3)):
        paths += annot.save(piece, folder / f"tablature{n}", formats="musicxml", **options)
    paths += annot.save(SONG, folder / "sax", formats="musicxml", instrument="baritone-sax")
    for seed in range(3):
        paths += annot.save(
            random_song(np.random.default_rng(seed)), folder / f"short{seed}", formats="musicxml", short=True
        )
    return paths + annot.save(SONG, folder / "chords", formats="musicxml", parts="chords")


def test_a_tempo_at_the_start_of_a_system_is_not_cut_off(tmp_path):
    time_s = np.cumsum(np.repeat(12 * [0.5, 0.4], 20))
    piece = music(
        melody=annot.Notes(time_s, time_s + 0.3, [62] * len(time_s)), beats=annot.Beats(time_s, [1, 2, 3, 4] * 120)
    )
    page = annot.save(piece, tmp_path / "tempi", formats="html")[0].read_text("utf-8").partition("</main>")[0]
    marks = re.findall(r'class="reh"[^>]*><text ([^>]*)><tspan ([^>]*)>', page)
    assert (len(marks), {('x="-' in text + span, "middle" in span) for text, span in marks}) == (24, {(False, False)})


def test_musicxml_validates(scores):
    path = importlib.metadata.distribution("partitura").locate_file("partitura/assets/musicxml.xsd")
    schema = xmlschema.XMLSchema(str(path), allow="local")
    for score in scores:
        schema.validate(str(score))


@pytest.mark.skipif(not MUSESCORE, reason="needs MuseScore")
def test_musescore_imports_the_same_notes_with_no_error(scores, tmp_path):
    jobs = [{"in": str(score), "out": str(tmp_path / score.name)} for score in scores[:3] + scores[9:-1]]
    (tmp_path / "jobs.json").write_text(json.dumps(jobs))
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)}
    done = subprocess.run([MUSESCORE, "-j", tmp_path / "jobs.json"], env=environment, capture_output=True, timeout=300)
    assert (done.returncode, re.search(b"(?i)error|empty|unknown|invalid", done.stderr)) == (0, None), done.stderr
    for job in jobs:
        ours, theirs = Reading(job["in"]), Reading(job["out"])
        if ours.texts("technical"):  # MuseScore 3.2 frets the notes anew, and with a capo exports wrong octaves
            assert len(theirs.texts("technical")) == len(ours.texts("technical"))
            del ours.staves[1], theirs.staves[1]
        assert theirs.staves == ours.staves, job["in"]


def test_the_chart(tmp_path):
    assert annot.save(SONG, tmp_path / "Song", formats="chart")[0].read_text().splitlines() == [
        "Song",
        "Key: E major   Tempo: 120 BPM   Metre: 4/4",
        "",
        "  1 | F#m7 . B7(b9)/D# . | B7(b9)/D#          | N.C.               | N.C.               |",
        "",
        "Key: F major",
        "  5 | Bb                 | Bb                 | Bb                 | Bb                 |",
        "  9 | Bb                 | (3/4) Bb           |",
    ]


def test_the_pdf_is_vectors_and_text(tmp_path):
    (page,) = pypdf.PdfReader(annot.save(SONG, tmp_path / "Song", formats="pdf")[0]).pages
    text = "".join(page.extract_text().split())
    assert [word for word in ("Song", "♩=120", "F♯m7", "B7(♭9)/D♯", "N.C.", "B♭") if word not in text] == []
    assert len(page.images) == 0


@pytest.mark.parametrize("seed", range(6))
def test_any_music_can_be_engraved(seed, tmp_path):
    piece, player = random_music(np.random.default_rng(seed)), [None, "guitar"][seed % 2]
    assert pypdf.PdfReader(annot.save(piece, tmp_path / "a", formats="pdf,html", instrument=player)[0]).pages


def test_the_same_music_gives_the_same_bytes_on_any_thread(tmp_path):
    first = annot.save(SONG, tmp_path / "1" / "a", formats="pdf,html,musicxml")
    with ThreadPoolExecutor() as pool:
        second = pool.submit(annot.save, SONG, tmp_path / "2" / "a", formats="pdf,html,musicxml").result()
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_the_page_holds_the_stretch_of_the_recording_that_its_bars_are_timed_by(tmp_path):
    samples = np.zeros(8000 * 130)
    samples[8000 * 45] = 0.9  # at beat 88
    soundfile.write(tmp_path / "a.flac", samples, 8000)
    late = replace(music(melody=line([88]), beats=counted([4] * 30)), audio_path=tmp_path / "a.flac")
    page = annot.save(late, tmp_path / "a", formats="html")[0].read_text()
    held, rate = soundfile.read(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', page)[1])))
    bar_lines_s = json.loads(re.search('data-bar-lines="(.*?)"', page)[1])
    assert held.argmax() / rate == pytest.approx(bar_lines_s[0], abs=0.005)
    assert len(held) / rate == pytest.approx(62, abs=0.1)


def test_titles_stay_text(tmp_path):
    name = f"{HOSTILE}\n\x1b\udcff!"
    stem, asked = ("a", name) if sys.platform == "win32" else (name, None)  # no file has such a name there
    musicxml, chart, pdf, page = annot.save(SONG, tmp_path / stem, formats="musicxml,chart,pdf,html", title=asked)
    title = f"{HOSTILE}   !"
    assert Reading(musicxml).root.findtext("work/work-title") == chart.read_text("utf-8").splitlines()[0] == title
    assert pypdf.PdfReader(pdf).metadata.title == title
    assert "".join(HOSTILE.split()) in "".join(pypdf.PdfReader(pdf).pages[0].extract_text().split())
    assert "<img" not in page.read_text("utf-8")


def test_a_character_that_no_font_has_is_reported(tmp_path, caplog):
    annot.save(SONG, tmp_path / "Песня", formats="pdf")
    assert not caplog.text
    annot.save(SONG, tmp_path / "a\U000d0000", formats="pdf")
    assert "print as boxes" in caplog.text


def test_the_extra_is_named_and_only_engraving_needs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "verovio", None)
    with pytest.raises(annot.AnnotError, match=r"\[sheet\]"):
        annot.save(SONG, tmp_path / "a", formats="chart,html")
    assert len(annot.save(SONG, tmp_path / "a", formats="chart,musicxml")) == 2


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"beats": annot.Beats()}, {}, r"a\.musicxml: no beats.*--tempo"),
        ({}, {"parts": "key"}, "needs notes or chords"),
        ({}, {"parts": "drums"}, "no drums"),
        ({}, {"parts": "melody", "formats": "chart"}, "needs chords"),
        ({}, {"transpose": 0.5}, "whole semitones"),
        ({}, {"tempo": float("nan")}, "tempo must be"),
        ({}, {"beats_per_bar": 1}, "2 to 12"),
        ({}, {"formats": "midi", "transpose": 2}, "only to sheets"),
    ],
)
def test_a_sheet_that_cannot_be_made_leaves_nothing(changes, options, cause, tmp_path):
    with pytest.raises(annot.AnnotError, match=cause):
        annot.save(replace(SONG, parts=SONG.parts | changes), tmp_path / "a", **{"formats": "jams,musicxml"} | options)
    assert list(tmp_path.iterdir()) == []


def test_lines_are_even_and_one_that_starts_a_section_has_its_bar_number(tmp_path):
    piece = music(melody=line(np.arange(144) / 2), sections=labelled("A B", [0, 36, 72]), beats=counted([4] * 18))
    page = annot.save(piece, tmp_path / "a", formats="html")[0].read_text("utf-8").partition("</main>")[0]
    numbers = [1, *(int(number) for number in re.findall(r'class="mNum.*?>(\d+)</tspan>', page)), 19]
    assert (10 in numbers, np.diff(numbers).min() >= 3) == (True, True)
