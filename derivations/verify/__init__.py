"""Decides claims. Knows no model and no paper."""
