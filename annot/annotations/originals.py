"""A file as it was read, so that writing the same format again can keep all that annot does not understand."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from annot.annotations.catalogue import base_name
from annot.annotations.parts import Part, Segments


class Item(NamedTuple):
    """An annotation or a layer. `name` is the part that it is about, if any, and `part` what it was read as."""

    key: Any  # by which its format finds it
    words: str  # for people
    name: str | None = None
    part: Part | None = None
    is_derived: bool = False  # by annot, from the part
    is_untitled: bool = False  # its file did not say which part it is

    def holds(self, part: Part) -> bool:
        """A last label may have been given an end since, and beats a time signature."""
        if isinstance(self.part, Segments) and self.part != part:
            return self.part.clipped(0, part.last_s) == part and self.part.last_s <= part.last_s
        return self.part == part


class Original(NamedTuple):
    """`metadata` names what else it has, such as its artist."""

    format: str
    path: Path
    content: Any
    items: tuple[Item, ...]
    metadata: tuple[str, ...] = ()

    def only(self, names: Collection[str]) -> Original:
        return self._replace(items=tuple(item for item in self.items if item.name and base_name(item.name) in names))

    def named(self, unnamed: str, name: str) -> Original:
        items = (item._replace(name=name, is_untitled=True) if item.name == unnamed else item for item in self.items)
        return self._replace(items=tuple(items))

    def home_of(self, name: str, part: Part) -> Item | None:
        """The item that the part was read from, or else the one that it takes the place of."""
        read = [item for item in self.items if item.name == name and item.part is not None]
        return next((item for item in read if item.holds(part)), read[0] if read else None)

    def beyond(self, parts: Mapping[str, Part]) -> list[str]:
        """In words, what it has besides these parts."""
        homes = [home for name, part in parts.items() if (home := self.home_of(name, part))]
        items = [item for item in self.items if not item.is_derived and all(item.part is not h.part for h in homes)]
        return [item.words for item in items] + ([", ".join(self.metadata)] if self.metadata else [])
