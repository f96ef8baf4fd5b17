"""The places where a formula can be read in several ways, and the ways that were taken."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from derivations.reading.tokens import Token, UnreadableError

Fork = tuple[int, str]  # Where it is, and what is unclear there.


@dataclass
class Guesses:
    strict: bool = True  # Refuse where custom does not decide.
    taken: Mapping[Fork, int] = field(default_factory=dict)
    met: dict[Fork, int] = field(default_factory=dict)  # With the number of ways at each.
    doubts: list[str] = field(default_factory=list)

    def choose(self, place: Token, words: str, ways: int = 2, customary: bool = False) -> int:
        """The way to take. The first is the likeliest, and is `customary` if all would take it."""
        if ways < 2:
            return 0
        if self.strict and not customary:
            raise UnreadableError(words, place)
        self.met[place.start, words] = ways
        return min(self.taken.get((place.start, words), 0), ways - 1)

    def doubt(self, place: Token, words: str) -> None:
        """Note a guess whose alternatives cannot be listed."""
        if self.strict:
            raise UnreadableError(words, place)
        self.doubts.append(words)

    def untried(self) -> Iterator[dict[Fork, int]]:
        """The courses that part from this one at one fork."""
        for fork, ways in self.met.items():
            if fork not in self.taken:
                yield from ({**self.taken, fork: way} for way in range(1, ways))
