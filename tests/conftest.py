import os

import pytest

import annot
from annot.audio import load
from tests.helpers import ROOT, SONG
from tests.strict.sitecustomize import forbid_deprecated_calls

os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, (str(ROOT / "tests" / "strict"), os.environ.get("PYTHONPATH"))))


@pytest.fixture(autouse=True)
def _strict():
    forbid_deprecated_calls()


@pytest.fixture(scope="session")
def song():
    """The fixture song at 22050 Hz."""
    return load(SONG, 22050)


@pytest.fixture(scope="session")
def transcription():
    return annot.transcribe(SONG)
