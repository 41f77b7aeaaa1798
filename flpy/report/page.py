"""A report as one HTML file, which loads nothing from elsewhere."""

import base64
import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from flpy.report.blocks import Cell, Picture, Section, Table
from flpy.report.markup import Content, Markup, joined, tag

_TEMPLATES = Path(__file__).with_name("templates")
_LONG_TEXT = 32
_LONG_TABLE = 30


def render(
    title: str,
    *,
    answer: Sequence[str],
    alerts: Sequence[str] = (),
    about: Sequence[str] = (),
    sections: Sequence[Section],
    versions: Mapping[str, str],
) -> str:
    """A page without a script. The first sentence of the `answer` is its headline."""
    opening = [answer_box(answer), alert_boxes(alerts), (tag("p", line, class_="aside") for line in about if line)]
    return document(title, opening, sections, versions)


def document(
    title: str,
    opening: Content,
    sections: Sequence[Section],
    versions: Mapping[str, str],
    *,
    controls: Content = None,
    styles: Sequence[str] = (),
    scripts: Sequence[str] = (),
    data: Any = None,
) -> str:
    """`styles` and `scripts` name files of the templates. Only those scripts may run; they get the `data` as JSON."""
    code = "\n".join(_template(name) for name in scripts)
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag(
            "meta",
            http_equiv="Content-Security-Policy",
            content=policy + f"; script-src 'sha256-{digest}'" * bool(code),
        ),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", [Markup(_template(name)) for name in ("page.css", *styles)]),
    ]
    filled = [each for each in sections if each.text or each.tables or each.pictures or each.folded or each.more]
    links = (tag("a", each.title, href=f"#part-{number}") for number, each in enumerate(filled, 1) if each.level == 2)
    body = [
        tag("h1", title),
        opening,
        tag("nav", links),
        controls,
        (_section(each, number) for number, each in enumerate(filled, 1)),
        tag("footer", ", ".join(f"{name} {version}" for name, version in versions.items()), class_="aside"),
    ]
    if code:
        text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        body += [
            tag("script", Markup(text), type="application/json", id="data"),
            tag("script", Markup(code), id="code"),
        ]
    return "<!doctype html>\n" + tag("html", tag("head", head), tag("body", body), lang="en") + "\n"


def _template(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def answer_box(sentences: Sequence[str]) -> Markup:
    return tag("section", paragraphs(sentences), id="answer")


def alert_boxes(alerts: Sequence[str]) -> Markup:
    return joined(tag("p", line, role="alert") for line in alerts)


def paragraphs(lines: Iterable[str]) -> Markup:
    return joined(tag("p", tag("code", line) if line.startswith("flpy ") else line) for line in lines)


def _section(section: Section, number: int) -> Markup:
    return tag(
        "section",
        tag(f"h{section.level}", section.title),
        paragraphs(section.text),
        map(table_markup, section.tables),
        pictures_markup(section.pictures),
        map(folded_markup, section.folded),
        section.more,
        id=f"part-{number}",
    )


def pictures_markup(pictures: Sequence[Picture]) -> Markup:
    return tag("div", map(picture_markup, pictures), class_="pictures") if pictures else Markup()


def picture_markup(picture: Picture) -> Markup:
    numbers = None
    if picture.numbers:
        numbers = tag("details", tag("summary", "Numbers"), table_markup(picture.numbers), class_="numbers")
    caption = tag("figcaption", picture.caption, numbers)
    return tag("figure", picture.image, caption, class_="whole" if picture.wide else None)


def folded_markup(table: Table) -> Markup:
    return tag("details", tag("summary", table.title), table_markup(table, is_titled=False), class_="folded")


def table_markup(table: Table, is_titled: bool = True) -> Markup:
    """It scrolls within the page if it is too wide or too long, and keeps its headings in sight."""
    headings = (_cell("th", each, place in table.text, False) for place, each in enumerate(table.headings))
    is_tall = len(table.rows) > _LONG_TABLE
    whole = tag(
        "table", tag("thead", tag("tr", headings)), tag("tbody", _rows(table)), style=f"--width:{_width(table)}"
    )
    return tag(
        "div",
        tag("p", table.title, class_="caption") if table.title and is_titled else None,
        tag("div", whole, class_="wide tall" if is_tall else "wide", tabindex=0),
        tag("p", "Scroll within the table for its other rows.", class_="aside scroll") if is_tall else None,
        tag("p", table.note, class_="aside") if table.note else None,
        class_="table",
    )


def _width(table: Table) -> int:
    """About how many characters the table needs side by side. On paper, a wide one is set in smaller type."""
    words = [max(map(len, str(each).replace("_", " ").split()), default=0) for each in table.headings]
    rows = [[min(len(str(cell)), _LONG_TEXT) for cell in row] for row in table.rows[:_LONG_TABLE]]
    return sum(max(column) + 2 for column in zip(words, *rows, strict=False))


def _rows(table: Table) -> Iterator[Markup]:
    """The details in a column all get the room of the longest, so that the numbers before them line up."""
    columns = itertools.zip_longest(*table.rows, fillvalue="")
    rooms = [max(len(each.detail) if isinstance(each, Cell) else 0 for each in column) for column in columns]
    for number, row in enumerate(table.rows):
        cells = (
            _cell("td", each, place in table.text, (number, place) in table.marked, rooms[place])
            for place, each in enumerate(row)
        )
        yield tag("tr", cells, data_item=table.items[number] if table.items else None)


def _cell(element: str, cell: str | Cell, is_text: bool, is_marked: bool, room: int = 0) -> Markup:
    if isinstance(cell, str):
        if element == "td" and not (is_text or is_marked):
            return tag("td", cell)
        cell = Cell(cell)
    longest = max(map(len, cell.text.split()), default=0) if element == "th" else len(cell.text) * is_text
    is_long = longest > _LONG_TEXT
    classes = ["text"] * is_text + ["long"] * is_long + ["marked"] * is_marked
    is_ordered = cell.order is not None and cell.order == cell.order
    detail = tag("small", cell.detail, style=f"min-width:{0.9 * room:.1f}ch" if room else None)
    return tag(
        element,
        tag("i", class_="dot", style=f"color:{cell.swatch}") if cell.swatch else None,
        _breakable(cell.text) if element == "th" or cell.swatch else cell.text,
        detail if cell.detail or (room and cell.text) else None,
        class_=" ".join([*classes, *cell.tone.split()]) or None,
        data_order=f"{cell.order:.6g}" if is_ordered else None,
        title=cell.hint or None,
    )


def _breakable(name: str) -> Content:
    *parts, last = name.split("_")
    return [[(part, "_", tag("wbr")) for part in parts], last]
