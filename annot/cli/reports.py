"""What the commands that report have in common."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from annot.cli import shared
from annot.errors import AnnotError

STANDARD_OUTPUT = Path("-")
_NOTES_SHOWN = 10
_REPORT = re.compile(
    rb'\{\s*"format_version":\s*\d+,\s*"versions":\s*\{\s*"annot".*'
    rb"|system,track,part\b.*"
    rb"|(?=### )(?:(?:### |\| )[^\n]*\n|\r?\n)*+"
    rb"|% Written by annot [^\n]*\n(?:% [^\n]*\n)*\\begin\{tabular\}.*\\end\{tabular\}\s*"
    rb"|<!DOCTYPE html>.{0,1000}<title>annot evaluation</title>.*",
    re.S,
)  # in JSON, CSV, Markdown, LaTeX and HTML


def refuse_other_files(path: Path) -> None:
    """A report replaces only a report, or an empty file that is not named as a part."""
    from annot.formats import names

    if not path.is_file():
        return
    content = path.read_bytes()
    is_blank = not content and not names.parse(path).tail and path.suffix.lower() != ".lab"
    if not (is_blank or _REPORT.fullmatch(content)):
        raise AnnotError(f"{path}: exists, and is not one of annot's reports; choose another name")


def tell(problems: Iterable[Mapping[str, Any]], hint: str = "") -> None:
    lines = dict.fromkeys(f"{problem['level']}: {problem['message']}" for problem in problems)
    notes = [line for line in lines if line.startswith("note")]
    faults = [line for line in lines if not line.startswith("note")]
    for line in notes[:_NOTES_SHOWN] + faults:
        shared.complain(line)
    if len(notes) > _NOTES_SHOWN:
        shared.complain(f"note: {len(notes) - _NOTES_SHOWN} more notes{hint}")
