"""Comments in the source: `derive: accept`, `derive: assume x > 0`, `derive: define S(t) = …`."""

from bisect import bisect_right
from dataclasses import replace

from derivations.core.errors import InputError
from derivations.manuscripts.entries import Status
from derivations.manuscripts.links import Check, Ruling, Step, holds
from derivations.manuscripts.store import COMMENT, Form, Place, Store
from derivations.reading.calculus import condition
from derivations.reading.documents import Document
from derivations.reading.expression import Parser, refusals
from derivations.reading.latex import looks_like_latex
from derivations.reading.nodes import with_exact_decimals
from derivations.reading.notation import notation_from
from derivations.reading.tokens import split_at


def obey(text: str, document: Document, place: Place, stores: list[Store]) -> None:
    """A condition or a definition holds from there to the end, and so in each open scope."""
    verb, _, rest = text.strip().partition(" ")
    rest = rest.strip().strip("$")
    if verb == "assume" and rest:
        if looks_like_latex(rest):
            tokens = document.tokens_of(rest, place.offset)
            parser = Parser(tokens, stores[-1].vocabulary, tokens)
            with refusals(tokens):
                found = [with_exact_decimals(condition(parser, c)) for c in split_at(tokens, ",")]
        else:
            found = notation_from({"domain": rest}).conditions
        for store in stores:
            store.assumed += tuple(found)
    elif verb == "define" and "=" in rest:
        head, _, body = (part.strip(" :") for part in rest.partition("="))
        functions = sorted(name for name in stores[-1].vocabulary.functions if name.isidentifier())
        table = {"definitions": {head: body}, "functions": functions}
        (item,) = notation_from(table).definitions
        for store in stores:
            store.define(
                Form(item.name, item.parameters, item.body, replace(place, within=COMMENT))
            )
    elif verb.rstrip(":,.") != "accept":
        raise InputError("expected accept, assume CONDITION, or define NAME = FORMULA")


def accept(document: Document, steps: list[Step]) -> None:
    """A comment accepts the links on its line, or else the row or the formula that comes next."""
    formulas, offsets = document.formulas, [step.offset for step in steps]
    openings = [formula.opening for formula in formulas]
    for offset, text in document.directives:
        verb, _, why = text.strip().partition(" ")
        if verb.rstrip(":,.") != "accept":
            continue
        start, end = _line_at(document.text, offset)
        index = bisect_right(openings, offset)
        inside = index > 0 and offset < formulas[index - 1].closing
        if not document.text[start:offset].strip():
            start, end = _line_at(document.text, min(end + 1, len(document.text)))
        touching = [
            f
            for f in formulas[max(index - 8, 0) : index + 8]
            if f.opening <= end and start < f.closing
        ]
        near = steps[max(bisect_right(offsets, start) - 1, 0) : bisect_right(offsets, end) + 1]
        chosen = [step for step in near if step.offset <= end and start < step.end]
        if touching and not (inside and chosen):
            first, last = touching[0].opening, touching[-1].closing
            chosen = steps[bisect_right(offsets, first - 1) : bisect_right(offsets, last)]
        for step in chosen:
            outcome = step.outcome
            if not holds(outcome) and (
                isinstance(outcome, Check) or outcome.status is not Status.DEFINITION
            ):
                reason = why.strip() or "by a comment in the source"
                step.outcome = Ruling(Status.ACCEPTED, reason, witness=outcome.witness)


def _line_at(text: str, offset: int) -> tuple[int, int]:
    end = text.find("\n", offset)
    return text.rfind("\n", 0, offset) + 1, len(text) if end < 0 else end
