"""What common packages define, and the macros that are in force at each place of a document."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from derivations.reading import spelling
from derivations.reading.cleaning import cleaned
from derivations.reading.definitions import macro_definitions
from derivations.reading.macros import Macro, expanded
from derivations.reading.tokens import Token, argument_at, raw_tokens

_PACKAGES = r"""
\NewDocumentCommand\dd{o g}{\mathrm{d}\IfValueT{#1}{^{#1}}\IfValueT{#2}{#2}}
\def\dif{\dd} \def\differential{\dd} \def\derivative{\dv} \def\partialderivative{\pdv}
\NewDocumentCommand\dv{s O{1} m g}
  {\IfValueTF{#4}{\frac{d^{#2} #3}{d #4^{#2}}}{\frac{d^{#2}}{d #3^{#2}}}}
\def\odv{\dv} \def\od{\dv} \def\pd{\pdv}
\NewDocumentCommand\pdv{s O{1} m g g}{\IfValueTF{#5}
  {\frac{\partial^2 #3}{\partial #4 \partial #5}}
  {\IfValueTF{#4}{\frac{\partial^{#2} #3}{\partial #4^{#2}}}
  {\frac{\partial^{#2}}{\partial #3^{#2}}}}}
\DeclarePairedDelimiter\abs|| \DeclarePairedDelimiter\norm\|\|
\DeclarePairedDelimiter\floor\lfloor\rfloor \DeclarePairedDelimiter\ceil\lceil\rceil
\DeclarePairedDelimiter\expval\langle\rangle \def\ev{\expval}
\DeclarePairedDelimiter\pqty() \DeclarePairedDelimiter\bqty[] \DeclarePairedDelimiter\vqty||
\DeclarePairedDelimiter\Bqty\{\}
\NewDocumentCommand\qty{g g}{\IfValueT{#1}{\IfValueTF{#2}{\SI{#1}{#2}}{\left\{#1\right\}}}}
\NewDocumentCommand\eval{s m}{\left.#2\right|} \def\evaluated{\eval}
\NewDocumentCommand\order{s m}{O(#2)} \def\flatfrac#1#2{#1/#2}
\NewDocumentCommand\qq{s m}{\quad\text{#2}\quad} \def\qc{,\quad} \def\qcomma{,\quad}
\def\qif{\qq{if}} \def\qand{\qq{and}} \def\qfor{\qq{for}} \def\qor{\qq{or}}
\def\qotherwise{\qq{otherwise}} \def\vb{\mathbf}
\NewDocumentCommand\SI{o m m}{\num{#2}\si{#3}} \NewDocumentCommand\si{o m}{\unitname{#2}}
\def\unit{\si} \def\ang#1{#1^\circ}
\def\cancelto#1#2{\cancel{#2}} \def\Aboxed#1{#1} \NewDocumentCommand\MoveEqLeft{o}{}
\def\splitfrac#1#2{#1 #2} \def\splitdfrac#1#2{#1 #2} \def\prescript#1#2#3{{}^{#1}_{#2}#3}
\def\mathchoice#1#2#3#4{#1} \NewDocumentCommand\xrightarrow{o m}{\to} \def\xlongequal#1{=}
\def\colorbox#1#2{\mbox{#2}} \def\fbox{\mbox} \def\eqdef{:=} \def\defeq{:=}
\def\E{\mathbb{E}} \def\R{\mathbb{R}} \def\N{\mathbb{N}} \def\Z{\mathbb{Z}}
\def\lowercase#1{#1} \def\multicolumn#1#2#3{#3} \def\sp{^} \def\sb{_}
"""
USUAL_MACROS = {
    macro.name: macro for _, _, found in macro_definitions(_PACKAGES) for macro in found
}

# A definition that draws a known command in another way leaves its meaning as it is.
_TYPESETTING = re.compile(
    r"@|\\(?:mathpalette|[hv]box|m?kern|setbox|if[a-z]+|mathchar\w*|relax|aftergroup)\b"
)
_OVERLAYS = (
    "\\only",
    "\\alt",
    "\\temporal",
    "\\uncover",
    "\\visible",
    "\\onslide",
    "\\alert",
    "\\action",
    "\\invisible",
)
_SCIENTIFIC = re.compile(r"([-+]?[\d.,]*)(?:[eEdD]([-+]?\d+))?")


def read_tokens(
    source: str, offset: int = 0, macros: Mapping[str, Macro] = USUAL_MACROS
) -> list[Token]:
    return cleaned(expanded_tokens(source, offset, macros))


def expanded_tokens(source: str, offset: int, macros: Mapping[str, Macro]) -> list[Token]:
    return _with_numbers(_on_last_slide(expanded(raw_tokens(source, offset), macros)))


def _with_numbers(tokens: list[Token]) -> list[Token]:
    r"""siunitx's \num{1.5e-3}, and its units."""
    for index in reversed(range(len(tokens))):
        use = tokens[index]
        if use.mark in ("\\num", "\\unitname"):
            inner, end = argument_at(tokens, index + 1)
            words = "".join(token.text.strip("\\") for token in inner if token.text != "\\,")
            if use.mark == "\\unitname":
                text = (
                    "\\%" if words in ("percent", "%") else f"\\text{{{re.sub('[{}]', '', words)}}}"
                )
            elif number := _SCIENTIFIC.fullmatch(words):
                digits = number[1].replace(",", ".")
                text = f"({digits or 1}\\cdot 10^{{{number[2]}}})" if number[2] else digits
            else:
                continue
            tokens[index:end] = [
                replace(t, start=use.start, end=tokens[end - 1].end) for t in raw_tokens(text)
            ]
    return tokens


def _on_last_slide(tokens: list[Token]) -> list[Token]:
    """What beamer's overlays leave of a formula when its frame is complete."""
    found = []
    for index, token in enumerate(tokens):
        if token.mark in (*_OVERLAYS, "\\color", "\\textcolor"):
            marks = [part.text for part in tokens[index + 1 : index + 20]]
            size = marks.index(">") + 1 if marks[:1] == ["<"] and ">" in marks else 0
            found.append((index, size, "".join(marks[1 : max(size - 1, 0)])))
    last = max((int(n) for _, _, slides in found for n in re.findall(r"\d+", slides)), default=0)
    for index, size, slides in reversed(found):
        mark, end = tokens[index].mark, index + 1 + size
        numbers = list(map(int, re.findall(r"\d+", slides)))
        shown = slides.endswith("-") or not numbers or last in numbers
        groups: list[list[Token]] = []
        while mark in _OVERLAYS and len(groups) < {"\\alt": 2, "\\temporal": 3}.get(mark, 1):
            if end >= len(tokens) or tokens[end].mark != "{":
                break
            group, end = argument_at(tokens, end)
            groups.append(group)
        if mark == "\\temporal":
            groups = groups[1:]
        if mark in ("\\only", "\\alt", "\\temporal") and not shown:
            groups = groups[1:]
        kept = [tokens[index]] if mark not in _OVERLAYS else groups[0] if groups else []
        tokens[index:end] = [] if mark == "\\invisible" and shown else kept
    return tokens


class MacroHistory:
    """A document's definitions, each in force from its place on."""

    def __init__(self) -> None:
        self._history: defaultdict[str, list[tuple[int, Macro]]] = defaultdict(list)

    def define(self, offset: int, macro: Macro) -> None:
        known = spelling.is_known(macro.name)
        if macro.weak and (known or macro.name in self._history):
            return
        if known and _TYPESETTING.search(macro.body):
            return
        if macro.alias and macro.body in ("\\relax", "\\undefined"):
            macro = replace(macro, body=macro.name)
        elif macro.alias and (copied := self.at(offset).get(macro.body)):
            macro = replace(copied, name=macro.name)
        self._history[macro.name].append((offset, macro))

    def at(self, offset: int) -> Mapping[str, Macro]:
        return _InForce(self._history, offset)

    def latest(self) -> list[Macro]:
        return [history[-1][1] for history in self._history.values()]


class _InForce(Mapping[str, Macro]):
    def __init__(self, history: Mapping[str, list[tuple[int, Macro]]], offset: int) -> None:
        self._history, self._offset = history, offset

    def __getitem__(self, name: str) -> Macro:
        if history := self._history.get(name):
            count = bisect_right(history, self._offset, key=lambda pair: pair[0])
            if count or not (name in USUAL_MACROS or spelling.is_known(name)):
                return history[max(count - 1, 0)][1]  # A notebook's cells may come in any order.
        return USUAL_MACROS[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in {*self._history, *USUAL_MACROS} if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
