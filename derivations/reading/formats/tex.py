"""LaTeX, with or without R code in it."""

import re

from derivations.reading.definitions import macro_definitions
from derivations.reading.formats.page import COMPUTED, Include, Page

_CODE = (
    r"[vV]erbatim\*?|lstlisting|minted|comment|tikzpicture|pspicture|picture|alltt|filecontents\*?"
    r"|S(?:input|output|code)|Code(?:Input|Output)|Highlighting|py(?:code|console|block|verbatim)"
    r"|sage(?:block|silent)|asy|algorithmic"
)
_HIDDEN = re.compile(
    rf"\\begin\{{(?P<kind>{_CODE})\}}.*?(?:\\end\{{(?P=kind)\}}|\Z)"
    r"|^[ \t]*<<[^\n]*>>=.*?(?:^[ \t]*@|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<fence>[^A-Za-z\s\[{])[^\n]{0,500}?(?P=fence)"
    r"|\\(?:url|href|code|lstinline)\{[^{}\n]{0,500}\}"
    r"|(?P<computed>\\(?:Sexpr|py|sage)\{(?:[^{}\n]|\{[^{}\n]*\})*\})"
    r"|(?P<kept>\\let\s*\\[A-Za-z@]+\s*=?\s*\\iffalse|\\[\\%])"
    r"|(?P<skipped>\\iffalse\b|\\if0)"
    r"|\\end\{document\}.*|^\\endinput\b.*"
    r"|%(?P<comment>[^\n]*)",
    re.DOTALL | re.MULTILINE,
)
_CONDITIONAL = re.compile(r"\\[\\%]|%[^\n]*|\\(if(?!f\b|thenelse)[a-z@]*|else|fi)(?![A-Za-z])")
_ROOT = re.compile(
    r"%\s*!\s*TeX root\s*=\s*(.+\S)|^\s*\\documentclass\[([^\]]+)\]\{subfiles\}", re.I | re.M
)
_FILES = re.compile(
    r"\\(?:input|include|subfile|subfileinclude|InputIfFileExists|SweaveInput)\s*\{(?P<name>[^{}]*)\}"
    r"|\\input[ \t]+(?P<bare>[\w./-]+)"
    r"|\\(?:sub)?(?:import|inputfrom|includefrom)\*?\s*\{(?P<folder>[^{}]*)\}\s*\{(?P<inner>[^{}]*)\}"
    r"|\\(?P<loader>usepackage|RequirePackage|documentclass|LoadClass|use\w*theme)"
    r"(?:WithOptions)?\s*(?:\[[^\]]*\]\s*)?\{(?P<packages>[^{}]*)\}"
)


def read_tex(page: Page) -> None:
    if root := _ROOT.search(page.source, 0, 2000):
        page.insert(0, Include(root[1] or root[2], (".tex",), macros_only=True))
    position = 0
    while match := _HIDDEN.search(page.source, position):
        start, position = match.span()
        if match["skipped"]:
            position = _end_of_branch(page.source, position)
        if match["computed"]:
            page.replace(start, position, COMPUTED)
        elif not match["kept"]:
            page.comment(start, position, (match["comment"] or "").lstrip("%"))
    take_commands(page)


def _end_of_branch(text: str, start: int) -> int:
    depth = 1
    for match in _CONDITIONAL.finditer(text, start):
        word = match[1] or ""
        depth += word.startswith("if") - (word == "fi")
        if depth == 0 or (depth == 1 and word == "else"):
            return match.end()
    first = text.find("\\fi", start)  # A command such as \ifdef needs no \fi.
    return len(text) if first < 0 else first + 3


def take_commands(page: Page) -> None:
    """Take out the definitions of macros, and the commands that name other files."""
    for start, end, macros in macro_definitions(page.text):
        page.hide(start, end)
        for macro in macros:
            page.insert(start, macro)
    for match in _FILES.finditer(page.text):
        if loader := match["loader"]:
            suffix = ".cls" if "lass" in loader else ".sty"
            prefix = f"beamer{loader[3:]}" if "theme" in loader else ""
            for name in match["packages"].split(","):
                package = Include(prefix + name.strip() + suffix, macros_only=True, optional=True)
                page.insert(match.start(), package)
        else:
            name = (match["name"] or match["bare"] or match["inner"] or "").strip().strip('"')
            page.insert(match.start(), Include(name, (".tex",), folder=match["folder"] or ""))
        if loader != "documentclass":
            page.hide(*match.span())
