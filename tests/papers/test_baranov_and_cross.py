"""Values from mpmath quadrature on the definitions, set against the derived formulas."""

import mpmath as mp
import pytest
import sympy as sp

from derivations.core.decimals import decimal
from derivations.models import equivalent_rates, exponential_ageing, step_hazards
from derivations.papers import baranov, cross
from derivations.papers.baranov import example


def at(expr, **values):
    point = {symbol: sp.Rational(str(values[symbol.name])) for symbol in expr.free_symbols}
    return float(decimal(expr.subs(point), 17))


def shown(paper, name):
    return str(paper[name].value)


def test_the_example_mean():
    mean = mp.quad(lambda t: mp.exp(-t / 5 - t * t / 100), [0, 10, mp.inf])
    assert at(example.mean) == pytest.approx(float(mean), rel=1e-14)
    assert at(example.mean) == pytest.approx(3.7893607807065605, rel=1e-15)


def test_table_1():
    exact = [100 * (1 - 1 / (3.7893607807065605 * (0.2 + 0.01 * year))) for year in range(1, 10)]
    assert shown(baranov.paper, "table-1-corrected") == ", ".join(f"{e:.2f}" for e in exact)
    gaps = [abs(e - float(entry)) for e, entry in zip(exact, example.TABLE_1, strict=True)]
    assert min(gaps) > 0.005
    assert round(max(gaps), 3) == 0.025
    assert round(at(example.percent_error, h=1), 3) == -25.665
    from_rounded = ", ".join(example.TABLE_1).replace("5.76", "5.77")
    assert shown(baranov.paper, "table-1-from-rounded-mean") == from_rounded
    assert shown(baranov.paper, "error-changes-sign") == "6.38968"


def test_the_periodic_mean_sums_over_periods():
    def survival(t):
        whole, part = mp.floor(t), t - mp.floor(t)
        return mp.exp(-0.175 * whole - 0.1 * min(part, 0.75) - 0.4 * max(part - 0.75, 0))

    mean = sum(mp.quad(survival, [n, n + 0.75, n + 1]) for n in range(200))
    ours = at(step_hazards.two_step_mean.value, lambda_1=0.1, lambda_2=0.4, p=0.75, T=1)
    assert ours == pytest.approx(float(mean), rel=1e-13)
    assert shown(baranov.paper, "periodic-example") == "5.875568680314552"
    assert shown(baranov.paper, "periodic-example-approximation") == "5.714286"


def test_exponential_ageing():
    point = {"lambda": 0.2, "beta": 0.1, "h": 3}
    mean = mp.quad(lambda t: mp.exp(-2 * mp.expm1(t / 10)), [0, 10, 100])
    assert at(exponential_ageing.mean.value, **point) == pytest.approx(float(mean), rel=1e-13)
    average = mp.quad(lambda t: 0.2 * mp.exp(t / 10), [0, 3]) / 3
    assert at(equivalent_rates.exponential_average.value, **point) == pytest.approx(float(average))


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("partial-mean-example", "1.8040802"),
        ("conditional-mean-example", "4.5850592"),
        ("restricted-mean-example", "7.8693868"),
        ("optimum", "1.7933"),
        ("k-start-partial", "oo"),
        ("k-start-conditional", "1"),
        ("k-start-restricted", "0"),
        ("minimum-untruncated-example", "0.982476026784349"),
        ("minimum-clipped-example", "0.983240335418445"),
        ("minimum-truncated-example", "0.984569403718528"),
        ("minimum-far-wear-example", "0.984590233450075"),
    ],
)
def test_values_between_the_papers(name, digits):
    assert shown(cross.paper, name) == digits
