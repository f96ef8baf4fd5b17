"""The parts of a claim at whose zeros something happens: a kink, a pole, a peak."""

from itertools import combinations

from derivations.balls.cuts import factors, singular_parts
from derivations.balls.derivatives import linear_zero, slope
from derivations.balls.tree import (
    ONE,
    PI,
    ZERO,
    Node,
    add,
    call,
    depends,
    mul,
    parts,
    sub,
    substitute,
    symbol,
)

_MOST_FEATURES = 24


def features(node: Node, name: str, every: bool) -> list[Node]:
    """Trees in the claim's own symbols. Unless `every`, only kinks and what is linear in `name`."""
    x = symbol(name)
    moving = parts(node, x)
    kinks = [part.args[0] for part in moving if part.op == "branch"]
    kinks += [call("sin", mul(PI, part.args[0])) for part in moving if part.op == "floor"]
    others = [part for part in moving if part.op == "add" and part is not node]
    others += [part.args[0] for part in moving if part.op == "pow"]
    for part in moving:
        if part.op == "pow" and not part.args[0].free <= node.free:
            # An integral or a limit changes its nature where an exponent passes 0 or ±1.
            others += [part.args[1], add(part.args[1], ONE), sub(part.args[1], ONE)]
    others += singular_parts(node, x) if every else []
    found: dict[Node, None] = {}
    for tree in (*kinks, *others):
        for unbound in _at_ends(tree, node):
            for factor in factors(unbound, x) if not unbound.needs_limit else ():
                if every or tree in kinks or linear_zero(factor, x) is not None:
                    found[factor] = None
    return list(found)[:_MOST_FEATURES]


def resonances(node: Node) -> list[Node]:
    """Sums and differences of the frequencies under an integral or a sum: at 0, waves add up."""
    found: dict[Node, None] = {}
    for body, x, *_ in (part.args for part in parts(node) if part.op in ("integral", "sum")):
        waves = [slope(wave.args[0], x) for wave in parts(body, x) if wave.op in ("sin", "cos")]
        rates = [ZERO, *(rate for rate in waves if rate.free <= node.free)][:6]
        for a, b in combinations(rates, 2):
            found |= dict.fromkeys((sub(a, b), add(a, b)))
    return list(found)


def _at_ends(tree: Node, whole: Node) -> list[Node]:
    """`tree` with each bound variable put at the ends of its range."""
    trees = [tree]
    if not tree.free <= whole.free:
        for part in parts(whole):
            if part.op in ("integral", "sum", "product", "derivative", "limit"):
                variable = part.args[1]
                ends = part.args[2:3] if part.op == "derivative" else part.args[2:] or (ZERO, ONE)
                trees = [
                    substitute(each, {variable: ONE if end.needs_limit else end})
                    for each in trees
                    for end in (ends if depends(each, variable) else ends[:1])
                ]
    return [each for each in trees if each.free <= whole.free]
