"""A real terminal, and a real Ctrl-C, on POSIX and on Windows."""

import contextlib
import os
import re
import signal
import subprocess
import sys

from tests.helpers import COMMAND

if sys.platform == "win32":
    OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW}
    _PRESS = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
windows.SetConsoleCtrlHandler(None, True)
assert windows.GenerateConsoleCtrlEvent(0, 0)
"""
    _READ_SCREEN = """
import ctypes, msvcrt, os, struct, subprocess, sys
windows, count = ctypes.windll.kernel32, ctypes.c_ulong()
screen = os.open("CONOUT$", os.O_RDWR)
handle, facts = ctypes.c_void_p(msvcrt.get_osfhandle(screen)), ctypes.create_string_buffer(22)
windows.SetConsoleScreenBufferSize(handle, 1000 << 16 | 200)
subprocess.run(sys.argv[1:], stdout=screen)
windows.GetConsoleScreenBufferInfo(handle, facts)
width, _, _, rows = struct.unpack_from("4h", facts)
for row in range(rows):
    text = ctypes.create_unicode_buffer(width + 1)
    windows.ReadConsoleOutputCharacterW(handle, text, width, row << 16, ctypes.byref(count))
    sys.stdout.buffer.write(text.value.rstrip().encode() + b"\\n")
"""

    def press_ctrl_c(process):
        subprocess.run([sys.executable, "-c", _PRESS, str(process.pid)], check=True, **OWN_CONSOLE)

    def _shown(command, environment):
        return subprocess.check_output([sys.executable, "-c", _READ_SCREEN, *command], env=environment, **OWN_CONSOLE)

else:
    import pty

    # A shell's background job ignores Ctrl-C, and so would whatever that starts.
    OWN_CONSOLE = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}

    def press_ctrl_c(process):
        os.killpg(process.pid, signal.SIGINT)

    def _shown(command, environment):
        ours, theirs = pty.openpty()
        shown = b""
        with subprocess.Popen(command, stdout=theirs, env=environment):
            os.close(theirs)
            with contextlib.suppress(OSError):  # Linux's way to say that the other end has closed
                while piece := os.read(ours, 4096):
                    shown += piece
        os.close(ours)
        return shown


def in_terminal(*arguments):
    """The lines that the command shows, without their colours."""
    shown = _shown([*COMMAND, *map(str, arguments)], os.environ | {"COLUMNS": "80"})
    return re.sub(r"\x1b\[[\d;]*m", "", shown.decode()).splitlines()
