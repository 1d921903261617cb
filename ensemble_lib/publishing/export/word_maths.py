"""TeX in the form that Word and LibreOffice both set well."""

import re

from ensemble_lib.publishing.export.plain_html import EQUATION_NUMBER

_TOKEN = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)\s*[()\[\]]|\\text\{[^{}]*\}|\\.|[()\[\]]")
_BARS = re.compile(r"(?<!\\)(?<!\\left)\|([^|{}&]*[^|{}&\\])\|")


def for_word(tex: str) -> str:
    r"""Pair bars and brackets, and keep the gap before the equation's number.

    LibreOffice drops the rest of a formula at a lone bracket with a script, reads a lone bar or
    star as an operator, and ignores ``\qquad``.

    >>> print(for_word(r"f(x) + (a - (b))^2 + |y^*|"))
    f(x) + \left(a - (b)\right)^2 + \left|y^{\text{*}}\right|
    """
    opened, marks = [], []
    for token in _TOKEN.finditer(tex):
        if token[0] in ("(", "["):
            opened.append(token.start())
        elif token[0] in (")", "]") and opened:
            start = opened.pop()
            if tex[token.end() :].lstrip()[:1] in ("^", "_"):
                marks += [(start, r"\left"), (token.start(), r"\right")]
    for place, mark in sorted(marks, reverse=True):
        tex = tex[:place] + mark + tex[place:]
    tex = _BARS.sub(r"\\left|\1\\right|", tex) if tex.count("|") == 2 else tex
    tex = tex.replace("^*", r"^{\text{*}}")
    gap = "\N{NO-BREAK SPACE}" * 12
    return EQUATION_NUMBER.sub(lambda number: rf" \text{{{gap}{number[1]}}}", tex)
