"""Sadykhov, Krapotkin and Kazakova: life in one mode of use from life in another."""

from derivations.papers.sadykhov import bounds, gamma_life, limits_of_use, residual_life, uptime
from derivations.papers.sadykhov.record import paper

__all__ = ["bounds", "gamma_life", "limits_of_use", "paper", "residual_life", "uptime"]
