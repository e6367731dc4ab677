"""One small network for evidence, and the decoders of Ryynänen and Klapuri (2008) for events."""

from __future__ import annotations

from annot.audio import Audio
from annot.engines.neural.decoder import Settings, decode
from annot.engines.neural.inference import evidence
from annot.engines.neural.inputs import RATE
from annot.engines.protocol import Findings, Request
from annot.features.tuning import survey


def transcribe(audio: Audio, request: Request) -> Findings:
    heard = survey(audio.blocks(RATE), RATE)
    return Findings(decode(evidence(heard, request.model), heard.tuning, request, Settings()), heard.tuning)
