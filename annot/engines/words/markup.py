"""The plain text of lyrics that were saved as RTF or LRC."""

from __future__ import annotations

import re

from annot.annotations import lrc_tags
from annot.errors import AnnotError

_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff]")
_DOCUMENTS = {
    "a PDF": "%PDF",
    "a word processor's document": "PK\x03\x04|.{0,8}\x11.{0,4}\x1a",
    "a web page or XML": r"(?i:<(!doctype|html|\?xml))",
}
_ID_TAG = re.compile(r"\s*\[([a-z_#]+|(?i:ar|ti|al|au|by|re|ve|offset|length)):.*\]\s*")


def as_plain_text(pasted: str, name: str) -> str:
    head = pasted.lstrip()[:100]
    if kind := next((kind for kind, start in _DOCUMENTS.items() if re.match(start, head)), None):
        raise AnnotError(f"{name}: is {kind}; save the words as plain text")
    text = _CONTROLS.sub("", _from_rtf(pasted, name) if head.startswith("{\\rtf") else pasted)
    return _from_lrc(text) if lrc_tags.WORD_TIME.search(text) else text


def _from_rtf(markup: str, name: str) -> str:
    from striprtf.striprtf import rtf_to_text

    try:
        return rtf_to_text(markup).encode("utf-16", "surrogatepass").decode("utf-16")  # RTF counts in halves of signs
    except (ValueError, LookupError, TypeError):
        raise AnnotError(f"{name}: its RTF cannot be read; save the words as plain text") from None


def _from_lrc(text: str) -> str:
    """Its lines in the order of their times, less translations. One with no time goes with the next."""
    by_time: dict[float, str] = {}
    waiting, seconds = "", lrc_tags.clock(text)
    for times, line in map(lrc_tags.parted, text.splitlines()):
        if not _ID_TAG.fullmatch(line):
            waiting += lrc_tags.WORD_TIME.sub("", line).replace(lrc_tags.NO_TAG, "") + "\n"
        for time_s in map(seconds, times):
            if not by_time.get(time_s, "").strip():
                by_time[time_s] = waiting
        if times:
            waiting = ""
    return "".join(by_time[time_s] for time_s in sorted(by_time)) + waiting
