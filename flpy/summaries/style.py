"""The colours and labels that every picture uses."""

from typing import Any

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREEN = COLOURS[:3]
GREY, BLACK = "#666666", "#1a1a1a"
LABELS = {
    "ssb": "SSB (t)",
    "catch": "Catch (t)",
    "tac": "TAC (t)",
    "fbar": "Fbar (per year)",
    "recruitment": "Recruits (thousands)",
    "b_bmsy": "B/BMSY",
    "f_fmsy": "F/FMSY",
    "biomass": "Biomass (t)",
    "f": "F (per year)",
    "perceived_ssb": "Perceived SSB (t)",
    "ssb_by_area": "SSB by area (t)",
    "tac_by_fleet": "TAC by fleet (t)",
}
_RAMP = ("#440154", "#3b528b", "#21918c", "#5ec962", "#d8c81c")  # Viridis, ending darker, to show on white.


def colours(count: int) -> list[str]:
    """Distinct ones for a few things. Many, such as ages, get a ramp in their order."""
    if count <= len(COLOURS):
        return list(COLOURS[:count])
    places = [number / (count - 1) * (len(_RAMP) - 1) for number in range(count)]
    steps = [min(int(place), len(_RAMP) - 2) for place in places]
    return [blend(_RAMP[step], _RAMP[step + 1], place - step) for place, step in zip(places, steps, strict=True)]


def blend(first: str, second: str, share: float) -> str:
    """A colour that is a `share` of the way from the first to the second."""
    pairs = zip(bytes.fromhex(first[1:]), bytes.fromhex(second[1:]), strict=True)
    return "#" + bytes(round(start + share * (end - start)) for start, end in pairs).hex()


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def short(name: Any, most: int = 40) -> str:
    """A user's name on one line. A long one loses its middle, as a grid's names differ at their ends."""
    text = printable(str(name))
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
