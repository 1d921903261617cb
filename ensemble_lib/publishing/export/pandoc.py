"""Running pandoc, and working on its syntax tree."""

import itertools
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import pypandoc

from ensemble_lib.errors import BuildError

Node = dict[str, Any]


def pandoc(text: str, *arguments: str, folder: Path) -> str:
    """Convert text. A warning is a failure, since it means that something was dropped."""
    done = subprocess.run(
        [_program(), "--fail-if-warnings", *arguments, "+RTS", "-A64m", "-RTS"],
        input=text.encode(),
        capture_output=True,
        cwd=folder,
        check=False,
    )
    if done.returncode:
        log = done.stderr.decode(errors="replace")
        raise BuildError(f"pandoc could not convert the pages: {log[:300].strip()}", details=log)
    return done.stdout.decode()


def rewritten(tree: Any, rule: Callable[[Node], list[Node] | None]) -> Any:
    """A copy of a tree in which `rule` has replaced elements, the innermost first."""
    if isinstance(tree, dict):
        return {**tree, "c": rewritten(tree["c"], rule)} if "c" in tree else tree
    if not isinstance(tree, list):
        return tree
    items: list[Any] = []
    for item in tree:
        copy = rewritten(item, rule)
        replacement = rule(copy) if isinstance(copy, dict) else None
        items += [copy] if replacement is None else replacement
    return items


def kind(node: Node) -> str:
    """The first class of a division or span, which names it; else the type of the element."""
    classes = node["c"][0][1] if node["t"] in ("Div", "Span") else ()
    return str(classes[0] if classes else node["t"])


def attributes(node: Node) -> dict[str, str]:
    """The attributes of a division."""
    return {key.removeprefix("data-"): value for key, value in node["c"][0][2]}


def with_footnotes(node: Node) -> list[Node] | None:
    """HTML has no footnotes, so they come this far as spans."""
    if kind(node) == "footnote":
        return [{"t": "Note", "c": [{"t": "Para", "c": node["c"][1]}]}]
    return None


@cache
def _program() -> str:
    """The pandoc of the wheel: pypandoc itself would prefer a newer one on the path."""
    name = "pandoc.exe" if sys.platform == "win32" else "pandoc"
    bundled = Path(pypandoc.__file__).parent / "files" / name
    return str(bundled) if bundled.is_file() else str(pypandoc.get_pandoc_path())


def by_orientation(blocks: list[Node]) -> list[tuple[bool, list[Node]]]:
    """Runs of blocks, each with whether it needs landscape pages. A heading joins its table."""
    wide = [
        kind(block) == "table-float" and bool(attributes(block)["landscape"]) for block in blocks
    ]
    for place in reversed(range(len(blocks) - 1)):
        if kind(blocks[place]) in ("Header", "new-page") and wide[place + 1]:
            wide[place] = True
    runs = [
        (landscape, [block for block, _ in run])
        for landscape, run in itertools.groupby(
            zip(blocks, wide, strict=True), key=lambda pair: pair[1]
        )
    ]
    # A change of orientation starts a new page by itself.
    return [(landscape, run[kind(run[0]) == "new-page" :]) for landscape, run in runs]
