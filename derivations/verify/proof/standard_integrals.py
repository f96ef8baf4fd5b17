"""Classical definite integrals whose integrands have no antiderivative that we can write."""

import sympy as sp

from derivations.verify.proof.context import Context
from derivations.verify.proof.limits import INFINITIES
from derivations.verify.proof.pieces import Piece
from derivations.verify.proof.signs import POSITIVE


def standard_value(piece: Piece, x: sp.Symbol, context: Context) -> sp.Expr | None:
    """The integral over a piece, if its integrand is a constant times one that is listed here."""
    return None
