"""Whole manuscripts: correct as written, and with one slip put in."""

from pathlib import Path

import pytest

from derivations.manuscripts import audit_manuscript

SAMPLES = Path(__file__).parent / "samples"
EXAMPLE = Path(__file__).parents[2] / "examples" / "manuscript.tex"


def faults(audit):
    return [(r.claim.location, r.verdict) for r in audit.results if not r.as_expected]


@pytest.mark.parametrize(
    ("name", "formulas", "verdicts"),
    [("weibull.tex", 12, 17), ("repair.md", 13, 14), ("storage_ru.md", 6, 5)],
)
def test_a_correct_manuscript_has_no_fault(name, formulas, verdicts):
    audit = audit_manuscript(SAMPLES / name, jobs=1)
    assert faults(audit) == []
    assert (audit.formulas, audit.formulas_read, len(audit.results)) == (
        formulas,
        formulas,
        verdicts,
    )
    assert len({result.claim.id for result in audit.results}) == verdicts


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("weibull.tex", r"t^{\beta-1}}{\eta^\beta}", r"t^{\beta+1}}{\eta^\beta}"),
        ("weibull.tex", r"\Gamma(1 + 1/\beta)", r"\Gamma(1 + \beta)"),
        ("weibull.tex", r"\frac{3}{2\lambda}", r"\frac{2}{3\lambda}"),
        ("repair.md", r"&= -\lambda e^", r"&= -\mu e^"),
        ("repair.md", r"(\lambda + \mu)^2 T", r"(\lambda + \mu) T"),
        ("repair.md", "= 3r^2 - 2r^3.", "= 3r^2 - r^3."),
        ("storage_ru.md", "7{,}87", "7{,}78"),
    ],
)
def test_a_slip_is_refuted_at_its_line(audited, name, right, wrong):
    text = (SAMPLES / name).read_text(encoding="utf-8")
    line = text[: text.index(right)].count("\n") + 1
    audit = audited(text.replace(right, wrong, 1), name=name)
    assert faults(audit) == [(f"{name}:{line}", "refuted")]


def test_the_example():
    audit = audit_manuscript(EXAMPLE, jobs=1)
    (fault,) = (result for result in audit.results if not result.as_expected)
    assert (fault.claim.location, fault.claim.title) == ("manuscript.tex:27", "eq:uptime")
    assert "sign" in fault.mend.description
    assert audit.notation.name == "manuscript.notation.toml"
    assert audit.hints == []


def test_hints_can_be_pasted(audited):
    text = r"$$\int_0^\infty e^{-\lambda t}\,dt = \frac1\lambda$$"
    before = audited(text)
    assert [entry.status for entry in before.entries] == ["conditional"]
    after = audited(text, "\n".join(before.hints))
    assert [entry.status for entry in after.entries] == ["checked"]


def test_hints_name_what_is_missing(audited):
    audit = audited(r"$$k = t_1^2$$ $$\frac{dk}{dt} = 2t$$ $$\int_0^1 S(u)\,du = 1$$")
    assert [hint.partition("  #")[0] for hint in audit.hints] == [
        'aliases."t_1" = "t"',
        'definitions."S(u)" = "…"',
    ]


def test_a_refutation_that_an_alias_would_lift_names_it(audited):
    text = r"$$g(t_3) = t_3^2$$ $$k = \frac{t - g}{g} = \frac{t_3}{g} - 1$$"
    before = audited(text)
    assert [hint.partition("  #")[0] for hint in before.hints] == ['aliases."t_3" = "t"']
    assert faults(audited(text, "\n".join(before.hints))) == []


def test_a_link_is_shown_as_written(audited):
    (entry,) = audited(r"$$\frac{2}{\mu} - \frac{1}{2\mu} = \frac{3}{2\mu}$$").entries
    assert entry.read_as == "2/μ - 1/(2*μ) = 3/(2*μ)"
