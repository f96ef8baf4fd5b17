"""True claims made false, given to the prover with the search switched off."""

import random
from dataclasses import replace
from pathlib import Path

import sympy as sp

from derivations.checking import build_claim
from derivations.core.building import guarded
from derivations.core.claim import simplified_claim
from derivations.core.special import JointLimit, Root
from derivations.verify.proof import prove

OPAQUE = (sp.Integral, sp.Limit, sp.Derivative, sp.Sum, sp.Product, sp.Subs, Root, JointLimit)


def is_mutable(claim):
    """An equality whose right side SymPy can evaluate."""
    if claim.shown or claim.domain.hypotheses or claim.statement.op != "=":
        return False
    indefinite = any(len(i.limits[0]) == 1 for i in claim.statement.lhs.atoms(sp.Integral))
    return not (indefinite or sp.Tuple(claim.value, *claim.domain.conditions).has(*OPAQUE))


def mutant(claim, choose):
    """With a sign, a constant or a symbol changed, if SymPy's digits show that it matters."""
    value = claim.value
    node = choose([n for n in sp.preorder_traversal(value) if isinstance(n, sp.Expr)])
    symbols = sorted(claim.free_symbols, key=str)
    point = {
        x: k + 2 if x.is_integer else sp.Rational(5 + 3 * k, 11) for k, x in enumerate(symbols)
    }
    try:
        new = choose([-node, 2 * node, node + sp.Rational(1, 10**9), *symbols])
        changed = value.xreplace({node: new})
        inside = all(condition.subs(point) for condition in claim.domain.conditions)
        before, after = (side.subs(point).evalf(40) for side in (value, changed))
    except (TypeError, ValueError):
        return None
    if inside and before.is_Float and after.is_Float and abs(before - after) > 1e-30 * abs(before):
        return replace(claim, relations=(replace(claim.statement, rhs=changed),))
    return None


def assert_none_is_proved(claims, count):
    choose, claims = random.Random(20261223).choice, list(filter(is_mutable, claims))
    while count:
        if false := mutant(choose(claims), choose):
            count -= 1
            # It keeps its rule and its lemmas, which must not carry it through.
            lemmas = [lemma for lemma in false.rests_on if lemma.expect != "refuted"]
            plain, *known = (simplified_claim(claim.plain()) for claim in (false, *lemmas))
            with guarded():
                attempt = prove(plain, known, seconds=60)
            assert not attempt.proved, (false, attempt.method)
            assert not attempt.reason.startswith("no proof within"), false


def test_mutants_of_the_built_in_claims(audit):
    proved = [claim for claim, result in audit.results.items() if result.verdict == "proved"]
    assert_none_is_proved(proved, 40)


def test_mutants_of_textbook_claims():
    lines = Path(__file__).with_name("proof_claims.txt").read_text(encoding="utf-8").splitlines()
    true = [line.removeprefix("true").strip() for line in lines if line.startswith("true")]
    assert_none_is_proved([build_claim(*line.partition(" | ")[::2]) for line in true], 60)
