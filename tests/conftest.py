import pytest

import annot
from annot.audio import load
from tests.helpers import SONG


@pytest.fixture(scope="session")
def song():
    """The fixture song at 22050 Hz."""
    return load(SONG, 22050)


@pytest.fixture(scope="session")
def transcription():
    return annot.transcribe(SONG)
