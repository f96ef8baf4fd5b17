"""Lines for the notation file that would let more of a manuscript be checked."""

import json
import re
from collections.abc import Iterator
from itertools import permutations

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.claim import Verdict
from derivations.core.result import Result
from derivations.core.statements import Relation
from derivations.manuscripts import probe
from derivations.manuscripts.verdicts import Decision
from derivations.reading.documents import Document
from derivations.reading.names import Vocabulary
from derivations.reading.nodes import substituted, variables
from derivations.reading.notation import Notation

_PLACES_NAMED = 3


def hints_for(
    document: Document, notation: Notation, decisions: list[tuple[str, Decision]]
) -> list[str]:
    """Each is TOML that can go above the notation file's first table, or a comment."""
    if not any(formula.displayed for formula in document.formulas):
        name = document.path.name
        nothing = f"# {name} has no displayed formulas ($$, \\[ or an environment such as align)."
        return [nothing, *_remarks(document, notation)]
    lacking = [(place, text) for place, decision in decisions for text in decision.lacking]
    hints = []
    if lacking:
        conditions = json.dumps(
            list(dict.fromkeys(text for _, text in lacking)), ensure_ascii=False
        )
        hints.append(f"domain = {conditions}  # {_places([place for place, _ in lacking])}")
    missing: dict[str, tuple[str, list[str]]] = {}
    for place, decision in decisions:
        lines = _declarations(decision.ruling.undefined) | _respellings(decision.result)
        for name, line in lines.items():
            missing.setdefault(name, (line, []))[1].append(place)
    hints += [f"{line}  # {_places(places)}" for line, places in missing.values()]
    return [*hints, *_remarks(document, notation)]


def _declarations(undefined: tuple[sp.Expr, ...]) -> dict[str, str]:
    """d/dt of a formula in t_1 alone suggests that the two are one symbol."""
    undefined = tuple(name for name in undefined if _is_declarable(name))
    aliases = {
        name.name: _alias(name.name, str(name.args[0]))
        for name in undefined
        if name.args and name.name.startswith(f"{name.args[0]}_")
    }
    return aliases or {name.name: f'definitions.{_quoted(_head(name))} = "…"' for name in undefined}


def _is_declarable(name: sp.Expr) -> bool:
    """Not the end of a range that is not written out, nor p(y | θ)."""
    text = getattr(name, "name", "")
    return bool(re.fullmatch(r"(?!min\[|max\[)[^\W\d]\w*(\[[^|]+\])?", text))


def _respellings(result: Result | None) -> dict[str, str]:
    """A refuted link may be true if t_3 is only another way to write t."""
    if result is None or result.verdict is not Verdict.REFUTED or result.claim.domain.examples:
        return {}
    (relation,) = result.claim.relations
    sides = sp.Tuple(relation.lhs, relation.rhs)
    for variant, plain in permutations(sp.ordered(variables(sides)), 2):
        if relation.op == "=" and variant.name.startswith(f"{plain.name}_"):
            lhs, rhs = merged = substituted(sides, {variant: plain})
            at = probe.points(merged, (), 1)
            if at and probe.holds_at(Relation(lhs, "=", rhs), at[0]):
                return {variant.name: _alias(variant.name, plain.name)}
    return {}


def _alias(variant: str, name: str) -> str:
    return f"aliases.{_quoted(variant)} = {_quoted(name)}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _head(name: sp.Expr) -> str:
    if isinstance(name, AppliedUndef) and not all(
        x.is_Symbol and x.is_real and x.name[0].isalpha() for x in name.args
    ):
        return f"{name.name}({', '.join('xyzuvw'[: len(name.args)])})"
    return str(name)


def _places(places: list[str]) -> str:
    unique = list(dict.fromkeys(places))
    more = len(unique) - _PLACES_NAMED
    return "for " + ", ".join(unique[:_PLACES_NAMED]) + f" and {more} more" * (more > 0)


def _remarks(document: Document, notation: Notation) -> Iterator[str]:
    if document.inferred_encoding:
        yield f"# The file is not UTF-8, and was read as {document.inferred_encoding}."
    vocabulary = Vocabulary(aliases=notation.vocabulary().aliases)
    vocabulary.survey([formula.tokens for formula in document.formulas])
    letters = {token.text for formula in document.formulas for token in formula.tokens}
    used = {
        x.name for item in notation.definitions for x in item.body.atoms(sp.Symbol, AppliedUndef)
    }
    declared = {name for name in notation.constants | notation.functions if "[" not in name}
    if unused := declared - vocabulary.bare - vocabulary.called - letters - used:
        yield f"# Declared but never written in the manuscript: {', '.join(sorted(unused))}."
