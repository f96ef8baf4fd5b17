"""A claim typed as LaTeX."""

import re
from itertools import pairwise
from typing import cast

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.building import as_written
from derivations.core.errors import InputError
from derivations.core.statements import Operator, Relation
from derivations.reading import spelling
from derivations.reading.chains import Chain, Role, chains_of
from derivations.reading.expression import read_expression, refusals
from derivations.reading.indefinite import differentiated, has_primitive, without_primitives
from derivations.reading.names import Vocabulary
from derivations.reading.nodes import (
    INVERSE,
    Evaluated,
    Infinitesimal,
    Statistic,
    indexed_by_bound,
    is_statistic,
    with_exact_decimals,
)
from derivations.reading.packages import read_tokens
from derivations.reading.text_numbers import checked
from derivations.reading.text_syntax import MAX_LENGTH, TextError
from derivations.reading.tokens import UnreadableError, refuse_unclosed

_LATEX = re.compile(r"\\[A-Za-z,;!(\[]|[\^_]\{|\{,\}|^\s*\$.*\$\s*$", re.DOTALL)
_DELIMITER = re.compile(r"^\s*(\$\$?|\\[\[(])|(\$\$?|\\[\])])\s*$")


def looks_like_latex(text: str) -> bool:
    return _LATEX.search(text) is not None


@as_written()
def parse_latex_claim(text: str) -> tuple[Relation, ...]:
    """The links of a chain such as `a = b = c`. Anything ambiguous raises InputError."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the text is too long: {len(text):,} characters, limit {MAX_LENGTH:,}")
    try:
        source = _DELIMITER.sub(lambda match: " " * len(match[0]), text)
        tokens = read_tokens(source)
        refuse_unclosed(tokens)
        vocabulary = Vocabulary()
        vocabulary.survey([tokens])
        vocabulary.reused.clear()
        chains = chains_of(tokens)
        if not chains:
            raise InputError("the formula is empty")
        with refusals(tokens):
            return tuple(link for chain in chains for link in _links(chain, chains, vocabulary))
    except UnreadableError as error:
        raise TextError(str(error), text, error.token.start if error.token else 0) from None


def _links(chain: Chain, chains: list[Chain], vocabulary: Vocabulary) -> list[Relation]:
    first, operators = chain.tokens[0], chain.operators
    aside = chain is not chains[0] and all(op.mark != "=" for op in operators)
    if chain.role is not Role.STATEMENT or (aside and chain.row == chains[0].row):
        raise UnreadableError("expected one formula: conditions go in `where`", first)
    if not operators:
        raise UnreadableError("a claim needs two sides joined by =, ≠, <, ≤, > or ≥", first)
    if chain.units:
        raise UnreadableError(f"leave the words out of a claim: {chain.units[0]}", first)
    for operator in operators:
        if operator.mark not in (*spelling.ORDERS, "=", "\\equiv"):
            advice = "state an equality, or bound the error as in |a - b| < 0.001"
            raise UnreadableError(f"{operator.text} cannot be checked: {advice}", operator)
    if not all(chain.sides):
        raise UnreadableError("a side of the formula is missing", operators[-1])
    sides = [_closed(read_expression(side, vocabulary, chain.tokens)) for side in chain.sides]
    signs = [cast(Operator, spelling.RELATIONS[operator.mark]) for operator in operators]
    links = [Relation(a, sign, b) for (a, b), sign in zip(pairwise(sides), signs, strict=True)]
    if any(map(has_primitive, sides)):
        return [differentiated(link, sp.Tuple(*sides)) for link in links]
    return list(map(without_primitives, links))


def _closed(side: sp.Expr) -> sp.Expr:
    """`side`, if it needs no definition from elsewhere."""
    for statistic in side.atoms(Statistic):
        raise InputError(f"{statistic} is not defined: put its formula in its place")
    for call in side.atoms(AppliedUndef):
        if call.name.endswith(INVERSE):
            raise InputError(f"{call.func} may be the inverse function or the reciprocal")
        advice = f"write {call.func} \\cdot (…) for a product, or put its formula in its place"
        raise InputError(f"{call} calls a function that is not defined: {advice}")
    for atom in side.atoms(sp.Symbol):
        if is_statistic(atom) or (atom.name.endswith("'") and atom in side.free_symbols):
            raise InputError(f"{atom} is not defined: put its formula in its place")
    for derivative in side.atoms(sp.Derivative):
        if derivative.expr.is_Symbol and derivative.expr not in derivative.variables:
            raise InputError(f"{derivative.expr} is not defined: put its formula in its place")
    for total in side.atoms(sp.Sum, sp.Product, sp.Limit):
        if indexed := indexed_by_bound(total):
            raise InputError(f"{indexed[0]} is not defined: put its formula in its place")
    if side.has(Infinitesimal):
        raise InputError("d may be a differential or a symbol: write d \\cdot x for a product")
    side = with_exact_decimals(side)
    return checked(side.replace(lambda node: isinstance(node, Evaluated), Evaluated.value))
