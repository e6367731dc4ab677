import subprocess
import sys

from tests.helpers import ROOT

INTERRUPTED_IMPORT = """
import _imp, threading
from annot import threads

threads.cores = lambda: 2
has_started = threading.Event()

def items():
    has_started.set()
    import colorsys
    yield 1

try:
    _imp.acquire_lock()  # as Python leaves it when Ctrl-C comes at the wrong moment of an import
    with threads.read_ahead(items(), 1):
        has_started.wait()
        raise KeyboardInterrupt
except KeyboardInterrupt:
    print("ended")
"""


def test_ctrl_c_during_an_import_does_not_hang():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT], cwd=ROOT, capture_output=True, timeout=30)
    assert done.stdout.strip() == b"ended"
