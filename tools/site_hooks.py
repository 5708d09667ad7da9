"""Hooks of MkDocs, for what the pages write in GitHub's Markdown and Python-Markdown reads otherwise."""

import re

_SAVED_BLOCK = re.compile(r"^```(\w+) file=(\S+)$", re.MULTILINE)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Show the name under which a block is to be saved, and keep a table apart from the comment that asks for it."""
    markdown = _SAVED_BLOCK.sub(r"`\2`:\n\n```\1", markdown)
    return markdown.replace("-->\n|", "-->\n\n|")
