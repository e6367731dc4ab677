"""The two C headers that are written at installation: what the plugin offers, and how to start its worker."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterable, Mapping

from annot.formats.sv.writer import title
from annot.vamp import description
from annot.vamp.description import OUTPUTS, PARAMETERS, Output, Parameter

WORKER = "annot.vamp.worker"
_CONTOUR_RATE_HZ = 50  # about that of every engine's frames; it only tells a host which points to join


def worker_command(python: str) -> list[str]:
    """Deaf to the host's PYTHON variables and to its working folder."""
    return [python, "-E", "-P", "-X", "utf8", "-m", WORKER, description.fingerprint()]


def _literal(data: bytes) -> str:
    """Every byte is escaped, so that no path can be taken for code."""
    return '"' + "".join(f"\\{byte:03o}" for byte in data) + '"'


def _text(text: str) -> str:
    return _literal(text.encode(errors="backslashreplace"))


def _wide(text: str) -> str:
    units = memoryview(text.encode("utf-16-le", "surrogatepass")).cast("H")
    return 'L"' + "".join(f"\\x{unit:04x}" for unit in units) + '"'


def _list(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"


def _struct(**fields: str | float) -> str:
    return _list(f".{name} = {value}" for name, value in fields.items())


def _output(output: Output) -> str:
    return _struct(
        identifier=_text(output.identifier),
        name=_text(title(output.part)),  # as in annot's own sessions
        description=_text(output.description),
        unit=_text("Hz" if output.layer in ("notes", "values") else ""),
        has_fixed_bin_count=1,
        bin_count=int(output.layer != "instants"),  # Audacity hides an output with more
        bin_names='(const char *[]){""}',
        sample_type="VARIABLE_SAMPLE_RATE",
        sample_rate=_CONTOUR_RATE_HZ if output.layer == "values" else 0,
        has_duration=int(output.layer in ("notes", "regions")),
    )


def _parameter(parameter: Parameter) -> str:
    return "&(const Parameter)" + _struct(
        identifier=_text(parameter.identifier),
        name=_text(parameter.name),
        description=_text(parameter.description),
        unit=_text(parameter.unit),
        max_value=parameter.highest,
        is_quantized=1,
        quantize_step=1,
        value_names="(const char *[])" + _list([*map(_text, parameter.choices), "0"]),
    )


def description_header(python: str) -> str:
    cannot_start = f"annot: cannot be started with {python}; if it has moved, run `annot vamp install` again"
    return f"""\
#pragma once
#include "interface.h"
enum {{ OUTPUT_COUNT = {len(OUTPUTS)}, PARAMETER_COUNT = {len(PARAMETERS)} }};
enum {{ PLUGIN_VERSION = {description.PLUGIN_VERSION} }};
static const char DESCRIPTION[] = {_text(description.DESCRIPTION)};
static const char COPYRIGHT[] = {_text(description.COPYRIGHT)};
static const char CANNOT_START[] = {_text(cannot_start)};
static const Output OUTPUTS[] = {_list(map(_output, OUTPUTS))};
static const Parameter *PARAMETERS[] = {_list(map(_parameter, PARAMETERS))};
"""


def posix_command_header(python: str, environment: Mapping[str, str]) -> str:
    def strings(texts: Iterable[str]) -> str:
        return _list([*(_literal(os.fsencode(text)) for text in texts), "0"])

    names = [name for name in ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH") if name in environment]
    return f"""\
static char *const COMMAND[] = {strings(worker_command(python))};
static char *const LOADER_VARIABLES[] = {strings(f"{name}={environment[name]}" for name in names)};
"""


def windows_command_header(python: str) -> str:
    return f"""\
static const WCHAR PYTHON[] = {_wide(python)};
static const WCHAR COMMAND_LINE[] = {_wide(subprocess.list2cmdline(worker_command(python)))};
"""
