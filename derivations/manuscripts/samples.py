"""Sums and products over data: written out on a small sample, or split up by linearity."""

import re
from collections.abc import Mapping
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.errors import InputError
from derivations.manuscripts.readings import Ledger
from derivations.reading.nodes import substituted, symbol, variables

SET_SIZE = 2
_BOUND = "•"
_SUBSCRIPT = re.compile(r"_(\{[^{}]*\}|[^\W_]+)")
_WORDS = ("min", "max", "in", "ini", "lim", "st", "th")
_CHANCES = ("p", "q", "f", "P", "pi")


@lru_cache(maxsize=4096)
def _holds(subscript: str, index: str) -> bool:
    """Whether `index` counts in a subscript such as i, ij or {i+1}, which is no word."""
    letters = re.findall(r"[^\W\d]+", subscript)
    indices = all(
        re.fullmatch(r"[ijklmnrst]{1,3}|\w", run) and run not in _WORDS for run in letters
    )
    return indices and index in "".join(letters)


def is_indexed(x: sp.Symbol, index: str) -> bool:
    return any(_holds(subscript, index) for subscript in _SUBSCRIPT.findall(x.name))


def indexed(expr: sp.Basic, index: sp.Symbol) -> set[sp.Symbol]:
    """Symbols such as x_i: terms of a sequence, and not constants."""
    return {x for x in variables(expr) if is_indexed(x, index.name)}


def renamed(x: sp.Symbol, places: Mapping[str, str]) -> sp.Symbol:
    """x_{i+1} for i = 2 is x_3."""
    return _renamed(x, tuple(places.items())) if "_" in x.name else x


@lru_cache(maxsize=4096)
def _renamed(x: sp.Symbol, places: tuple[tuple[str, str], ...]) -> sp.Symbol:
    def change(match: re.Match[str]) -> str:
        text = match[1]
        for index, place in places:
            text = text.replace(index, place) if _holds(text, index) else text
        if re.fullmatch(r"\{\d+([-+]\d+)+\}", text):
            text = str(sum(map(int, re.findall(r"[-+]?\d+", text))))
        return f"_{text}"

    return sp.Symbol(_SUBSCRIPT.sub(change, x.name), **x.assumptions0)


def reindexed(expr: sp.Basic, index: str, place: str) -> sp.Basic:
    return expr.xreplace({x: renamed(x, {index: place}) for x in variables(expr)})


def is_unstated(end: sp.Expr) -> bool:
    """The end of a sum over a set, or of one with no range."""
    return end.is_Symbol and end.name.startswith(("min[", "max["))


def span(start: sp.Expr, end: sp.Expr, size: int, ledger: Ledger) -> range | None:
    """The values of an index in the sample. Each count, n or m, gets a size of its own."""
    if is_unstated(end):
        start, end = sp.S.One, symbol("n")
    for count in sp.ordered(variables(sp.Tuple(end, start))):
        ledger.sizes.setdefault(count, size + len(ledger.sizes) % 2)
    first, last = (
        substituted(e, {n: sp.S(v) for n, v in ledger.sizes.items()}) for e in (start, end)
    )
    if not (first.is_Integer and last.is_Integer) or last - first > 4 * size:
        return None
    return range(int(first), int(last) + 1)


def linear(kind: type, body: sp.Expr, limit: sp.Tuple, ledger: Ledger) -> sp.Expr:
    """Σ(a·x_i + b) as a·Σx_i + n·b, where Σx_i is a symbol that may have any value."""
    index, start, end = limit
    count = symbol("n") if is_unstated(end) else end - start + 1
    moving = {index, *indexed(body, index)}

    def irreducible(sign: str, part: sp.Expr) -> sp.Expr:
        if not part.has(*moving):
            return part * count if sign == "Σ" else part**count
        text = str(reindexed(part, index.name, _BOUND).xreplace({index: symbol(_BOUND)}))
        if any(_BOUND in x.name and x in moving for x in part.free_symbols):
            raise InputError("sums in two indices are compared on a sample only")
        usual = is_unstated(end) or (start, end) == (1, symbol("n"))
        ends = "" if usual else f";{start}..{end}"
        total = symbol(f"{sign}[{text}{ends}]".replace(" ", ""))
        ledger.free.add(total)
        return total

    def total(expr: sp.Expr) -> sp.Expr:
        terms = sp.Add.make_args(expr.expand(power_base=False, power_exp=False, log=False))
        parts = (term.as_independent(*moving, as_Add=False) for term in terms)
        return sp.Add(*(factor * irreducible("Σ", part) for factor, part in parts))

    def product(factor: sp.Expr) -> sp.Expr:
        base, exponent = factor.as_base_exp()
        if factor.is_Mul:
            return sp.Mul(*map(product, factor.args))
        if not base.has(*moving):
            return base ** total(exponent)
        if exponent.is_Integer and exponent != 1:
            return product(base) ** exponent
        return irreducible("Π", factor)

    return total(body) if kind is sp.Sum else product(body)


def tabulated(sides: sp.Tuple, ledger: Ledger) -> sp.Tuple:
    """Functions on the sample sets as symbols. Probabilities are those of one joint law."""
    calls = [
        call for call in sp.ordered(sides.atoms(AppliedUndef)) if call.name not in ledger.generic
    ]
    bound = any(node.has(AppliedUndef) for node in sides.atoms(sp.Sum, sp.Product, sp.Integral))
    if bound or not all(x.is_Symbol for call in calls for x in call.args):
        return sides
    values = {}
    for call in calls:
        head = re.split(r"[_|]", call.name)[0]
        kin = [other for other in calls if re.split(r"[_|]", other.name)[0] == head]
        stems = sorted({_stem(x) for other in kin for x in other.args})
        if head in _CHANCES and len(stems) <= 2 and _is_plain_law(kin):
            given = int(call.name.partition("|")[2] or 0)
            values[call] = _chance(head, stems, call.args, ledger)
            values[call] /= _chance(head, stems, call.args[len(call.args) - given :], ledger)
        else:
            values[call] = symbol(f"{call.name}[{','.join(map(str, call.args))}]")
            ledger.free.add(values[call])
            if head in _CHANCES or len({other.name for other in calls}) > len(
                {_stem(c) for c in calls}
            ):
                ledger.guess(f"nothing ties {head} to the other functions")
    ledger.undefined[:] = [name for name in ledger.undefined if name.is_Symbol]
    return sides.xreplace(values)


def _is_plain_law(calls: list[sp.Expr]) -> bool:
    """Not so p_1(x) and p_2(x), which are two laws of one variable."""
    kinds = {(call.name, tuple(map(_stem, call.args))) for call in calls if "|" not in call.name}
    distinct = all(len(set(map(_stem, call.args))) == len(call.args) for call in calls)
    return distinct and len(kinds) == len({stems for _, stems in kinds})


def _stem(x: sp.Expr) -> str:
    return x.name.partition("_")[0]


def _chance(head: str, stems: list[str], at: tuple[sp.Symbol, ...], ledger: Ledger) -> sp.Expr:
    """Of the points `at`, in a law on two values for each of one or two variables."""

    def share(name: str, second: bool) -> sp.Expr:
        p = symbol(f"{head}[{name}]")
        ledger.free.add(p)
        ledger.conditions += [p > 0, p < 1]
        return 1 - p if second else p

    def values(stem: str) -> list[bool]:
        fixed = [x.name.endswith("_2") for x in at if _stem(x) == stem]
        return fixed or [False, True]

    if not at:
        return sp.S.One
    first, *rest = stems
    total = sp.S.Zero
    for a in values(first):
        inner = [share(f"{b}_1|{first}_{1 + a}", v) for b in rest for v in values(b)]
        total += share(f"{first}_1", a) * (sp.Add(*inner) if rest else 1)
    return total
