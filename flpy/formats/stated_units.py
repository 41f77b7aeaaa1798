"""The units that a title or a note states in words."""

import re

from flpy.objects.units import FACTORS, factor_to
from flpy.objects.variables import STOCK_UNITS

_POWERS = {3: "thousands", 6: "millions", 9: "billions"}
# Tried in this order, and each takes its words out of the text.
_COUNTS = {
    r"\b(?:tens? of|ten) thousands?\b": "10^4",
    r"\b(?:hundreds? of|hundred) thousands?\b": "10^5",
    r"\b(?:tens? of|ten) millions?\b": "10^7",
    r"\b(?:hundreds? of|hundred) millions?\b": "10^8",
    r"\bbillions?\b|\b(?:thousands? of|thousand) millions?\b": "billions",
    r"\bmillions?\b|\b(?:mill|mio|mln)\b": "millions",
    r"\bthousands\b": "thousands",
    r"\bhundreds\b": "10^2",
}
_POWER = re.compile(r"(?:(?<![0-9.])10 ?(?:\^|\*\*) ?[-+]?|(?<![\w.])1e[-+]?0?)([2-9])(?![0-9])")
_ZEROS = re.compile(r"(?:\bin |\bx ?|[*\u00d7] ?)1((?:[, ]?000){1,3})(?![0-9])|\b1((?:,?000){1,3})'?s\b")
_PLAINER = str.maketrans({"_": " ", "\u207b": "", "\u00b3": "^3", "\u2074": "^4", "\u2076": "^6", "\u2079": "^9"})
_OTHERS = re.compile(r"\b(?:grams|kg|kt|thousand tonnes|percent)\b|(?<=[(\[])[g%](?=[)\]])")
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LIKE_A_UNIT = re.compile(
    r"\b(?:[mb]il+[ij]|thous|tusen|tausend|\u00fe\u00fas|hundre|dozen|gram|kilo|pound|ounce|ton+e?s?\b|lbs?\b|oz\b"
    r"|[mk]?g\b|per\b|percent|log\b|ln\b|individ|fish\b|x ?10)|%|\^|\*\*|^(?:n|no\.?|numbers?|10+)$"
)


def units_in(text: str, name: str) -> list[str]:
    """The units of this variable that a text mentions. XSA prints 'Numbers*10**-3' above thousands."""
    ours, text = STOCK_UNITS.get(name, "proportion"), text[:300].lower().translate(_PLAINER)
    if ours != "thousands":
        return sorted({word for word in _OTHERS.findall(text) if factor_to(ours, word) is not None})
    powers = [int(each) for each in _POWER.findall(text)]
    powers += ["".join(zeros).count("0") for zeros in _ZEROS.findall(text)]
    found = {_POWERS.get(power, f"10^{power}") for power in powers}
    for pattern, unit in _COUNTS.items():
        text, count = re.subn(pattern, " ", text)
        found |= {unit} if count else set()
    return sorted(found)


def unit_of_table(title: str, others: list[str], name: str) -> str | None:
    """From a bracket of its title, or else from any words of that and its other headings.

    What looks like a unit but is not known, or is one of two, is given as it is, and refused unless a unit is declared.
    """
    ours = STOCK_UNITS.get(name, "proportion")
    brackets = [each.strip() for each in _BRACKET.findall(title[:300])][::-1]
    for words in brackets:
        if unit := words if factor_to(ours, words) is not None else " or ".join(units_in(words, name)):
            return unit
    mentioned = sorted({unit for text in (title, *others) for unit in units_in(text, name)})
    if ours == "thousands" and not mentioned:
        mentioned = re.findall(r"\b(?:percent(?:age)?|proportion)s?\b", title.lower())
    return " or ".join(mentioned) or next(filter(_is_like_a_unit, brackets), None)


def _is_like_a_unit(words: str) -> bool:
    """As 'lbs' is, and as 'North Sea' and '1963-2022' are not."""
    return bool(_LIKE_A_UNIT.search(words.lower())) or any(factor_to(each, words) is not None for each in FACTORS)
