"""A released import path of `derivations.workers.pool`."""

from derivations.workers.pool import verify_all

__all__ = ["verify_all"]
