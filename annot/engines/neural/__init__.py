"""Three small networks `listen`, and a table of stages decodes what they heard."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from annot.annotations import Array
from annot.audio import Audio
from annot.engines.neural.activations import Activations
from annot.engines.neural.inference import network_blocks
from annot.engines.neural.inputs import RATE
from annot.engines.protocol import Findings, Request
from annot.threads import read_ahead


def listen(audio: Audio, request: Request, keep: Collection[str] = ()) -> Activations:
    """`keep` names those of `melody`, `bass` and `notes` whose activations are wanted for each pitch."""
    samples: Iterator[Array] = audio.blocks(RATE)
    held = list(samples) if "lyrics" in request.parts else []
    blocks = network_blocks(iter(held) if held else samples, request.model, "notes" in (*request.parts, *keep))
    with read_ahead(blocks, count=16) as ahead:
        from annot.engines.neural.gathering import gather  # a slow import, which passes while the network runs

        heard = gather(ahead, request, keep)
    return heard._replace(samples=np.concatenate(held), is_excerpt=audio.is_excerpt) if held else heard


def transcribe(audio: Audio, request: Request) -> Findings:
    heard = listen(audio, request)
    from annot.engines.neural.given import belonging
    from annot.engines.neural.stages import decode
    from annot.engines.neural.support import chord_support

    for file in request.options.given or ():
        belonging.check(file, heard, request, audio)
    return decode(heard, request)._replace(chord_support=partial(chord_support, heard.harmony, audio.start_s))
