"""The pages of the library's reference: one for each package, from its modules' ``__all__``."""

import ast

from ensemble_lib import shipped
from ensemble_lib.publishing.book_source import filled
from ensemble_lib.publishing.markup import directive, escape


def public_modules() -> dict[str, list[str]]:
    """The public names of each module that has any. Nothing is imported."""
    modules = {}
    for path in sorted(shipped.PACKAGE.rglob("*.py")):
        parts = path.relative_to(shipped.PACKAGE.parent).with_suffix("").parts
        text = path.read_text(encoding="utf-8")
        if "_shipped" in parts or "\n__all__" not in text:
            continue
        for node in ast.parse(text).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
                modules[".".join(parts).removesuffix(".__init__")] = ast.literal_eval(node.value)
    return dict(sorted(modules.items()))


def api_pages() -> dict[str, str]:
    """The text of each page, by its name in the table of contents."""
    pages: dict[str, str] = {"api/index": filled("book/api")}
    for module in public_modules():
        package = (module.split(".")[1:] or [""])[0]
        topic = package if package in ("methods", "models") else "workflow"
        pages.setdefault(f"api/{topic}", f"# {topic.capitalize()}\n")
        title = module.removeprefix("ensemble_lib.").removeprefix(f"{topic}.")
        members = directive("eval-rst", f".. automodule:: {module}\n   :members:")
        pages[f"api/{topic}"] += f"\n## {escape(title)}\n\nImport from `{module}`.\n\n{members}\n"
    return pages
