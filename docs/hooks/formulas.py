"""Typeset formulas as MathML when the site is built, so that a reader fetches no script."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

# What pymdownx.arithmatex makes of $...$ and $$...$$.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
CODE = re.compile(r"<code.*?</code>", re.DOTALL)
# The converter takes the first two for letters, and browsers space the others too widely.
SPACING = {
    "<mi>&#x0007E;</mi>": "<mo>&#x0223C;</mo>",
    "<mi>&#x000B1;</mi>": "<mo>&#x000B1;</mo>",
    '<mo stretchy="false">&#x0007C;': '<mo stretchy="false" lspace="0" rspace="0">&#x0007C;',
    "<mo>&#x0002F;": '<mo lspace="0.05em" rspace="0.05em">&#x0002F;',
}

log = logging.getLogger("mkdocs.hooks.formulas")


def on_page_content(content: str, page: Page, **_: object) -> str:
    def typeset(match: re.Match[str]) -> str:
        tag, latex = match[1], html.unescape(match[2])
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        if "\\" in mathml:
            log.warning("%s: unknown command in the formula %s", page.file.src_uri, latex)
        for written, meant in SPACING.items():
            mathml = mathml.replace(written, meant)
        return f'<{tag} class="formula">{mathml}</{tag}>'

    content = FORMULA.sub(typeset, content)
    if stray := re.search(r"\$.{0,40}", CODE.sub("", content)):
        log.warning("%s: a formula was not recognised at %s", page.file.src_uri, stray[0])
    return content
