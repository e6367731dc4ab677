"""Lists and arrays as Python prints them, turned into rows of text."""

from __future__ import annotations

import re

from annot.formats.reading import Reading

_WRAPPED = re.compile(r"\s*(?:array|tensor)?[\[(](.*)[\])]\s*", re.S)
_NUMPY_WORDS = re.compile(r"np\.\w+\(([^()]*)\)|,?\s*dtype=[\w.]+")
_INNERMOST = re.compile(r"[\[(]((?:'[^']*'|[^\[\]()'])*)[\])]")
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")


def as_rows(reading: Reading, text: str) -> str:
    """A line for each item of a list, or for each list within it. Any other text stays as it is."""
    if not _WRAPPED.fullmatch(text) or not re.match(r"\s*(array|tensor|np\.\w+|[\[(\s])+[-\d.]", text):
        return text
    if "..." in text:
        raise reading.error("the list was printed with `...` for its middle; save it with numpy.savetxt")
    lists = _INNERMOST.findall(_NUMPY_WORDS.sub(r"\1", text))
    rows = [["".join(item) for item in _ITEM.findall(inside)] for inside in lists]
    is_flat = len(rows) == 1 and not re.match(r"\s*\[\s*[\[(]", text)
    return "\n".join(rows[0] if is_flat else map("\t".join, rows))
