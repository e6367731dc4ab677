"""Lists of names, as users give them."""

from __future__ import annotations

from collections.abc import Iterable


def split_names(names: Iterable[str] | None) -> tuple[str, ...]:
    """The different names, in lower case and in order, of `"a, B"` or `["a", "B,c"]`."""
    text = names if isinstance(names, str) else ",".join(names or ())
    stripped = (name.strip().lower() for name in text.split(","))
    return tuple(dict.fromkeys(name for name in stripped if name))
