"""ChordPro's directives, as the plain lines that people type in their place."""

from __future__ import annotations

import re
from collections.abc import Iterator

END_OF_SECTION = "{end}"  # no plain line is so, since it would be a directive
_DIRECTIVE = re.compile(r"\s*\{\s*([a-z_]+)(?:-\w+)?[\s:]*(.*?)\s*\}\s*", re.I)
_SHORT = {"c": "chorus", "v": "verse", "b": "bridge", "t": "tab", "g": "grid"}
_NO_CHORDS = ("tab", "abc", "ly", "svg", "textblock")
_COMMENTS = ("comment", "c", "comment_italic", "ci", "comment_box", "cb", "highlight")
_FACTS = ("capo", "key", "tempo", "time")


def plain_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each with the number of the line that it comes from."""
    has_directives, is_hidden = any(map(_DIRECTIVE.fullmatch, lines)), False
    for number, line in enumerate(lines, 1):
        if not (directive := _DIRECTIVE.fullmatch(line)):
            if not is_hidden and not (has_directives and line.lstrip().startswith("#")):
                yield number, line
            continue
        name, value = directive[1].lower(), re.sub(r"""(?i)^label=["'](.*)["']$""", r"\1", directive[2])
        edge = re.fullmatch(r"(s|e)(?:o([cvbtg])|(?:tart|nd)_of_(\w+))", name)
        kind = edge and (edge[3] or _SHORT[edge[2]])
        if edge and kind in _NO_CHORDS:
            is_hidden = edge[1] == "s"
        elif edge and kind != "grid":
            yield number, f"[{value or str(kind).capitalize()}]:" if edge[1] == "s" else END_OF_SECTION
        elif name == "chorus":
            yield from ((number, "(Repeat chorus)"), (number, END_OF_SECTION))
        elif name in _COMMENTS:
            yield number, f"({value})"
        elif name in _FACTS:
            yield number, f"{name}: {value}"
        elif not edge and re.fullmatch(r"(?i)(intro|verse|chorus|bridge|outro|solo)", name):
            yield number, f"[{name.capitalize()} {value}".strip() + "]"
