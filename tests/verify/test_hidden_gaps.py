import mpmath as mp
import numpy as np
import pytest

from derivations import check


@pytest.mark.parametrize(
    "claim",
    [
        "Integral(exp(-t^2), (t, -100, 100)) = sqrt(pi)",
        "Integral(exp(-(t - 500)^2), (t, 0, oo)) = sqrt(pi)",
        "x*erf(x + 100) = x",
        "x*erfc(-x - 100) >= 2*x",
        "(1 - exp(-x - 10^6))/x = 1/x",
        "pi*tanh(x + 10^5) = pi",
    ],
)
def test_a_tail_beside_a_large_part_refutes(claim):
    assert check(claim, "x > 0").verdict == "refuted"


def test_the_witness_gives_the_level_and_the_gap():
    witness = check("sqrt(pi)*erf(100) = sqrt(pi)").witness
    level, gap = witness.lhs.split(" - ")
    assert float(level) == float(witness.rhs) == pytest.approx(np.sqrt(np.pi))
    assert abs(mp.mpf(gap) / (mp.sqrt(mp.pi) * mp.erfc(100)) - 1) < 1e-5
