"""The names and units under which other tools know a stock's variables."""

import functools
import re
import unicodedata
from collections.abc import Iterable

from flpy._errors import InputError, suggest
from flpy.formats.stated_units import units_in
from flpy.objects.stock_parts import PART_UNITS
from flpy.objects.units import FACTORS, factor_to
from flpy.objects.variables import STOCK_UNITS

FLR_SLOTS = {
    "reported_catch": "catch",
    "catch_numbers": "catch.n",
    "catch_weight": "catch.wt",
    "reported_discards": "discards",
    "discards_numbers": "discards.n",
    "discards_weight": "discards.wt",
    "reported_landings": "landings",
    "landings_numbers": "landings.n",
    "landings_weight": "landings.wt",
    "numbers": "stock.n",
    "stock_weight": "stock.wt",
    "m": "m",
    "maturity": "mat",
    "f": "harvest",
    "f_before_spawning": "harvest.spwn",
    "m_before_spawning": "m.spwn",
}
SAM_FILES = {
    "cn": "catch_numbers",
    "cw": "catch_weight",
    "lw": "landings_weight",
    "dw": "discards_weight",
    "lf": "landed_share",
    "sw": "stock_weight",
    "mo": "maturity",
    "nm": "m",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}
# Those of Lowestoft files and of ICES's assessment framework, and the words that people use.
_OTHERS = {
    "numbers": "natage n stocknumbers numbersatage",
    "catch_numbers": "canum catage cno catchatage catchinnumbers catchnumber catchno",
    "landings_numbers": "lanum latage landingsatage",
    "discards_numbers": "dinum disnum datage discardsatage",
    "stock_weight": "west wstock swt stockmeanweight",
    "spawning_weight": "ssbwt ssbwts spawningwt",
    "catch_weight": "weca wcatch cwt catchmeanweight",
    "landings_weight": "wela weland wlandings landmeanweight",
    "discards_weight": "wedi wedis wdiscards dismeanweight",
    "f": "fatage fishingmortality",
    "m": "natmor natmort naturalmortality",
    "maturity": "matprop propmat proportionmature",
    "f_before_spawning": "fprop propf fspwn",
    "m_before_spawning": "mprop propm",
    "landed_share": "landfrac landedfraction",
    "reported_landings": "laton",
    "reported_discards": "diston diton",
    "reported_catch": "caton",
}
_PHRASES = {
    "f_before_spawning": r"(\bf\b|fishing mort).*(before|prior|pre).*spawn|prop\W*f\b",
    "m_before_spawning": r"(\bm\b|natural mort).*(before|prior|pre).*spawn|prop\W*m\b",
    "m": r"natural mort",
    "maturity": r"\bmatur",
    "spawning_weight": r"spawning (stock )?weight|weight.* in (the )?spawning",
    "stock_weight": r"stock (mean )?weight|weight.* in (the )?stock",
    **{
        f"{part}_{kind}": rf"{word}.*{kind.removesuffix('s')}|{kind.removesuffix('s')}.*{word}"
        for part, word in (("discards", "discard"), ("landings", "landing"), ("catch", "catch"))
        for kind in ("weight", "numbers")
    },
}
ICELANDIC_GRAMS = ("cwt", "swt", "ssbwt", "ssbwts")
_FITTED = {"fit", "fitted", "pred", "predicted", "hat"}
_ERRORS = {"res", "resid", "residual", "residuals", "cv", "cvs", "sd", "se", "var", "variance", "variances", "retro"}
_LOGS = {"log", "ln", "log10", "logarithm", "logarithms"}
UNIT_WORDS = frozenset(word for words in FACTORS.values() for word in words)
UNIT_GROUPS = {"weights": "kg", "counts": "thousands", "totals": "t"}


@functools.lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Letters and digits alone, in lower case."""
    return re.sub(r"[\W_]", "", name.replace("%", "percent")).casefold()


VARIABLES = (
    {word: name for name, words in _OTHERS.items() for word in words.split()}
    | SAM_FILES
    | {plain(slot): name for name, slot in FLR_SLOTS.items() if not name.startswith("reported")}
    | {plain(name) + ending: name for name in STOCK_UNITS for ending in ("", "s", "atage", "satage") if len(name) > 1}
    | {"f": "f", "m": "m", "landedshare": "landed_share"}
)


def same_labels(labels: Iterable[str]) -> list[str]:
    """Labels that differ only in letter case, spacing or the coding of accents take the first one's spelling."""
    labels, first = list(labels), dict[str, str]()
    keys = {each: " ".join(unicodedata.normalize("NFC", each).split()) for each in dict.fromkeys(labels)}
    spellings = {each: first.setdefault(key.casefold(), key) for each, key in keys.items()}
    return [spellings[each] for each in labels]


@functools.lru_cache(maxsize=4096)
def split_unit(title: str) -> tuple[str, str | None]:
    """'Weight (g)' is a name and a unit."""
    found = re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", title.strip()[:200])
    return (found[1].strip(), found[2].strip()) if found else (title, None)


def variable_in(text: str) -> str | None:
    """The one variable that a file's or a sheet's name stands for, such as 'bfte2014-WEST' or 'Catch weight'."""
    described = variables_described(text)
    if described and described[0].endswith(("_before_spawning", "spawning_weight")):  # These hold others' names.
        return described[0]
    words = [plain(each) for each in re.split(r"[\W_]+", text[:200]) if each]
    for size in range(min(len(words), 5), 0, -1):
        runs = ["".join(words[start : start + size]) for start in range(len(words) - size + 1)]
        # In 'n-sea-cod' or 'Cod West of Scotland' these words are no names of variables.
        runs = [run for run in runs if run != "west" or " " not in text.strip() or "(WEST)" in text]
        found = {VARIABLES[run] for run in runs if run in VARIABLES and (size == len(words) or len(run) > 3)}
        if found:
            return found.pop() if len(found) == 1 else None
    return described[0] if len(described) == 1 else None


def variables_described(text: str) -> list[str]:
    """Those that a title such as 'Mean weight at age in the catch' may speak of, the likeliest first."""
    words = text[:200].lower().replace("_", " ")
    return [name for name, phrase in _PHRASES.items() if re.search(phrase, words)]


def names_an_index(text: str) -> bool:
    """Whether a file's or a sheet's name is that of a survey, and of no variable of a stock."""
    return bool(re.search("survey|index|indices|cpue|fleet|tun(?!a)", plain(text))) and not variable_in(text)


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text[:200].lower())


def derived_values(name: str) -> str | None:
    """What a table holds that is named for data and for something made of them, such as 'survey_q1_cv'."""
    words = words_in(name)
    if len(words) < 2:
        return "fitted values, and not of data" if _FITTED & set(words) else None
    is_of = re.match(r"(cvs?|sd|se|variances?|residuals?|standard (error|deviation)s?) (of|for|in) ", " ".join(words))
    if words[-1] in _ERRORS or words[0] == "cv" or is_of:
        return "residuals, errors or a retrospective run"
    if words[0] in _LOGS or words[-1] in _LOGS:
        return "logarithms"
    return "fitted values, and not of data" if _FITTED & set(words) else None


def other_than(variable: str, title: str) -> str | None:
    """What a table holds whose title has a variable's within it, such as 'Catch numbers CV', if it is not that."""
    words = words_in(title)
    if not variable.endswith("_numbers"):  # N and F are always estimates, and the biology is often smoothed.
        words = [word for word in words if word not in _FITTED]
    return derived_values(" ".join(words))


def unit_in(text: str, name: str) -> str | None:
    """The one unit of this variable that a title mentions, as in 'Catch in millions of fish'."""
    units = units_in(text, name)
    return units[0] if len(units) == 1 else None


def unit_factor(name: str, unit: str) -> float:
    """What turns a variable in this unit into ours."""
    ours = "t" if name.startswith("advised_") else PART_UNITS.get(name, "proportion")
    factor = factor_to(ours, unit)
    if factor is None:
        words = (each for each in FACTORS[ours] if each.isalpha())
        raise InputError(f"'{unit}' is not a unit of {name}. {suggest(unit, words)}")
    return factor
