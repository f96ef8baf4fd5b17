"""The numerics behind the laws: generated formulas, put together for flat arrays of valid ages."""
