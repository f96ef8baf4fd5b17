import numpy as np
import pytest
import sympy as sp

from derivations.core.statements import exact


@pytest.mark.parametrize(
    ("number", "meant"), [(np.float64(0.05), "1/20"), (1 / 3, "1/3"), (0.33333, "33333/100000")]
)
def test_floats_are_read_as_they_were_meant(number, meant):
    assert exact(number) == sp.Rational(meant)
