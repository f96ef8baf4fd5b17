"""The slips that people make in a formula, as changes of its LaTeX that undo them."""

import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, permutations
from typing import NamedTuple

import sympy as sp

from derivations.edits.clues import Clues, fraction
from derivations.edits.outline import Factor, Sum, Term, outline, sums_in
from derivations.reading.tokens import Kind

_TWINS = ("sin cos", "sinh cosh", "tan cot", "min max", "sum prod", "arcsin arccos", "ln exp")
_MISTAKEN_FOR = {f"\\{a}": f"\\{b}" for pair in _TWINS for a, b in permutations(pair.split())}
_FRACTIONS = ("\\frac", "\\dfrac", "\\tfrac")
_NOT_FACTORS = re.compile(r"d|e|\\infty|\\[lc]?dots")


class Change(NamedTuple):
    start: int
    end: int
    new: str


Changes = tuple[Change, ...]


def changed(text: str, changes: Changes) -> str:
    for start, end, new in sorted(changes, reverse=True):
        text = text[:start] + new + text[end:]
    return text


class Slips:
    """Of one side. What is put in is spelled as there, or as in the side that it should equal."""

    def __init__(
        self, source: str, neighbour: str, clues: Clues, spell: Callable[[sp.Symbol], str]
    ) -> None:
        self._source, self._clues, self._spell = source, clues, spell
        self._whole, other = outline(source), outline(neighbour)
        self._sums = [part for part in sums_in(self._whole) if part.terms]
        self._terms = [(part, term) for part in self._sums for term in part.terms]
        self._factors = [(p, t, f) for p, t in self._terms for f in t.factors if not f.is_operator]
        theirs = [term for part in sums_in(other) for term in part.terms]
        factors = [f for term in theirs for f in term.factors if not f.is_operator]
        symbols = [source[f.start : f.base_end] for _, _, f in self._factors if f.is_symbol]
        symbols += [neighbour[f.start : f.base_end] for f in factors if f.is_symbol]
        size = max(other.end - other.start - 1, 0)  # A part of the other side, never all of it.
        self._symbols = _distinct([*symbols, *map(spell, clues.powers)])
        self._their_factors, self._their_terms = (
            _distinct([neighbour[p.start : p.end] for p in parts if p.end - p.start < size])
            for parts in (factors, theirs)
        )
        self._spaced = not re.search(r"\S[-+]\S", re.sub(r"[_^]\{[^{}]*\}", "", source))

    def small(self) -> Iterator[Changes]:
        """One sign, number, symbol or function is wrong, or one part is too many."""
        kinds = self._signs(), self._numbers(), self._names(), self._removals(), self._powers()
        return (changes for kind in kinds for changes in self._smallest_first(kind))

    def larger(self) -> Iterator[Changes]:
        """A part is missing, or in the wrong place."""
        yield from self._smallest_first(self._offsets())
        yield from self._smallest_first(self._exchanges())
        yield from self._smallest_first(self._missing_factors(["2", *self._symbols, *self._hinted]))

    def largest(self) -> Iterator[Changes]:
        yield from self._overall_factor()
        yield from self._missing_terms()
        yield from (a + b for a, b in combinations(self._signs(), 2) if a[0].start != b[0].start)
        yield from self._smallest_first(self._missing_factors(self._their_factors))
        yield from self._smallest_first(self._miscopied())
        yield from self._smallest_first(self._brackets())

    def _smallest_first(self, kind: Iterator[Changes]) -> list[Changes]:
        """Of two that are as small, one that adds nothing comes first."""

        def size(changes: Changes) -> float:
            return sum(max(c.end - c.start, len(c.new)) + (c.start == c.end) / 2 for c in changes)

        return sorted(kind, key=size)

    def _text(self, part: Sum | Term | Factor) -> str:
        return self._source[part.start : part.end]

    def _put(self, within: Sum, start: int, end: int, new: str) -> Changes:
        """With the braces and spaces that TeX needs to read it as it is meant."""
        before, after = self._source[:start], self._source[end:]
        if within.bare:
            whole = before[within.start :] + " " * _fuses(before[within.start :], new) + new
            rest = after[: within.end - end]
            whole += " " * _fuses(whole, rest) + rest
            if not re.fullmatch(r"\\[A-Za-z]+|.", whole):
                return (Change(within.start, within.end, f"{{{whole}}}"),)
        new = " " * _fuses(before, new or after) + new
        return (Change(start, end, new + " " * (bool(new.strip()) and _fuses(new, after))),)

    def _operator(self, within: Sum, sign: str) -> str:
        return f" {sign} " if self._spaced and not within.script else sign

    def _signs(self) -> Iterator[Changes]:
        for part, term in self._terms:
            if term.sign is None:
                yield self._put(part, term.start, term.start, "-")
            elif term.sign.mark != "+" and term is part.terms[0]:
                gap = not self._source[term.sign.end : term.start].strip(" ")
                yield self._put(part, term.sign.start, term.start if gap else term.sign.end, "")
            else:
                yield (Change(term.sign.start, term.sign.end, "+-"[term.sign.mark == "+"]),)

    @property
    def _hinted(self) -> list[str]:
        ratio = fraction(self._clues.ratio or 0) or Fraction(1)
        parts = [str(abs(ratio.numerator)), str(ratio.denominator), *self._clues.numbers]
        return [number for number in _distinct(parts) if int(number) > 2]

    def _numbers(self) -> Iterator[Changes]:
        exponents = [id(f.above) for _, _, f in self._factors if f.above and not f.below]
        for part, term, factor in self._factors:
            head = factor.head
            if head.kind is Kind.NUMBER:
                # Nobody writes 1x or x^1: that is a removal.
                coefficient = len(term.factors) > 1 and "/" not in self._text(term)
                unwritten = coefficient or (id(part) in exponents and self._text(part) == head.text)
                for new in self._numbers_for(head.text):
                    if (new != "0" or part.script) and not (new == "1" and unwritten):
                        yield self._put(part, head.start, head.end, new)
            if factor.head.mark in _FRACTIONS and len(factor.arguments) == 2:
                yield from self._both_numbers(*factor.arguments)

    def _numbers_for(self, written: str) -> list[str]:
        point = re.search(r"(\.|\{[,.]\})(\d+)$", written)
        whole = re.sub(r"\D", "", written[: point.start()] if point else written)
        old = float(f"{whole}.{point[2] if point else 0}")
        ratio, gap, values = abs(self._clues.ratio or 1), self._clues.gap or 0, self._clues.values
        fitting = [old * ratio, old / ratio, old * ratio**2, old / ratio**2, old + gap, old - gap]
        fitting += [x for value in values for x in (abs(value), old + value, old - value)]
        fitting = [x for x in fitting if 0 < x < 1e15]
        if point:
            places = len(point[2])
            exact = [f"{x:.12f}".rstrip("0") for x in fitting if fraction(x)]
            longer = [x for x in exact if places < len(x.partition(".")[2]) < 10]
            decimals = [f"{x:.{places}f}" for x in (*fitting, old * 10, old / 10)] + longer
            found = [x.replace(".", point[1]) for x in decimals if float(x)]
        else:
            near = [old + 1, old - 1, 2 * old, old / 2, old + 2, old - 2, 3 * old, old / 3, old**2]
            wholes = [x for x in (*fitting, *near) if x >= 0 and abs(x - round(x)) < 1e-9 * (x + 1)]
            found = [*(str(round(x)) for x in wholes), *self._clues.numbers, *"0123456"]
        return [new for new in _distinct(found) if new != written]

    def _both_numbers(self, above: Sum, below: Sum) -> Iterator[Changes]:
        if (self._text(above) + self._text(below)).isdecimal() and int(self._text(below) or 0):
            old = int(self._text(above) or 0) / int(self._text(below))
            gap = self._clues.gap or 0
            for new in map(fraction, (old * abs(self._clues.ratio or 0), old + gap, old - gap)):
                if new and new > 0 and new != fraction(old):
                    yield self._put(above, above.start, above.end, str(new.numerator)) + self._put(
                        below, below.start, below.end, str(new.denominator)
                    )

    def _names(self) -> Iterator[Changes]:
        for part, term in self._terms:
            for factor in term.factors:
                head = factor.head
                if twin := _MISTAKEN_FOR.get(head.mark):
                    yield (Change(head.start, head.end, twin),)
                elif factor.is_symbol or (head.kind is Kind.NUMBER and part.script):
                    old = self._source[factor.start : factor.base_end]
                    limits = ["0", "1", "\\infty"] * (part.script and len(term.factors) == 1)
                    for new in [*self._symbols, *limits] * (old not in ("d", "e")):
                        if new != old:
                            yield self._put(part, factor.start, factor.base_end, new)

    def _removals(self) -> Iterator[Changes]:
        for part, term in self._terms:
            for index, factor in enumerate(factors := term.factors):
                if factor.above and not factor.is_operator:
                    yield self._put(part, factor.base_end, factor.end, "")
                if factor.is_operator and factor.head.mark != "!":
                    continue
                if factor.head.mark == "\\sqrt" and factor.arguments:
                    yield self._put(part, factor.start, factor.end, self._text(factor.arguments[0]))
                if len(factors) == 1:
                    yield self._put(part, factor.start, factor.end, "1")
                elif index and factors[index - 1].head.mark == "/":
                    yield self._put(part, factors[index - 1].start, factor.end, "")
                elif index:
                    yield self._put(part, factors[index - 1].end, factor.end, "")
                else:
                    yield self._put(part, factor.start, factors[1].start, "")
            if len(part.terms) > 1:
                place = next(i for i, other in enumerate(part.terms) if other is term)
                if place:
                    yield self._put(part, part.terms[place - 1].end, term.end, "")
                elif sign := (following := part.terms[1]).sign:
                    kept = following.start if sign.mark == "+" else sign.start
                    yield self._put(part, part.start, kept, "")

    def _powers(self) -> Iterator[Changes]:
        for part, _, factor in self._factors:
            bracket = factor.head.mark in ("(", "[", "\\left")
            if not factor.above and (factor.is_symbol or bracket):
                for suffix in ("^2", "^3", "!"):
                    yield self._put(part, factor.end, factor.end, suffix)

    def _offsets(self) -> Iterator[Changes]:
        """Off by one, as in n for n − 1."""
        for part in self._sums:
            for sign in "+-" * (not self._text(part).isdecimal()):
                yield self._put(part, part.end, part.end, self._operator(part, sign) + "1")

    def _exchange(self, first: Sum, second: Sum, a: Sum | Term, b: Sum | Term) -> Changes:
        return self._put(first, a.start, a.end, self._text(b)) + self._put(
            second, b.start, b.end, self._text(a)
        )

    def _exchanges(self) -> Iterator[Changes]:
        for part, term in self._terms:
            for factor in term.factors:
                limits = [] if factor.is_symbol else [factor.below, factor.above]
                for pair in (factor.arguments, limits):
                    if len(pair) == 2 and pair[0] and pair[1]:
                        yield self._exchange(pair[0], pair[1], pair[0], pair[1])
            if term.sign and term.sign.mark != "+" and term is not part.terms[0]:
                yield self._exchange(part, part, part.terms[0], term)

    def _times(self, part: Sum, term: Term, new: str) -> Changes:
        first = term.factors[0]
        if self._text(term) == "1":
            return self._put(part, term.start, term.end, new)
        if first.head.kind is Kind.NUMBER and not new[0].isdigit():
            return self._put(part, first.end, first.end, new)
        dot = " \\cdot " * (first.head.kind is Kind.NUMBER)
        return self._put(part, term.start, term.start, new + dot)

    def _missing_factors(self, factors: list[str]) -> Iterator[Changes]:
        for new in (new for new in factors if new != "1"):
            for part, term in self._terms:
                yield self._times(part, term, new)
                if not any(factor.head.mark in _FRACTIONS for factor in term.factors):
                    if part.script:
                        yield self._put(part, term.end, term.end, f"/{new}")
                    elif not part.bare:
                        opening = Change(term.start, term.start, "\\frac{")
                        yield opening, Change(term.end, term.end, f"}}{{{new}}}")

    def _overall_factor(self) -> Iterator[Changes]:
        if not (ratio := self._clues.ratio) or not self._whole.terms:
            return
        constants = {"": 1, "\\pi": math.pi, "\\sqrt{\\pi}": math.pi**0.5, "\\sqrt{2}": 2**0.5}
        constants |= {"\\sqrt{2\\pi}": math.tau**0.5, "\\pi^2": math.pi**2}
        for (name, constant), power in ((c, p) for c in constants.items() for p in (1, -1)):
            if rational := fraction(ratio / constant**power):
                rows = {1: [str(abs(rational.numerator))], -1: [str(rational.denominator)]}
                rows[power].append(name)
                for x, exponent in self._clues.powers.items():
                    rows[1 if exponent > 0 else -1].append(_power(self._spell(x), abs(exponent)))
                above, below = (" ".join(x for x in row if x not in "1") for row in rows.values())
                factor = f"\\frac{{{above or 1}}}{{{below}}}" if below else above
                whole, sign = self._whole, "-" * (rational < 0)
                if whole.terms[0].sign is None and len(whole.terms) == 1:
                    dot = " \\cdot" * (bool(factor) and self._source[whole.start].isdigit())
                    yield (Change(whole.start, whole.start, f"{sign}{factor}{dot} "),)
                else:
                    opening = Change(whole.start, whole.start, f"{sign}{factor}\\left(")
                    yield opening, Change(whole.end, whole.end, "\\right)")
                return

    def _missing_terms(self) -> Iterator[Changes]:
        gap = fraction(abs(self._clues.gap or 0)) or Fraction(1)
        constant = f"\\frac{{{gap.numerator}}}{{{gap.denominator}}}" if gap % 1 else str(gap)
        for part in (part for part in self._sums if part is self._whole or part.terms[1:]):
            for new in _distinct([constant, *self._their_terms]):
                for sign in "+-":
                    yield self._put(part, part.end, part.end, self._operator(part, sign) + new)

    def _miscopied(self) -> Iterator[Changes]:
        for part, term, factor in self._factors:
            if part is not self._whole or part.terms[1:] or term.factors[1:]:
                for new in self._their_factors:
                    yield self._put(part, factor.start, factor.end, new)

    def _brackets(self) -> Iterator[Changes]:
        """A pair is missing around the end of one term and the terms after it; or a root is."""
        for part in (part for part in self._sums if not part.bare):
            for first, last in combinations(part.terms, 2):
                for factor in first.factors:
                    yield Change(factor.start, factor.start, "("), Change(last.end, last.end, ")")
            yield Change(part.start, part.start, "\\sqrt{"), Change(part.end, part.end, "}")


def _power(base: str, exponent: Fraction) -> str:
    if exponent == Fraction(1, 2):
        return f"\\sqrt{{{base}}}"
    return base if exponent == 1 else f"{base}^{{{exponent}}}"


def _distinct(texts: list[str]) -> list[str]:
    return [t for t in dict.fromkeys(texts) if "\n" not in t and not _NOT_FACTORS.fullmatch(t)]


def _fuses(before: str, after: str) -> bool:
    """Whether a command's name would run on into a letter."""
    return bool(re.search(r"\\[A-Za-z]+$", before[-40:])) and after[:1].isalpha()
