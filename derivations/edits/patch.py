"""From changes of a document's text to changes of its files' bytes."""

import difflib
import json
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, count
from pathlib import Path

from derivations.core.errors import InputError
from derivations.edits.slips import Change, Changes, changed
from derivations.reading.decoding import _encoding, read_text
from derivations.reading.documents import Document

_JSON_STRING = re.compile(r'"(?:[^"\\]+|\\.)*+"')
_JSON_CHARACTER = re.compile(r"\\ud[89ab]..\\u....|\\u....|\\.|.", re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r+\n|\r|\n|$)")


def file_changes(document: Document, changes: Changes) -> list[tuple[Path, Change]]:
    """In the files' own texts; none if one of them has no place there."""
    found = []
    for start, end, new in changes:
        # An insertion is placed by the character before it, which is of the same formula.
        before = start == end and not document.text[start - 1].isspace()
        span = document.span(start - before, end)
        if span is None:
            return []
        source, old = document.sources[span.path], document.text[start:end]
        first = span.start + before
        last = first + len(old)
        if span.cell:
            first, last = _in_notebook(source, span.cell, first, last)
            written, new = json.loads(f'"{source[first:last]}"'), json.dumps(new)[1:-1]
        else:
            written = source[first:last]
        if written != old or first < 0:
            return []
        found.append((span.path, Change(first, last, new)))
    return found


def _in_notebook(notebook: str, cell: int, start: int, end: int) -> tuple[int, int]:
    """Where a stretch of a cell's source stands in the JSON; −1 if it is not in one string."""
    strings, numbers = list(_JSON_STRING.finditer(notebook)), count()

    def numbered(match: re.Match[str]) -> str:
        number = next(numbers)
        return (
            match[0] if notebook[match.end() : match.end() + 9].lstrip()[:1] == ":" else str(number)
        )

    source = json.loads(_JSON_STRING.sub(numbered, notebook))["cells"][cell - 1]["source"]
    for number in source if isinstance(source, list) else [source]:
        sizes = map(len, _JSON_CHARACTER.findall(strings[number][0][1:-1]))
        places = list(accumulate(sizes, initial=strings[number].start() + 1))
        if 0 <= start <= end < len(places):
            return places[start], places[end]
        start, end = start - len(places) + 1, end - len(places) + 1
    return -1, -1


def shown_path(path: Path) -> str:
    """From the current folder."""
    try:
        return Path(os.path.relpath(path.resolve(), Path.cwd().resolve())).as_posix()
    except ValueError:  # On another drive.
        return path.resolve().as_posix()


def unified_diff(edits: Iterable[tuple[Document, Changes]]) -> tuple[bytes, list[str]]:
    """A patch for `git apply` in the current folder, and why a file is left out of it."""
    by_file: dict[Path, list[Change]] = defaultdict(list)
    texts = {}
    for document, changes in edits:
        for path, change in file_changes(document, changes):
            taken, texts[path.resolve()] = by_file[path.resolve()], document.sources[path]
            # Two documents may include one file.
            if not any(change.start <= c.end and c.start <= change.end for c in taken):
                taken.append(change)
    lines, problems = list[bytes](), []
    for path, found in by_file.items():
        name = shown_path(path)
        try:
            old = path.read_bytes()
            if read_text(path)[0] != texts[path]:
                raise InputError("it has changed since it was read")
            lines += _hunks(name, old, _edited(old, texts[path], found))
        except (InputError, OSError, UnicodeError) as error:
            problems.append(f"{name} is left out of the diff: {error}")
        if name.startswith(("../", "/")):
            problems.append(f"{name} is not under this folder: run the audit where git can see it")
    return b"".join(lines), problems


def _edited(data: bytes, text: str, changes: list[Change]) -> bytes:
    """`text` is `data` as the reader has it: decoded, composed, and with plain line ends."""
    encoding = _encoding(data)[0].removesuffix("-sig")
    if encoding.startswith(("utf-16", "utf-32")):
        raise InputError(f"git takes {encoding.upper()} for binary; save the file as UTF-8")
    raw = data.decode(encoding)
    lines = list(_LINE.finditer(raw, len(raw) - len(raw.lstrip("\ufeff"))))

    def in_raw(offset: int) -> int:
        line, column = lines[text.count("\n", 0, offset)], offset - text.rfind("\n", 0, offset) - 1
        body, place = line[0].rstrip("\r\n"), column
        if not unicodedata.is_normalized("NFC", body):
            sizes = (len(unicodedata.normalize("NFC", body[:i])) for i in range(len(body) + 1))
            place = max(i for i, size in enumerate(sizes) if size <= column)
        return line.start() + place

    moved = tuple(Change(in_raw(start), in_raw(end), new) for start, end, new in changes)
    return changed(raw, moved).encode(encoding)


def _hunks(name: str, old: bytes, new: bytes) -> Iterator[bytes]:
    """With no `diff --git` line, git takes the names from the current folder."""
    before, after = (re.findall(rb"[^\n]*\n|[^\n]+", data) for data in (old, new))
    names = [os.fsencode(f"{side}/{name}") for side in "ab"]
    if re.search(r'["\\\t\n]', name):
        names = [b'"%s"' % b"".join(b"\\%03o" % byte for byte in each) for each in names]
    names = [each + b"\t" * (b" " in each) for each in names]
    for line in difflib.diff_bytes(difflib.unified_diff, before, after, names[0], names[1]):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
