import os
import tempfile

import pytest

from tests.helpers import run


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    """The folder that hosts search. `.ci/try-plugin` names one with a library that checks its memory."""
    pytest.importorskip("ziglang")
    folder = os.environ.get("ANNOT_TEST_PLUGINS") or tmp_path_factory.mktemp("one's $plugins")
    if not os.listdir(folder):
        assert run("vamp", "install", "--dir", folder).returncode == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VAMP_PATH", str(folder))
        yield folder


@pytest.fixture
def left_behind(tmp_path, monkeypatch):
    """Lists the files in the cache and among the temporary ones."""
    (private := tmp_path / "private").mkdir()
    tempfile.gettempdir()  # settles this process's own
    monkeypatch.setenv("ANNOT_VAMP_CACHE", str(private / "cache"))
    monkeypatch.setenv("TMPDIR", str(private))
    return lambda: [path for path in private.rglob("*") if path.is_file()]
