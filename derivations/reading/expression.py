"""One side of a formula, from tokens to SymPy. What can be read in two ways is refused."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal

import sympy as sp

from derivations.core.errors import InputError
from derivations.reading import calculus, functions, spelling, symbols
from derivations.reading.literal import unsimplified
from derivations.reading.names import Cursor, Vocabulary, starts_name
from derivations.reading.nodes import Infinitesimal, decimal, variables
from derivations.reading.text_names import called
from derivations.reading.text_numbers import checked, number, power
from derivations.reading.tokens import Kind, Token, UnreadableError

MAX_DEPTH = 40
_UNSUPPORTED = {
    "\\dots": "a pattern continued by dots is not read: write it as a sum or a product",
    "\\pm": "± stands for two formulas: write them apart",
    "\\mp": "∓ stands for two formulas: write them apart",
    **dict.fromkeys(
        ("\\mathbf", "\\boldsymbol", "\\bm", "\\vec", "\\nabla", "\\top", "\\det", "\\|"),
        "vectors and matrices are not supported",
    ),
    ":": "a colon may be a ratio or a division: use \\frac",
    ",": "a comma here may be a decimal comma or a list: write decimals as 0{,}05 or 0.05",
}
_BRACKETED = {"\\lvert": sp.Abs, "\\lfloor": sp.floor, "\\lceil": sp.ceiling}


def read_expression(
    tokens: Sequence[Token], vocabulary: Vocabulary, context: Sequence[Token] = ()
) -> sp.Expr:
    """`context` is the whole chain, whose integrals tell the variable of [F]_a^b."""
    with refusals(tokens):
        return checked(Parser(tokens, vocabulary, context or tokens).whole())


def read_literally(
    tokens: Sequence[Token], vocabulary: Vocabulary, context: Sequence[Token]
) -> sp.Expr | None:
    """The same with nothing worked out, for showing only; None if it cannot be built so."""
    parser = Parser(tokens, vocabulary, context)
    parser.literal = True
    with suppress(InputError), refusals(tokens):
        return parser.whole()
    return None


@contextmanager
def refusals(tokens: Sequence[Token]) -> Iterator[None]:
    """Turn SymPy's refusal to build something into the reason why it is unread."""
    first = tokens[0] if tokens else None
    try:
        yield
    except UnreadableError:
        raise
    except InputError as error:
        raise UnreadableError(str(error), first) from None
    except RecursionError:
        raise UnreadableError("it is nested too deeply", first) from None
    except Exception as error:  # SymPy refuses bad arguments with errors of every type.
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise UnreadableError(f"SymPy cannot build it: {detail}", first) from None


class Parser(Cursor):
    def __init__(
        self, tokens: Sequence[Token], vocabulary: Vocabulary, context: Sequence[Token]
    ) -> None:
        super().__init__(tokens)
        self.vocabulary, self.context = vocabulary, context
        self.depth = 0
        self.literal = False
        self.open_bars = 0
        self.open_integrals = 0

    def nested(self, tokens: Sequence[Token]) -> "Parser":
        if self.depth >= MAX_DEPTH:
            raise self.error(f"it is nested more than {MAX_DEPTH} levels deep")
        if not tokens:
            raise self.error("a bracket or an argument is empty")
        parser = Parser(tokens, self.vocabulary, self.context)
        parser.depth, parser.literal = self.depth + 1, self.literal
        return parser

    def built(self, value: sp.Expr, head: type[sp.Expr], *parts: sp.Expr) -> sp.Expr:
        """`value` is what SymPy makes of `head(*parts)`."""
        return unsimplified(value, head, parts) if self.literal else value

    def _product(self, *factors: sp.Expr) -> sp.Expr:
        return self.built(sp.Mul(*factors), sp.Mul, *factors)

    def _reciprocal(self, expr: sp.Expr) -> sp.Expr:
        return self.built(1 / expr, sp.Pow, expr, sp.S.NegativeOne)

    def read(self, tokens: Sequence[Token]) -> sp.Expr:
        return self.nested(tokens).whole()

    def whole(self) -> sp.Expr:
        expr = self.sum()
        if not self.done:
            raise self.unexpected()
        return expr

    def unexpected(self) -> UnreadableError:
        token = self.peek()
        if self.done:
            return self.error("the formula ends too soon")
        if token.mark in _UNSUPPORTED:
            return self.error(_UNSUPPORTED[token.mark])
        if token.kind is Kind.COMMAND and token.mark not in spelling.RELATIONS:
            return self.error(f"{token.text} is not supported here")
        return self.error(f"unexpected {token.text}")

    def sum(self) -> sp.Expr:
        terms = [self.signed_term()]
        while True:
            if self.at_evaluation_bar():
                terms = calculus.after_bar(self, terms)
                if self.accept(*spelling.PRODUCTS) or self.starts_factor():
                    terms[-1] *= self.term()
            elif self.peek().mark in ("+", "-"):
                terms.append(self.signed_term())
            else:
                break
        total = sp.Add(*terms)
        for term in terms:
            if not all(map(total.has, term.atoms(sp.Integral, sp.Sum, sp.Limit))):
                raise self.error("terms cancel here that may diverge: leave them out")
        return self.built(total, sp.Add, *terms)

    def signed_term(self) -> sp.Expr:
        sign = 1
        while self.peek().mark in ("+", "-"):
            sign *= -1 if self.take().mark == "-" else 1
        return self.term() if sign > 0 else self._product(sp.S.NegativeOne, self.term())

    def at_evaluation_bar(self) -> bool:
        mark = self.peek().mark
        closing = mark == "\\rvert" or (mark == "|" and not self.open_bars)
        scripts = self.peek(1).mark
        return closing and scripts in ("_", "^")

    def starts_factor(self) -> bool:
        token = self.peek()
        if token.mark == "|":
            return not self.open_bars and not self.at_evaluation_bar()
        if token.mark == "_":  # The ₜpₓ of e^{-δt}\,_tp_x
            return token.spaced and self.peek(2).text in ("p", "q")
        if token.kind is Kind.COMMAND:
            ends = (*spelling.CLOSERS, *spelling.OPERATIONS, *spelling.RELATIONS)
            return token.mark not in ends
        return token.kind is not Kind.SIGN or token.mark in spelling.OPENERS

    def term(self, within_integral: bool = False) -> sp.Expr:
        """A product. That of an integral ends with its differential, unless that comes first."""
        factors = [self.factor()]
        while not (within_integral and len(factors) > 1 and factors[-1].has(Infinitesimal)):
            if self.open_integrals and not within_integral and self._differential_follows():
                break
            if self.accept(*spelling.PRODUCTS):
                sign = -1 if self.accept("-") else 1
                factors.append(sign * self.factor())
            elif self.accept("/"):
                factors.append(self._reciprocal(self._divisor()))
            elif self.starts_factor():
                self._refuse_adjacent_numbers()
                factors.append(self.factor())
            else:
                break
        return self._product(*factors)

    def _differential_follows(self) -> bool:
        return calculus.at_differential(self, int(self.peek().mark in spelling.PRODUCTS))

    def _divisor(self) -> sp.Expr:
        sign = -1 if self.accept("-") else 1
        divisor = self.factor()
        if self.starts_factor() and not calculus.at_differential(self):
            raise self.error("a/bc may be a/(bc) or (a/b)c: add brackets or use \\frac")
        return sign * divisor

    def _refuse_adjacent_numbers(self) -> None:
        if self.peek(-1).kind is not Kind.NUMBER or self.peek(-2).mark in ("^", "_"):
            return
        ahead = "".join("0" if t.kind is Kind.NUMBER else t.text for t in map(self.peek, range(7)))
        if ahead.startswith("0") and self.peek(-2).mark != "\\frac":
            raise self.error("two numbers stand side by side")
        if ahead == "\\frac{0}{0}":
            raise self.error("a number before a fraction may be a mixed number or a product")

    def factor(self) -> sp.Expr:
        return self.postfixed(self._atom())

    def postfixed(self, expr: sp.Expr) -> sp.Expr:
        while True:
            if self.accept("^"):
                script = self.argument()
                if [token.text for token in script] == ["\\circ"]:
                    expr = self._in_radians(expr)
                elif [token.text for token in script] == ["+"]:
                    expr = sp.Max(expr, 0)
                else:
                    expr = self.raised(expr, script)
            elif self.accept("!"):
                expr = called("factorial2" if self.accept("!") else "factorial", [expr])
            elif self.accept("\\%"):
                expr /= 100
            elif self.peek().mark == "'":
                expr = calculus.primed(self, expr)
            else:
                return expr

    def raised(self, base: sp.Expr, script: list[Token]) -> sp.Expr:
        exponent = self.read(script)
        names = [x.name for x in variables(base)]
        if str(exponent) == "T" and names and all(name[0].isupper() for name in names):
            raise self.error("^T may be a transpose, and matrices are not supported")
        if base.is_number and base.is_negative and exponent.is_Rational and exponent.q % 2:
            return (-1) ** (exponent.p % 2) * power(-base, exponent)  # The real root.
        return self.built(power(base, exponent), sp.Pow, base, exponent)

    def _in_radians(self, degrees: sp.Expr) -> sp.Expr:
        if not any(token.text in spelling.CIRCULAR for token in self.context):
            raise self.error("degrees are read only beside a trigonometric function")
        return degrees * sp.pi / 180

    def _atom(self) -> sp.Expr:
        token = self.peek()
        if token.kind is Kind.NUMBER:
            return self._number()
        if calculus.at_differential(self) or token.mark == "\\partial":
            return calculus.differential(self)
        if token.kind is Kind.WORD and token.text in spelling.FUNCTIONS:
            return functions.standard(self)
        if starts_name(token) or token.mark in (*symbols.BOLD, "\\langle"):
            return symbols.named(self)
        if (life := symbols.prescripted(self)) is not None:
            return life
        if token.mark in ("(", "[", "{", "\\{"):
            return self._group()
        if token.mark in _BRACKETED:
            return _BRACKETED[token.mark](self.read(self.enclosed()))
        if token.mark == "|":
            return self._absolute_value()
        if token.mark in calculus.OPERATORS:
            return calculus.OPERATORS[token.mark](self)
        if self.accept("\\infty"):
            return sp.oo
        if self.accept("\\frac"):
            return self._fraction(self.argument(), self.argument())
        if self.accept("\\binom"):
            parts = [self.read(self.argument()), self.read(self.argument())]
            return self.built(called("binomial", parts), sp.binomial, *parts)
        if self.accept("\\sqrt"):
            degree = self.read(self.enclosed()) if self.peek().mark == "[" else sp.Integer(2)
            radicand = self.read(self.enclosed() if self.peek().mark == "(" else self.argument())
            if degree.is_odd and not radicand.is_nonnegative:
                return sp.sign(radicand) * power(sp.Abs(radicand), 1 / degree)
            return self.built(power(radicand, 1 / degree), sp.Pow, radicand, 1 / degree)
        raise self.unexpected()

    def _number(self) -> sp.Expr:
        digits = re.sub(r"\\,|[\u2009\u202f{}]", "", self.peek().text)
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
            marks = self.vocabulary.decimal_marks
            if len(marks) != 1:
                raise self.error(f"the comma in {digits} may mark decimals or thousands")
            digits = digits.replace(",", "." if "," in marks else "")
        digits = digits.replace(",", "." if digits.count(",") == 1 and "." not in digits else "")
        value = number(digits)
        self.take()
        if value not in (0, 100) and self.accept("\\%"):
            return decimal(f"{Decimal(digits).scaleb(-2):f}")
        if "." not in digits or value == 0:
            return value
        return decimal("0" * digits.startswith(".") + digits)

    def _group(self) -> sp.Expr:
        inside = self.enclosed()
        for index, token in enumerate(inside):
            if token.mark == "\\over" and self.peek(-1).mark == "}":
                return self._fraction(inside[:index], inside[index + 1 :])
            if token.mark == "\\choose":
                return called(
                    "binomial", [self.read(inside[:index]), self.read(inside[index + 1 :])]
                )
            if token.mark == "{":
                break
        if not inside and self.peek(-1).mark == "}" and self.peek().mark not in ("^", "_"):
            return sp.S.One
        expr, start = self.read(inside), self.index
        if "_" in self.scripts():
            self.index = start
            return calculus.evaluated(self, expr, self.scripts())
        self.index = start
        return expr

    def _fraction(self, above: list[Token], below: list[Token]) -> sp.Expr:
        if (derivative := calculus.leibniz(self, above, below)) is not None:
            return derivative
        return self._product(self.read(above), self._reciprocal(self.read(below)))

    def _absolute_value(self) -> sp.Expr:
        self.take()
        if self.open_bars >= MAX_DEPTH:
            raise self.error(f"it is nested more than {MAX_DEPTH} levels deep")
        self.open_bars += 1
        inside = self.sum()
        self.open_bars -= 1
        if not self.accept("|"):
            raise self.error("a bar has no partner: use \\left| and \\right|")
        return sp.Abs(inside)
