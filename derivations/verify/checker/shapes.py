"""Whether data has the type that an annotation names. SymPy would parse stray text, and run it."""

from collections.abc import Sequence
from functools import cache
from types import UnionType
from typing import Any, ClassVar, Literal, get_args, get_origin, get_type_hints


def conforms(value: Any, hint: Any) -> bool:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is tuple:
        if not isinstance(value, tuple):
            return False
        return _all_conform(value, parts[:1] * len(value) if parts[-1] is ... else parts)
    if origin is UnionType:
        return any(conforms(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str) and value in parts
    return hint is Any or isinstance(value, hint)


def suits(arguments: Sequence[Any], target: Any) -> bool:
    """For a dataclass's fields, or a method's parameters."""
    return _all_conform(arguments, _hints(getattr(target, "__func__", target)))


def _all_conform(values: Sequence[Any], hints: Sequence[Any]) -> bool:
    return len(values) == len(hints) and all(map(conforms, values, hints))


@cache
def _hints(target: Any) -> list[Any]:
    named = get_type_hints(target).items()
    return [
        h for name, h in named if name not in ("self", "return") and get_origin(h) is not ClassVar
    ]
