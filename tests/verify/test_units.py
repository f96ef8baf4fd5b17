import pytest

from derivations.checking import build_claim
from derivations.core.errors import InputError
from derivations.verify.units import unit_faults

UNITS = "t: time, h: time, s: time, l: 1/time, a: 1/time^2, p: 1"


@pytest.mark.parametrize(
    "claim",
    [
        "Integral(t*l*exp(-l*t), (t, 0, h)) = (1 - exp(-l*h)*(l*h + 1))/l",
        "Integral(exp(-l*u - a*u^2/2), (u, 0, oo)) = sqrt(pi/(2*a))*erfc(l/sqrt(2*a))",
        "Integral(exp(-t^2), (t, 0, l*h)) = p",
        "Derivative(exp(-l*t), t, 2) = l^2*exp(-l*t)",
        "Limit(1/l - h/(exp(l*h) - 1), l, 0) = h/2",
        "log(t) - log(h) = log(t/h)",
        "(l*t)^p + t^p*l^p = Sum((l*h)^n, (n, 0, 3))",
        "t + unknown = exp(unknown*t)*h",
        "Piecewise((t, t < 3), (0, True)) <= Max(h, 0)",
        "1/l = 20",
    ],
)
def test_sound_formulas_are_not_flagged(claim):
    assert unit_faults(build_claim(claim, units=UNITS)) == ()


@pytest.mark.parametrize(
    ("claim", "fault"),
    [
        ("p = 3*exp(-l*t)*(l + t)", "l + t mixes unlike units: l is in 1/time, t is in time"),
        ("h = t + 1", "t + 1 mixes unlike units: t is in time, 1 is a pure number"),
        ("p = exp(-t)", "the argument of exp, -t, is in time but must be a pure number"),
        ("p = 2^l", "the exponent l is in 1/time but must be a pure number"),
        ("Derivative(t^2, t) = t^2", "the two sides have unlike units"),
        ("Integral(l, (t, 0, h)) = l", "the two sides have unlike units"),
        ("Integral(1, (u, l, h)) = h", "the limits of"),
        ("Min(t, l) = t", "Min(l, t) mixes unlike units"),
        ("Piecewise((1, t < l), (0, True)) = p", "mixes unlike units"),
    ],
)
def test_a_fault_is_named_once_where_it_occurs(claim, fault):
    (found,) = unit_faults(build_claim(claim, units=UNITS))
    assert fault in found


def test_units_may_be_a_dictionary_and_use_any_spelling():
    assert unit_faults(build_claim("lambda = t", units={"λ": "1/time", "t": "time"}))


@pytest.mark.parametrize("units", ["t time", "t:", "t: time + 1", "t: 0", 5])
def test_bad_units_are_refused(units):
    with pytest.raises(InputError, match="unit"):
        build_claim("t = t", units=units)
