"""HTML and SVG elements. Text is escaped unless it is `Markup`, which only these functions should make."""

import html
from collections.abc import Iterable
from typing import Any

from flpy.summaries.style import printable

_VOID = frozenset(["img", "input", "meta", "link", "br", "wbr"])


class Markup(str):
    """Text that is safe to put in a page as it is. Adding or formatting it gives plain text again."""

    __slots__ = ()


Content = str | None | Iterable["Content"]


def joined(*parts: Content) -> Markup:
    return Markup("".join(map(_text, parts)))


def _text(part: Content) -> str:
    if isinstance(part, Markup):
        return part
    if isinstance(part, str):
        return html.escape(printable(part), quote=False)
    return "" if part is None else "".join(map(_text, part))


def tag(element: str, /, *content: Content, **attributes: Any) -> Markup:
    """`class_` gives 'class', and `data_key` 'data-key'. An attribute that is None or False is left out."""
    start = element
    for name, value in attributes.items():
        if value is None or value is False:
            continue
        start += " " + name.rstrip("_").replace("_", "-")
        if value is not True:
            start += f'="{html.escape(printable(value)) if isinstance(value, str) else value}"'
    if element in _VOID:
        return Markup(f"<{start}>")
    return Markup(f"<{start}>{''.join(map(_text, content))}</{element}>")
