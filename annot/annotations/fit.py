"""How well a score or a chord sheet suits the recording that it was aligned with."""

from __future__ import annotations

from typing import NamedTuple


class Fit(NamedTuple):
    """`noun` is `note` for a score, and `chord` for a sheet."""

    noun: str
    agreement: float  # the share of the aligned notes, or of the chords' time, that is heard as written
    coverage: float  # the share of the recording's music that is aligned
    used: float  # the share of the document that is played
    semitones: int = 0  # by which the recording is higher than the document says, capo included
    jumps: int = 0  # repeats and cuts that the document does not write out
    contradicted: int = 0  # notes that were left out as not played, or chords that were kept with a low confidence
    added: int = 0  # notes that were played as ornaments, or in place of written ones

    def __str__(self) -> str:
        document = "score" if self.noun == "note" else "sheet"
        words = [f"the {document} fits {self.agreement:.0%}"]
        if self.semitones:
            words.append(
                f"played {_count(abs(self.semitones), 'semitone')} {'higher' if self.semitones > 0 else 'lower'}"
            )
        words += [f"{self.used:.0%} of it played"] * (round(self.used, 2) < 1)
        words += [f"covers {self.coverage:.0%} of the music"] * (self.coverage < 0.95)
        words += [_count(self.jumps, "jump")] * bool(self.jumps)
        outcome = "not played" if self.noun == "note" else "contradicted"
        words += [f"{_count(self.contradicted, self.noun)} {outcome}"] * bool(self.contradicted)
        words += [f"{self.added} added"] * bool(self.added)
        return ", ".join(words)


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"
