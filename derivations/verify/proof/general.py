"""Proposals for claims about undefined functions."""

from collections.abc import Sequence

from derivations.core.claim import Claim
from derivations.symbolic.attempt import Attempt, Stuck
from derivations.verify.checker.general.claims import Theorem, theorem_holds
from derivations.verify.checker.general.concrete import Concretely
from derivations.verify.checker.general.context import MOST_ROUNDS, Implication
from derivations.verify.checker.general.tactics import TACTICS, Argument
from derivations.verify.proof.guide import Frame, Proposals, proposals
from derivations.verify.proof.prover import attempt

_DEEPEST = 3  # Nesting of conditions that need instances themselves.
_CONCRETE_SECONDS = 3.0


def prove_general(claim: Claim, lemmas: Sequence[Claim] = (), seconds: float = 10) -> Attempt:
    """Prove a claim for all functions that meet its hypotheses, given that `lemmas` are true."""
    return attempt(lambda: theorem_holds(claim, lemmas), seconds)


@proposals.register
def _for_theorem(task: Theorem, frame: Frame) -> Proposals:
    yield ("chain",)
    if task.cites_rule:
        yield ("rule",)
    fault = frame.obstacle
    yield ("argument",)
    if task.cites_rule:
        frame.obstacle = fault


@proposals.register
def _for_argument(task: Argument, frame: Frame) -> Proposals:
    yield from (("tactic", name) for name in TACTICS)
    raise Stuck("no argument was found for ", task.relation)


@proposals.register
def _for_implication(task: Implication, frame: Frame) -> Proposals:
    asked, outer = [], frame.parent
    while outer.task is not None:
        if isinstance(outer.task, Implication) and outer.task.context is task.context:
            asked.append(outer.task.relation)
        outer = outer.parent
    if task.relation in asked or len(asked) > _DEEPEST or task.is_plainly_false():
        return
    rounds = task.context.rounds(task.relation, MOST_ROUNDS - (len(asked) + 1) // 2)
    for count, facts in enumerate(rounds, start=1):
        if task.follows_from(facts):
            yield "instances", count
    yield ("formulas",)


@proposals.register
def _for_formulas(task: Concretely, frame: Frame) -> Proposals:
    frame.seconds = _CONCRETE_SECONDS
    yield ("working",)
