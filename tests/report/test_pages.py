"""The written reports. The page is tested in headless Chromium."""

import re
from pathlib import Path

import pytest
import sympy as sp

from derivations.core.printing import Marked, latex
from derivations.core.statements import Relation
from derivations.display.difference import mark_differences
from derivations.reading.latex import parse_latex_claim
from derivations.report.findings_page import findings_page
from derivations.report.pages import html_page, markdown_page

HOSTILE = "<script>document.title='hit'</script> $x$ \\input{a} | *b* &amp;"


@pytest.fixture(scope="module")
def page(audit):
    return html_page(audit)


def test_the_page_is_self_contained_and_its_links_hold(audit, page):
    assert not re.findall(r'(?:src|href)="(?!#|data:)', page)
    anchors = re.findall(r' id="([^"]+)"', page)
    assert len(anchors) == len(set(anchors))
    assert {claim.id for claim in audit.results} <= set(anchors)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(anchors)


def test_all_mathematics_is_typeset(page):
    assert '<div class="formula"><code>' not in page
    assert not re.findall(r"<m[ion][^>]*>\\[a-zA-Z]+", page)


def test_the_first_screen_tells_what_changes_and_the_filters_work(audit, page, in_browser):
    seen = in_browser(  # Both in one visit, as the page takes seconds to load.
        page,
        """const first = {
            visible: [...document.querySelectorAll('.headline')]
                .filter(e => e.getBoundingClientRect().bottom < 800).map(e => e.innerText),
            clipped: [...document.querySelectorAll('.pair .formula')]
                .filter(e => e.scrollWidth > e.clientWidth + 1).length,
            fraction: [...document.querySelector('mfrac').children]
                .map(e => e.getBoundingClientRect().top),
        };
        const form = document.getElementById('filters');
        form.elements.paper.value = 'storage';
        form.elements.verdict.value = 'refuted';
        form.dispatchEvent(new Event('change'));
        const shown = [...document.querySelectorAll('.claim')].filter(e => e.offsetHeight);
        const ids = shown.map(e => e.id);
        location.hash = '#myasnikov.root';
        dispatchEvent(new Event('hashchange'));
        const revealed = document.getElementById('myasnikov.root').offsetHeight > 0;
        return {...first, ids, revealed}""",
    )
    headlines = [finding for finding in audit.findings if finding.changes_conclusion]
    assert len(seen["visible"]) == len(headlines)
    assert all(f.effect in shown for f, shown in zip(headlines, seen["visible"], strict=True))
    assert seen["clipped"] == 0
    assert seen["fraction"][0] < seen["fraction"][1]
    refuted = {
        c.id for c, r in audit.results.items() if (c.paper, r.verdict) == ("storage", "refuted")
    }
    assert set(seen["ids"]) == refuted
    assert seen["revealed"]


def test_a_phone_need_not_scroll_sideways(page, in_browser):
    assert in_browser(page, "return document.documentElement.scrollWidth", width=375) <= 375


def test_users_text_stays_text(derive, tmp_path, in_browser):
    (tmp_path / "odd.py").write_text(
        "from sympy import Symbol\nfrom derivations import Sheet\n"
        f"x = Symbol({HOSTILE!r}, positive=True)\n"
        f"Sheet('odd', {HOSTILE!r}).claim('one', {HOSTILE!r}, (x * (x + 1), x**2 + x))\n"
    )
    for name in ("odd.html", "odd.md"):
        assert derive("audit", "odd.py", "--report", name).returncode == 0
    markdown = (tmp_path / "odd.md").read_text(encoding="utf-8")
    assert "<script>" not in markdown
    assert not re.search(r"(?<!\\)\\input", markdown)
    page = (tmp_path / "odd.html").read_text(encoding="utf-8")
    body = "return [document.title, document.querySelector('h4').textContent]"
    assert in_browser(page, body) == [f"Audit of {HOSTILE}", HOSTILE]


def test_markdown_has_every_finding_and_closed_formulas(audit):
    markdown = markdown_page(audit)
    assert all(f"`{finding.id}`" in markdown for finding in audit.findings)
    assert "operatorname" not in markdown
    assert markdown.count("\n```math\n") == markdown.count("\n```\n") > len(audit.findings)


def test_the_findings_page_is_current(audit):
    stored = (Path(__file__).parents[2] / "docs" / "findings.md").read_text(encoding="utf-8")
    assert stored == findings_page(audit), "docs/findings.md is stale: run `make docs`"


def test_only_the_differing_part_is_marked():
    a, b, c = sp.symbols("a b c")
    wrong, right = (sp.exp(a * b + c) / (a + sp.log(c + sign * a * b)) for sign in (-1, 1))
    first, second = mark_differences(Relation(a, "=", wrong), Relation(a, "=", right))
    assert first.rhs.atoms(Marked) == {Marked(-a * b)}
    assert second.rhs.atoms(Marked) == {Marked(a * b)}
    assert latex(second).count(r"\boxed") == 1


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("exp(a*b)*sin(a*b)*(a + c)", "exp(a*b)*sin(a*b)"),
        ("-c*exp(a*b)*sin(a*b)", "exp(a*b)*sin(a*b)"),
        ("exp(a*b)*sin(a*b)/sqrt(2*pi)", "exp(a*b)*sin(a*b)/sqrt(2*a)"),
        ("(1 - (a*b + 1)*exp(-a*b))/a", "(1 - (a*b + 1)*exp(-a*b))/a - b*exp(-a*b)"),
        ("(exp(a*b) + c)**2/(a - c)", "(exp(a*b) - c)**2/(a + c)"),
        ("sin(a*b)**(a + c)*exp(a*b)", "sin(a*b)**(-b)*exp(a*b)"),
    ],
)
def test_boxes_do_not_change_how_a_formula_reads(wrong, right):
    originals = [Relation(0, "=", sp.S(formula)) for formula in (wrong, right)]
    for original, marked in zip(originals, mark_differences(*originals), strict=True):
        unboxed = latex(marked).replace(r"\boxed{{}", r"\boxed{")
        while r"\boxed{" in unboxed:
            start = unboxed.index(r"\boxed{")
            rest = unboxed[start + len(r"\boxed{") :]
            end = next(
                i for i in range(len(rest)) if rest[: i + 1].count("}") > rest[: i + 1].count("{")
            )
            unboxed = f"{unboxed[:start]} {rest[:end]} {rest[end + 1 :]}"
        (read,) = parse_latex_claim(unboxed)
        point = {"a": 0.7, "b": 1.3, "c": 0.4}
        ours, theirs = (
            e.subs({s: point[s.name] for s in e.free_symbols}) for e in (read.rhs, original.rhs)
        )
        assert complex(ours) == pytest.approx(complex(theirs))
