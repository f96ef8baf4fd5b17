"""Derive closed forms step by step, verify them, and generate numeric code."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that `derive --help` and workers import only what they need.
_HOMES = {
    "check": "checking",
    "law": "laws",
    "Claim": "core.claim",
    "Verdict": "core.claim",
    "Derivation": "steps.derivation",
    "InputError": "core.errors",
    "StepError": "core.errors",
    "Paper": "core.paper",
    "Result": "core.result",
    "Sheet": "core.sheet",
    "printed": "core.sheet",
    "reconstructed": "core.sheet",
    "draw": "report.figures",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
