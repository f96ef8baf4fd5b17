"""Equations (7) and (8): the exponential law confined to [t0, h]."""

import sympy as sp

from derivations.core.sheet import derived, reconstructed
from derivations.core.special import JointLimit
from derivations.core.statements import Relation
from derivations.models import truncated_exponential as law
from derivations.models.symbols import horizon as h
from derivations.models.symbols import t
from derivations.models.truncated_exponential import lower
from derivations.papers.storage import truncated
from derivations.papers.storage.record import paper, restate
from derivations.steps.derivation import Derivation

_BEFORE, _AFTER = reconstructed("before figure 4"), reconstructed("after (8)")

_constant = restate("window-constant", "The normalising constant c₃.", law.window_constant, _BEFORE)
work = Derivation(JointLimit(_constant.value, (h, sp.oo), (lower, 0)), sheet=paper)
work.limit()
work.result("window-constant-limit", "As h → ∞ and t0 → 0, c₃ tends to 1.", source=_BEFORE)
paper.claim(
    "window-density",
    "The density on [t0, h] integrates to 1.",
    (sp.Integral(law.window_density, (t, lower, h)), 1),
    where=law.window,
    rests_on=[_constant],
    source=_BEFORE,
)

paper.definition(
    7,
    "The mean on [t0, h] as an integral (rebuilt from the prose).",
    Relation(sp.Symbol("m_3"), "=", law.window_mean.statement.lhs),
)
mean = restate("window-mean", "The mean on [t0, h].", law.window_mean, reconstructed("(8)"))

work = Derivation(sp.Limit(mean.value, h, sp.oo), sheet=paper)
work.limit()
_long = work.result(
    "window-mean-long",
    "For a long period the mean tends to t0 + 1/λ.",
    rests_on=[truncated.period_vanishes],
    source=_AFTER,
)
work = Derivation(sp.Limit(_long.statement.lhs, lower, 0), sheet=paper)
work.use(_long)
work.limit()
paper.equation(
    8,
    mean,
    work.result("window-mean-limit", "As t0 → 0 too, it tends to 1/λ.", source=_AFTER),
)

work = Derivation(sp.Limit(mean.value, lower, 0), sheet=paper)
work.limit()
work.result("window-mean-from-zero", "As t0 → 0 alone, (8) becomes (4).", source=derived("(8)"))

variance = restate(
    "window-variance", "The variance on [t0, h].", law.window_variance, derived("after (8)")
)
for _name, _moment in (("mean", mean), ("variance", variance)):
    paper.number(
        f"window-{_name}-example",
        f"The {_name} on [5, 20] at λ = 0.05.",
        _moment.value.subs({**truncated.EXAMPLE, lower: 5}),
        17,
        rests_on=[_moment],
        source=derived("figure 5"),
    )

paper.figures[4] = truncated.beside_parent("The density confined to [5, 20]", law.window_density, 5)
paper.figures[5] = truncated.against_quadrature("The mean on [5, h]", mean, "mean, years", start=6)
