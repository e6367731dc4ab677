"""Two small networks for evidence, and the decoders of Ryynänen and Klapuri (2008) for events."""

from __future__ import annotations

from annot.audio import Audio
from annot.engines.neural.inference import evidence
from annot.engines.neural.inputs import RATE
from annot.engines.protocol import Findings, Request
from annot.threads import read_ahead


def transcribe(audio: Audio, request: Request) -> Findings:
    with read_ahead(evidence(audio.blocks(RATE), request.model), count=16) as blocks:
        from annot.engines.neural.decoder import Settings, decode  # a slow import, which passes while the network runs

        return decode(blocks, request, Settings())
