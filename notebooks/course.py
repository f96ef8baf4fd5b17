"""The former home of `derivations.teaching`, for notebooks that import it from here."""

from derivations.teaching import *  # noqa: F403
