"""The HTML report, in Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import annot
from annot.display import page as report_page
from tests.helpers import write

HOSTILE = "&lt;img src=x onerror=alert(1)&gt; & '"
LEFT, WIDTH, ROLL = 70, 1200, 210  # as in page.js


def chord_sets(folder, **right_s):
    """For each system, how many of ten seconds are right in each track."""
    for system, lengths_s in right_s.items():
        for track, length_s in enumerate(lengths_s):
            texts = {"ref": "0 10 C\n", system: f"0 {length_s} C\n{length_s} 11 A:min\n"}
            write(folder, {f"{side}/{track}.chords.lab": text for side, text in texts.items()})
    return [annot.evaluate(folder / "ref", folder / system) for system in right_s]


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ([6] * 6, r"10.0 points better than \S*old over 6 tracks. That is significant \(p = 0.031\)"),
        ([4] * 5, r"10.0 points worse than \S*old, but with 5 tracks there are too few tracks to tell"),
        ([7, 4] * 3, r"5.0 points better than \S*old over 6 tracks. That is not significant"),
        ([5] * 6, "score the same over 6 tracks"),
    ],
)
def test_the_page_says_whether_a_difference_is_significant(tmp_path, new, verdict):
    html = report_page.render(chord_sets(tmp_path, old=[5] * len(new), new=new))
    assert re.search(verdict, html)
    assert "paired permutation test" in html


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser, tmp_path):
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))

    def opened():
        html = report_page.render([annot.evaluate(tmp_path / "ref", tmp_path / "est")])
        assert not re.search(r"https?:|<img", html)
        page.goto((write(tmp_path, {"report.html": html}) / "report.html").as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def test_sorting_keeps_names_as_text_and_pictures_open_under_their_rows(tmp_path, show):
    for name, right_s in ((HOSTILE, 5), ("b", 10), ("c", 0.9)):
        estimate = f"0 {right_s} C\n{right_s} 11 A:min\n"
        write(tmp_path, {f"ref/{name}.chords.lab": "0 10 C\n", f"est/{name}.chords.lab": estimate})
    page = show()
    page.get_by_role("cell", name="c", exact=True).last.click()
    rows = "[...document.querySelectorAll('.tracks tbody tr')].map((row) => row.cells[0].textContent || 'picture')"
    for order in (["c", "picture", HOSTILE, "b"], ["b", HOSTILE, "c", "picture"]):
        page.locator(".tracks th").nth(1).click()
        assert page.evaluate(rows) == order
    assert page.locator("canvas").evaluate("(c) => c.getContext('2d').getImageData(0, 0, 999, 60).data.some(Boolean)")


def test_pointing_at_a_note_gives_its_pitch_and_time(tmp_path, show):
    write(tmp_path, {"ref/a.melody.lab": "1 2 60\n8 10 70\n", "est/a.melody.lab": "1 2 60\n4 5 66\n"})
    page = show()
    canvas, tip = page.locator("canvas"), page.get_by_role("tooltip")
    scale = canvas.bounding_box()["width"] / WIDTH

    def point_at(time_s, pitch):
        x, y = LEFT + (WIDTH - LEFT) * time_s / 10, ROLL * (72 - pitch) / (72 - 58)
        canvas.hover(position={"x": scale * x, "y": scale * y})

    point_at(4.5, 66)
    expect(tip).to_have_text("F♯4 (MIDI 66), 4.00 to 5.00 s: melody, extra")
    point_at(9, 70)
    expect(tip).to_have_text("B♭4 (MIDI 70), 8.00 to 10.00 s: melody, missed")
    point_at(3, 64)
    expect(tip).to_be_hidden()
