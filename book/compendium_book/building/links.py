"""Links that work in Jupyter and on the site, and references to figures and tables as links."""

import re
from collections.abc import Mapping

# In the sources a link names a file and a heading as Jupyter does: 06_quality.py#Within-and-between
SOURCE_LINK = re.compile(
    r"\]\((?:\.\./(?:book|notebooks)/)?(?:\d[^_/()\s]*_(\w+)\.py|([\w-]+\.md))?(#[^)\s]+)?\)"
)
LABEL = r"[A-Z]?\d+\b(?![.:]\d)"
REFERENCE = re.compile(rf"\b(Figure|Table)s?\s+{LABEL}(?:(?:,\s+|\s+(?:and|to)\s+){LABEL})*")
ANCHOR = re.compile(r' id="((?:figure|table)-[a-z]?\d+)"')
# Within these a reference stays as it is, and so does the label that begins a caption.
LEFT_ALONE = re.compile(r"<(a|h[1-6]|pre|code|script|style|button|summary|th)\b.*?</\1>", re.S)
OWN_LABEL = r"<figcaption><strong>\w+ \w+:"
MARKUP = re.compile(rf"{LEFT_ALONE.pattern}|{OWN_LABEL}|<[^>]*>|(?P<text>[^<]+)", re.S)


def for_the_site(markdown: str) -> str:
    """Point links at the pages, which a build puts side by side, and at Sphinx's anchors."""

    def moved(link: re.Match[str]) -> str:
        chapter, guide, heading = link.groups()
        anchor = re.sub(r"[^#\w-]", "", (heading or "").lower())
        return f"]({chapter}.ipynb{anchor})" if chapter else f"]({guide or ''}{anchor})"

    return SOURCE_LINK.sub(moved, markdown)


def with_references(pages: Mapping[str, str]) -> dict[str, str]:
    """Link each "Figure M1" or "Tables 1 and Q2" in some pages of HTML, given by file name."""
    homes = {anchor: name for name, page in pages.items() for anchor in ANCHOR.findall(page)}
    linked = {}
    for name, page in pages.items():
        own = dict.fromkeys(ANCHOR.findall(page), "")  # A copy of a chapter repeats its labels.
        linked[name] = _link_article(page, homes | own)
    return linked


def _link_article(page: str, homes: Mapping[str, str]) -> str:
    def link_all(reference: re.Match[str]) -> str:
        def link(label: re.Match[str]) -> str:
            anchor = f"{reference[1]}-{label[1]}".lower()
            if anchor not in homes:
                return label[0]
            return f'<a class="label" href="{homes[anchor]}#{anchor}">{label[0]}</a>'

        is_plural = reference[0].startswith(f"{reference[1]}s")
        return re.sub(rf"(?:^\w+\s+)?({LABEL})", link, reference[0], count=0 if is_plural else 1)

    def in_text(part: re.Match[str]) -> str:
        return REFERENCE.sub(link_all, part[0]) if part["text"] else part[0]

    def in_article(article: re.Match[str]) -> str:
        return MARKUP.sub(in_text, article[0])

    return re.sub(r"<article\b.*</article>", in_article, page, flags=re.S)
