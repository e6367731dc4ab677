"""One small network for evidence, and the decoders of Ryynänen and Klapuri (2008) for events."""

from __future__ import annotations

import itertools

from annot.audio import Audio
from annot.engines.neural.inference import evidence
from annot.engines.neural.inputs import RATE
from annot.engines.protocol import Findings, Request
from annot.features.tuning import survey


def transcribe(audio: Audio, request: Request) -> Findings:
    heard = survey(audio.blocks(RATE), RATE)
    blocks = evidence(heard, request.model)
    first = next(blocks)  # sets the network going, and the decoders' slow import passes while it runs
    from annot.engines.neural.decoder import Settings, decode

    return Findings(decode(itertools.chain([first], blocks), heard.tuning, request, Settings()), heard.tuning)
