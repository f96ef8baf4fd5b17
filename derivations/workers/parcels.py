"""Claims as bytes, for a worker process."""

import io
import pickle
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derivations.core.building import as_written
from derivations.core.claim import Claim


def pack(claim: Claim, lemmas: Sequence[Claim]) -> bytes:
    """The claim and its lemmas, without all that those in turn rest on."""
    bare = tuple(replace(lemma, rests_on=(), steps=(), units={}) for lemma in lemmas)
    parcel = io.BytesIO()
    _AsWritten(parcel).dump((replace(claim, rests_on=bare, steps=(), units={}), bare))
    return parcel.getvalue()


class _AsWritten(pickle.Pickler):
    """SymPy's own pickles evaluate each node again as they are read."""

    def reducer_override(self, obj: Any) -> Any:
        plain_call = type(obj).__new__ in (sp.Function.__new__, sp.Abs.__new__)
        if plain_call or isinstance(obj, sp.Add | sp.Mul | sp.Pow | Relational | sp.Contains):
            return _unevaluated, (type(obj), obj.args)
        return NotImplemented


def _unevaluated(kind: Any, arguments: tuple[sp.Basic, ...]) -> sp.Basic:
    return kind(*arguments, evaluate=False)


@as_written()
def unpack(parcel: bytes) -> tuple[Claim, Sequence[Claim]]:
    return _OwnUnpickler(io.BytesIO(parcel)).load()


class _OwnUnpickler(pickle.Unpickler):
    """Imports none of the user's modules, which may start a verification of their own."""

    def find_class(self, module: str, name: str) -> Any:
        ours = module.partition(".")[0] in ("derivations", "sympy", "mpmath")
        if not ours and (module == "__main__" or module not in sys.modules):
            raise pickle.UnpicklingError(
                f"{name} is defined in {module}; write it with SymPy's own functions"
            )
        return super().find_class(module, name)
