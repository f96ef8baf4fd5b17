"""What a TARGET on the command line stands for."""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path

from derivations import models
from derivations.core.built_in import PAPERS
from derivations.core.errors import InputError
from derivations.core.paper import Paper
from derivations.core.script import load_script
from derivations.core.sheet import Sheet

_DOCUMENTS = (".md", ".markdown", ".tex", ".ipynb")


@dataclass
class Targets:
    sheets: list[Sheet] = field(default_factory=list)
    scripted: list[Sheet] = field(default_factory=list)  # Those of `sheets` that are the user's.
    documents: list[Path] = field(default_factory=list)


def built_in_paper(name: str) -> Paper:
    return import_module(f"derivations.papers.{name}").paper


def built_in_sheets() -> list[Sheet]:
    """Every paper and every model."""
    modules = pkgutil.walk_packages(models.__path__, f"{models.__name__}.")
    found = [value for module in modules for value in vars(import_module(module.name)).values()]
    sheets = [*map(built_in_paper, PAPERS), *(v for v in found if isinstance(v, Sheet))]
    return list(dict.fromkeys(sheets))


def load_targets(names: Sequence[str]) -> Targets:
    if not names:
        return Targets(built_in_sheets())
    targets = Targets()
    for name in dict.fromkeys(names):
        path = Path(name)
        if name.lower() in PAPERS:
            targets.sheets.append(built_in_paper(name.lower()))
        elif path.suffix.lower() == ".py":
            sheets = load_script(path)
            targets.sheets += sheets
            targets.scripted += sheets
        elif path.suffix.lower() in _DOCUMENTS or path.is_file():
            # The reader knows its formats, and what to ask for in place of a PDF.
            targets.documents.append(path)
        else:
            guess = "".join(f" Did you mean {n}?" for n in get_close_matches(name, PAPERS, 1))
            raise InputError(
                f"unknown target {name!r}.{guess} A target is one of {', '.join(PAPERS)}, "
                "a script (.py) or a document (.md, .tex, .ipynb)"
            )
    return targets
