"""Playing along, in Chromium."""

import shutil

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

import annot
from tests.notation.sheets import counted, labelled, line, music, seconds

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")

TITLE = "<img src=x onerror=alert(1)> & {title}"
BAR_LINES_S = [2.5, 3, 5, 7, 15, 17, 19]  # a pick-up, two bars, four of rest as one, and two more
RUN_UP_S = 0.08
CURRENT = "[...document.querySelectorAll('rect.bar')].findIndex((bar) => bar.matches('.current'))"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    soundfile.write(folder / "a.wav", 0.1 * np.sin(np.arange(8000 * 19) / 3), 8000)
    parts = music(melody=line([3, 4, 8, 28, 32], lengths=[1, 4, 4, 4, 4]), chords=labelled("C F", [4, 12, 36])).parts
    annot.save(annot.Transcription(parts=parts, audio_path=folder / "a.wav"), folder / TITLE, formats="html")
    annot.save(annot.Transcription(parts=parts, audio_path=folder / "lost.wav"), folder / "lost", formats="html")
    return folder


@pytest.fixture
def page(browser, folder):
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "ScriptProcessorNode" in message.text or faults.append(message.text))
    page.goto((folder / f"{TITLE}.html").as_uri())
    yield page
    page.close()
    assert faults == []


def bar(page, index):
    return page.locator("rect.bar").nth(index)


def wait_for_mark(page, index):
    expect(bar(page, index)).to_contain_class("current", timeout=30_000)


def audio(page, name):
    return page.locator("audio").evaluate("(audio, name) => audio[name]", name)


def test_a_piano_score_is_marked_across_both_staves(page, folder):
    hands = annot.Notes.joined([line(range(8), [72, 76, 79, 76]), line([0, 0, 4, 4], [36, 48], [4] * 4)])
    piece = annot.Transcription(parts=music(notes=hands).parts, audio_path=folder / "a.wav")
    page.goto(annot.save(piece, folder / "piano", formats="html")[0].as_uri())
    bar(page, 1).click()
    wait_for_mark(page, 1)
    mark, lower_staff = bar(page, 1).bounding_box(), page.locator("g.staff").last.bounding_box()
    assert mark["y"] < lower_staff["y"] - lower_staff["height"] < lower_staff["y"] < mark["y"] + mark["height"]
    assert audio(page, "currentTime") == pytest.approx(3, abs=0.5)


def test_a_click_seeks_and_the_title_is_text(page):
    assert (page.title(), page.inner_text("h1"), page.locator("rect.bar").count()) == (TITLE, TITLE, 6)
    for index, start_s in enumerate(BAR_LINES_S[:-1]):
        bar(page, index).click()
        assert (audio(page, "currentTime"), page.evaluate(CURRENT)) == (
            pytest.approx(start_s - RUN_UP_S, abs=0.01),
            index,
        )


def test_playing_moves_the_mark_and_can_be_slowed(page):
    bar(page, 0).click()
    page.click("#play")
    wait_for_mark(page, 1)
    page.fill("#speed", "50")
    assert (audio(page, "playbackRate"), audio(page, "preservesPitch")) == (0.5, True)
    assert audio(page, "duration") == pytest.approx(19, abs=0.1)
    page.keyboard.press("Space")
    assert audio(page, "paused")


@pytest.mark.parametrize("first", [1, 4])
def test_a_loop_comes_round_even_at_the_end_of_the_recording(page, first):
    page.click("#loop")
    bar(page, first + 1).click()
    bar(page, first).click()
    page.locator("audio").evaluate("(audio, time) => audio.currentTime = time", BAR_LINES_S[first + 2] - 0.3)
    wait_for_mark(page, first + 1)
    page.click("#play")
    wait_for_mark(page, first)
    assert not audio(page, "paused")


def test_a_page_without_its_recording_asks_for_one(page, folder):
    page.goto((folder / "lost.html").as_uri())
    expect(page.locator("#file")).to_be_visible()
    page.set_input_files("#file", folder / "a.wav")
    bar(page, 0).click()
    page.click("#play")
    wait_for_mark(page, 1)


@pytest.mark.parametrize("key", ["l", "Shift+L"])
def test_the_loop_key_in_either_case(page, key):
    page.keyboard.press(key)
    assert page.get_attribute("#loop", "aria-pressed") == "true"


def test_a_short_sheet_follows_the_order_of_play_and_loops_a_section(page, folder):
    parts = music(
        melody=line(range(32)), chords=labelled("C G F C " * 2, 4 * np.arange(9)),
        sections=labelled("verse chorus verse chorus", 8 * np.arange(5)),
    ).parts  # fmt: skip
    song = annot.Transcription(parts=parts, audio_path=folder / "a.wav")
    page.goto(annot.save(song, folder / "short", formats="html", short=True)[0].as_uri())
    page.locator("audio").evaluate("(audio) => audio.currentTime = 11.5")  # the second verse's second bar
    wait_for_mark(page, 1)
    page.keyboard.press("s")
    assert (audio(page, "currentTime"), page.locator("rect.looped").count()) == (
        pytest.approx(9 - RUN_UP_S, abs=0.01),
        2,
    )
    page.click("#section")
    assert (page.locator("rect.looped").count(), page.get_attribute("#section", "aria-pressed")) == (0, "false")


@pytest.fixture(scope="module")
def long_song(folder):
    """Sixty bars with words. Each starts with 60 ms of tone, after near silence."""
    time_s = np.arange(16000 * 123) / 16000
    soundfile.write(folder / "b.wav", np.where((time_s - 1) % 2 < 0.06, 0.5, 0.002) * np.sin(5000 * time_s), 16000)
    words = annot.Lyrics(seconds(range(240)), seconds(range(1, 241)), ["la"] * 240)
    parts = music(melody=line(range(240)), lyrics=words, beats=counted([4] * 60)).parts
    song = annot.Transcription(parts=parts, audio_path=folder / "b.wav")
    return annot.save(song, folder / "long", formats="html")[0].as_uri()


def is_in_view(page):
    mark, header = (page.locator(name).bounding_box() for name in ("rect.current", "header"))
    return header["height"] <= mark["y"] and mark["y"] + mark["height"] <= page.viewport_size["height"]


def test_a_jump_plays_the_whole_first_note_of_its_bar(page, long_song):
    page.goto(long_song)
    bar(page, 58).click()
    energy_s = page.evaluate("""async () => {
        const context = new AudioContext(), tap = context.createScriptProcessor(16384, 1, 1);
        let energy = 0, samples = 0;
        tap.onaudioprocess = ({ inputBuffer }) => {
            for (const sample of inputBuffer.getChannelData(0)) {
                if ((samples || sample) && samples++ < context.sampleRate / 2) energy += sample ** 2;
            }
        };
        context.createMediaElementSource(audio).connect(tap).connect(context.destination);
        await audio.play();
        while (samples < context.sampleRate / 2) await new Promise((go) => setTimeout(go, 50));
        return energy / context.sampleRate;
    }""")
    assert energy_s == pytest.approx(0.06 * 0.5**2 / 2, rel=0.2)


def test_the_mark_stays_in_view_while_paused_and_when_the_phone_is_turned(page, long_song):
    page.set_viewport_size({"width": 844, "height": 390})
    page.goto(long_song)
    page.focus("#speed")
    for key in ["ArrowRight"] * 25 + ["ArrowLeft"] * 9:
        page.keyboard.press(key)
        assert is_in_view(page)
    page.set_viewport_size({"width": 390, "height": 844})
    page.wait_for_function("() => width === 390")
    assert (is_in_view(page), page.evaluate(CURRENT), audio(page, "playbackRate")) == (True, 15, 1)
    assert page.locator("g.syl text").first.bounding_box()["height"] >= 15


def test_the_page_holds_still_while_a_loop_is_picked(page, long_song):
    page.goto(long_song)
    page.keyboard.press("l")
    page.keyboard.press("Space")
    page.locator("audio").evaluate("(audio) => audio.currentTime = 101.5")
    page.wait_for_function("() => current >= 50")
    page.wait_for_timeout(300)
    assert page.evaluate("scrollY") == 0


def test_a_loop_from_the_keyboard(page):
    for key in ("ArrowRight", "ArrowRight", "a", "ArrowRight", "ArrowRight", "b"):
        page.keyboard.press(key)
    assert (page.locator("rect.looped").count(), page.evaluate(CURRENT)) == (3, 1)


def test_the_screen_stays_awake_while_it_plays(page):
    page.evaluate(
        "() => { navigator.wakeLock.request = async () => (window.awake = { release: () => (awake = null) }) }"
    )
    page.click("#play")
    page.wait_for_function("() => window.awake")
    page.click("#play")
    page.wait_for_function("() => !window.awake")
