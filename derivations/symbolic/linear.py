"""Whether linear inequalities contradict each other, by Farkas's lemma in exact arithmetic."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Row:
    """The sum of coefficient × term is positive if `strict`, and otherwise not negative."""

    terms: Mapping[Hashable, Fraction]
    strict: bool


def contradictory(rows: Sequence[Row]) -> bool:
    """Whether weights, none negative and some on a strict row, add the rows up to 0 > 0."""
    rows = _cancellable(rows)
    terms = list(dict.fromkeys(term for row in rows for term in row.terms))
    equations = [{j: row.terms[t] for j, row in enumerate(rows) if t in row.terms} for t in terms]
    strict = {j: Fraction(1) for j, row in enumerate(rows) if row.strict}
    weights = _solve(equations, strict)
    # The certificate is checked, so that a fault in the search cannot prove anything.
    return (
        all(weight >= 0 for weight in weights.values())
        and any(weights.get(j) for j in strict)
        and not any(sum(c * weights.get(j, 0) for j, c in eq.items()) for eq in equations)
    )


def _cancellable(rows: Sequence[Row]) -> Sequence[Row]:
    """Without rows that hold a term which no other row can cancel."""
    while True:
        signs = {(term, c > 0) for row in rows for term, c in row.terms.items()}
        kept = [row for row in rows if all((t, c < 0) in signs for t, c in row.terms.items())]
        if len(kept) == len(rows):
            return kept
        rows = kept


def _solve(zeros: list[dict[int, Fraction]], one: dict[int, Fraction]) -> dict[int, Fraction]:
    """Weights that make each of `zeros` 0 and `one` 1: the simplex method, with Bland's rule."""
    constant = -1
    table = [*map(dict, zeros), {**one, constant: Fraction(1)}]
    cost: dict[int, Fraction] = {}
    for line in table:
        _add(cost, line, Fraction(1))
    basis = [-2 - i for i in range(len(table))]  # Artificial variables, which leave first.
    while cost.get(constant):
        entering = min((j for j, c in cost.items() if j != constant and c > 0), default=None)
        if entering is None:
            return {}
        _, _, leaving = min(
            (line.get(constant, 0) / line[entering], basis[i], i)
            for i, line in enumerate(table)
            if line.get(entering, 0) > 0
        )
        pivot = {j: c / table[leaving][entering] for j, c in table[leaving].items()}
        for line in (*table, cost):
            if entering in line:
                _add(line, pivot, -line[entering])
        table[leaving], basis[leaving] = pivot, entering
    return {j: table[i].get(constant, Fraction(0)) for i, j in enumerate(basis) if j >= 0}


def _add(line: dict[int, Fraction], other: Mapping[int, Fraction], factor: Fraction) -> None:
    for j, c in other.items():
        if total := line.get(j, 0) + factor * c:
            line[j] = total
        else:
            del line[j]
