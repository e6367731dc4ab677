"""The `annot` command: one module for each subcommand. They import the library only when run."""

from __future__ import annotations

import gc
import logging
import os
import signal
import sys

import click

from annot._version import __version__
from annot.cli import align, check, convert, engines, evaluate, plot, sonify, stream, train, transcribe, vamp, windows
from annot.cli.shared import complain
from annot.errors import AnnotError, OptionError, describe
from annot.progress import shown as progress_shown


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="annot")
def annot() -> None:
    """Turn music into melody, bass, chords, key, beats, sections and words, and score annotations.

    \b
    Examples:
      annot transcribe song.mp3 -o out/
      annot evaluate ref/ out/
    """


for _module in (transcribe, align, check, evaluate, convert, plot, sonify, stream, train, engines, vamp):
    annot.add_command(_module.command)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads takes longer than they save
    _open_closed_streams()
    logging.basicConfig(format="annot: %(message)s", level=logging.ERROR)
    logging.getLogger("annot").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    arguments = sys.argv[1:]
    if sys.platform == "win32":
        windows.write_utf8()
        arguments = list(windows.expanded(arguments, annot))
    for output in (sys.stdout, sys.stderr):
        output.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(200_000)  # imports make many objects and little garbage
    sys.setswitchinterval(0.0002)  # or a thread that imports would hold up those that compute
    with progress_shown():
        status = _status(arguments)
    if status == 1 and sys.platform == "win32" and not windows.has_cpp_runtime():
        complain("Microsoft's Visual C++ Redistributable for x64 is not installed, and transcribing needs it")
    gc.freeze()  # or the interpreter would search them all once more on its way out
    sys.exit(status)


def _open_closed_streams() -> None:
    """Onto nothing. Otherwise the next file that is opened would take a closed stream's number, and its output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
            os.set_inheritable(getattr(sys, name).fileno(), True)


def _status(arguments: list[str]) -> int:
    try:
        return annot.main(arguments, prog_name="annot", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        complain(f"{error.format_message()} See `{error.ctx.command_path if error.ctx else 'annot'} --help`.")
        return 2
    except click.Abort:
        complain("interrupted")
        return 130
    except (AnnotError, OSError, MemoryError, ImportError) as error:
        if sys.platform == "win32" and windows.is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
            return 1
        complain(describe(error))
        return 2 if isinstance(error, OptionError) else 1
