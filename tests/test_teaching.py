"""The course's helpers, as a teacher uses them."""

import ipywidgets
import pytest
import sympy as sp

from derivations import Derivation, InputError, check
from derivations.teaching import mark, plot, sliders, verified

t = sp.Symbol("t", real=True)
rate, h = sp.symbols("lambda h", positive=True)
AREA = sp.Integral(sp.exp(-rate * t), (t, 0, h))
MEAN = r"\int_0^\infty t \lambda e^{-\lambda t}\,dt"
BY_PARTS = r"""\begin{align*}
  I &= \int_0^\infty t \lambda e^{-\lambda t}\,dt \\
    &= \left[-t e^{-\lambda t}\right]_0^\infty
       SIGN \int_0^\infty e^{-\lambda t}\,dt \\
    &= SIGN\frac{1}{\lambda}
\end{align*}"""


@pytest.mark.parametrize(
    ("question", "working", "options", "first_wrong"),
    [
        (MEAN, BY_PARTS.replace("SIGN", "+"), {"where": "lambda > 0"}, None),
        (MEAN, BY_PARTS.replace("SIGN", "-"), {"where": "lambda > 0"}, 2),
        ("(x + 1)^2", ["(x + 1)*(x + 1)", "x^2 + x + x + 1", "x^2 + 2x + 2"], {}, 3),
        ("(x + 1)^2", "= x^2 + 1\n= x^2 + 2*x + 1", {}, 1),  # Two slips that cancel.
        ("(x + 1)^2", "(x - 1)^2 = x^2 - 2*x + 1", {}, 1),  # True, but not the question.
        ("(x + 1)^2", "x*x = x^2\n(x + 1)^2 = x^2 + 2*x + 1", {}, None),
        ("1/2 + 1/3", "3/6 + 2/6 = 5/6 ≈ 0.83", {}, None),
        ("1/2 + 1/3", "3/6 + 2/6\n5/6 ≈ 0.88", {}, 2),
        (r"\int 2x e^{x^2} dx", r"u = x^2, du = 2x\,dx \\ \int e^u du = e^{x^2} + C", {}, None),
        (r"\int x\,dx", "x^2", {}, 1),
        (AREA, [AREA, (sp.exp(-rate * h) - 1) / -rate, (1 + sp.exp(-rate * h)) / rate], {}, 3),
        ("2x + 3 = 11", ["2x = 14", "x = 7"], {"unknown": "x"}, 1),
        ("2x + 3 = 11", ["2x = 8", "x = 16"], {"unknown": "x"}, 2),
        ("2x + 3 = 11", "2x = 8 => x = 4", {"unknown": "x"}, None),
        ("x^2 = 4", r"x = \pm 2", {"unknown": "x"}, None),
        ("x^2 = 4", "x = 2 or x = 3", {"unknown": "x"}, 1),
        ("x^2 = 4", "-2", {"unknown": "x", "where": "x > 0"}, 1),
    ],
)
def test_the_first_wrong_line_is_named(question, working, options, first_wrong):
    marked = mark(question, working, **options)
    assert (marked.line, marked.right) == (first_wrong, first_wrong is None)


@pytest.mark.parametrize(
    ("question", "working", "options", "secret"),
    [
        ("17 + 25", "41", {}, "42"),
        ("17 + 25", ..., {}, "42"),
        ("17 + 25", "17 + 25", {}, "42"),
        ("17 + 25", ["30 + 12", "41"], {}, "42"),
        ("Integral(84*x/a^2, (x, 0, a))", "a", {"where": "a > 0"}, "42"),
        ("x + 8 = 50", ["x = 50 + 8", "x = 58"], {"unknown": "x"}, "42"),
    ],
)
def test_the_answer_is_not_given_away(question, working, options, secret):
    marked = mark(question, working, **options)
    assert not marked.right
    assert secret not in marked.data


def test_a_faulty_question_is_the_teachers_error():
    with pytest.raises(InputError, match="with its `unknown`"):
        mark("x + 1 = 2", "1")


def test_the_course_is_copied_and_nothing_is_overwritten(derive, tmp_path):
    assert derive("notebooks", "my course").returncode == 0
    first, second, *_ = sorted((tmp_path / "my course").glob("*.ipynb"))
    original = second.read_bytes()
    first.write_text("my answers")
    second.unlink()
    assert f"{first.name}: kept" in derive("notebooks", "my course").stdout
    assert (first.read_text(), second.read_bytes()) == ("my answers", original)
    assert derive("notebooks", first).returncode == 2


def test_a_wrong_answer_gets_a_witness_and_no_mend():
    wrong = (1 + sp.exp(-rate * h)) / rate
    assert check((AREA, wrong)).mend  # Now it is in the cache too.
    marked = mark(AREA, wrong).data
    assert "Not right" in marked
    assert "Witness: at h = " in marked
    assert "1 - " not in marked
    assert "sign" not in marked


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (..., "Not answered yet"),
        (AREA, "Not finished"),
        (Derivation(AREA).substitute(sp.Symbol("y", real=True), rate * t), "Not finished"),
        (-sp.exp(-rate * t) / rate, "should not hold t"),
        ("1/rate", "should not hold rate"),
        ("(1 - ", "Not marked"),
        (r"\frac{1 - e^{-\lambda h}}{\lambda}", "Right: proved"),
        ("(1 - e^(-lambda*h))/lambda", "Right: proved"),
        (Derivation(AREA).integrate(), "Right: proved"),
        ((1 - sp.exp(-rate * sp.Symbol("h"))) / rate, "Right: proved"),
    ],
)
def test_marking(answer, words):
    assert words in mark(AREA, answer).data


def test_marking_the_solution_of_an_equation():
    half = sp.Eq(sp.exp(-rate * t), sp.S.Half)
    assert "Right: proved" in mark(half, sp.log(2) / rate, unknown=t).data
    assert "Not right" in mark(half, 1 / (2 * rate), unknown=t).data


def test_a_false_step_is_shown_as_refuted():
    work = Derivation(AREA).integrate().rewrite(lambda area: 2 * area, "double")
    lines = verified(work.result("doubled")).data.splitlines()
    assert [line.rpartition(" ")[2] for line in lines[-2:]] == ["proved**", "refuted**"]
    assert "refuted" in lines[0]


def test_dragging_a_slider_redraws(monkeypatch):
    def line(slope):
        return plot("A line", [0, 1], {"y": [0, slope]}, xlabel="x", ylabel="y")

    made = []
    monkeypatch.setattr(ipywidgets.Widget, "_widget_construction_callback", made.append)
    sliders(line, slope=(0.0, 1.0, 5.0))
    slider, frame = next(w for w in made if isinstance(w, ipywidgets.VBox)).children
    assert bytes(frame.value) == line(1).data
    slider.value = 3
    assert bytes(frame.value) == line(3).data != line(1).data
    assert not slider.continuous_update
