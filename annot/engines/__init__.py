"""The table of engines. Each is a module with `transcribe(audio, request)`, imported only when used."""

from __future__ import annotations

from typing import NamedTuple

from annot.errors import OptionError


class Entry(NamedTuple):
    """It gives `parts` by default, and `further` ones on request."""

    module: str
    parts: tuple[str, ...]
    purpose: str
    trained: bool = True
    further: tuple[str, ...] = ()


_ALL = ("melody", "bass", "chords", "key")

DEFAULT_ENGINE = "neural"
ENGINES = {
    "neural": Entry(
        "neural", (*_ALL, "beats", "sections"), "any music; the most accurate", further=("notes", "lyrics")
    ),
    "hmm": Entry("hmm", _ALL, "the fastest, and causal (Ryynänen and Klapuri 2008)"),
    "solo": Entry("solo", ("melody", "key"), "singing, humming, whistling (Viitaniemi et al. 2003)"),
    "bass-tracker": Entry(
        "bass_tracker", ("bass",), "a prominent bass; untrained (Hainsworth and Macleod 2001)", False
    ),
    "plca": Entry("plca", ("notes", "key"), "small ensembles of named instruments (Benetos et al. 2014)"),
    "zweiklang": Entry("zweiklang", ("key",), "one key for the whole piece (Benetos et al. 2014)"),
    "template": Entry("template", ("notes",), "instruments with a steady, sampled sound (Yin et al. 2005)"),
}


def entry(engine: str) -> Entry:
    if engine not in ENGINES:
        raise OptionError(f"unknown engine {engine!r}; choose from {', '.join(ENGINES)}")
    return ENGINES[engine]
