"""Two small networks for evidence, and the decoders of Ryynänen and Klapuri (2008) for events."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from annot.annotations import Array, Beats, Notes, Part, Segments
from annot.audio import Audio
from annot.engines.neural.inference import evidence
from annot.engines.neural.inputs import RATE
from annot.engines.protocol import Findings, Request
from annot.errors import AnnotError, OptionError
from annot.threads import read_ahead


def transcribe(audio: Audio, request: Request) -> Findings:
    blocks: Iterator[Array] = audio.blocks(RATE)
    if "lyrics" in request.parts:  # the speech model hears it again
        samples = list(blocks)
        blocks = iter(samples)
    with read_ahead(evidence(blocks, request.model, with_notes="notes" in request.parts), count=16) as heard:
        from annot.engines.neural.decoder import Settings, decode  # a slow import, which passes while the network runs

        found, singing = decode(heard, request, Settings())
    if "lyrics" not in request.parts:
        return found
    try:
        return found._replace(parts=_with_words(found.parts, np.concatenate(samples), singing, request))
    except OptionError:
        raise
    except AnnotError as error:  # the other parts are still of use
        request.warnings["lyrics"] = str(error)
        return found


def _with_words(parts: dict[str, Part], samples: Array, singing: Array, request: Request) -> dict[str, Part]:
    """A word starts a note, and headings name the sections."""
    from annot.annotations.underlay import split_at
    from annot.engines import words

    melody, sections, beats = parts["melody"], parts["sections"], parts["beats"]
    assert isinstance(melody, Notes)
    assert isinstance(sections, Segments)
    assert isinstance(beats, Beats)
    lyrics, headings = words.find_words(words.Voice(samples, singing, melody), request)
    sections = words.headings.renamed(sections, headings, beats.downbeats_s)
    return parts | {"lyrics": lyrics, "melody": split_at(melody, lyrics.start_s), "sections": sections}
