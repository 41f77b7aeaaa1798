"""A fit's parameters in words. Their own names stay beside them, as `fixed`, `bounds` and --profile take those."""

import re

from flpy.objects.fit import Fit
from flpy.report.blocks import Cell, Table
from flpy.report.stocks.words import amount, capital

# Where a block is labelled by fleets, ages or years.
_BY_AGE = {
    "catchability": "catchability",
    "power": "power of abundance",
    "observation_sd": "sd of the log observations",
    "correlation_distance": "distance that sets the correlation between neighbouring ages",
    "variance_power": "power by which variance follows the mean",
    "f_sd": "sd of the yearly steps in log F",
    "n_sd": "sd of the process error in log numbers",
    "catch_scale": "factor on the reported catch",
    "extra_sd": "factor on the observations' sd",
    "share_sd": "sd of the steps in the share",
    "f_correlation": "correlation between ages of the steps in F",
    "selection": "selection",
    "selection_weight50": "weight at half selection",
    "selection_slope": "slope of selection by weight",
    "effort": "fishing effort",
    "f": "F",
    "recruits": "recruits",
    "first_numbers": "numbers in the first year",
    "oldest_numbers": "numbers at the oldest ages",
    "survivors": "survivors",
    "immigrants": "immigrants",
    "immigrant_share": "share of immigrants",
    "rmax": "highest level of the recruitment curve",
    "q": "catchability",
    "sdi": "sd of the log index",
}
_OTHERS = {
    "catch_sd": "sd of the log catch",
    "curve_ssb": "SSB at which the recruitment curve bends",
    "recruitment_sd": "sd of log recruitment",
    "recruitment_rho": "autocorrelation of recruitment",
    "recruitment_sd_power": "power by which recruitment's sd follows SSB",
    "rmax_shift": "shift in the level of recruitment",
    "spr0": "unfished SSB per recruit",
    "separable_intercept": "mean of log F",
    "separable_rho": "autocorrelation of log F",
    "separable_sd": "sd of log F",
    "tag_survival_logit": "survival of tagged fish, as a logit",
    "tag_precision": "precision of the recaptures",
    "period_logit": "share of the spawning period, as a logit",
    "share_correlation": "correlation of the components' shares",
    "m": "deterministic MSY",
    "K": "carrying capacity",
    "n": "shape of the production curve",
    "sdb": "sd of the process error in biomass",
    "sdf": "sd of the process error in F",
    "sdc": "sd of the log catch",
}
# These follow the name of an index.
_OF_AN_INDEX = {
    "catchability": "catchability",
    "power": "power of abundance",
    "change": "change in catchability",
    "sd": "sd of the log index",
    "correlation": "correlation between ages of the errors",
}
_STATUS = {"fixed": "fixed", "undetermined": "not determined", "binding": "on a bound", "estimated": ""}
_FIRST_YEAR = 1000


def parameter_in_words(name: str, fit: Fit) -> str:
    """Such as 'catchability, of spring, at age 3'. A name that is not known only loses its underscores."""
    block, label = re.fullmatch(r"(.*?)(?:\[(.*)\])?", name, re.DOTALL).groups()  # type: ignore[union-attr]
    for index in fit.indices:
        if name.startswith(f"{index}_"):
            kind, _, rest = name.removeprefix(f"{index}_").removesuffix("]").partition("[")
            if kind in _OF_AN_INDEX:
                return ", ".join([_OF_AN_INDEX[kind], f"of {index}", *_place(rest, fit)])
    if block in _BY_AGE:
        return ", ".join([_BY_AGE[block], *_place(label or "", fit)])
    return ", ".join(filter(None, [_OTHERS.get(block, block.replace("_", " ")), label]))


def _place(label: str, fit: Fit) -> list[str]:
    """A label's fleet, age and year. Any other label is a term of a formula."""
    fleets = [*fit.indices, "catch", *map(str, fit.data["fleet"].values if "fleet" in fit.data else ())]
    fleet = max((each for each in fleets if f"{label},".startswith(f"{each},")), key=len, default="")
    rest = label.removeprefix(fleet).removeprefix(",")
    words = [f"of {'the catch' if fleet == 'catch' else fleet}"] * bool(fleet)
    if not re.fullmatch(r"\d+(,\d+)*", rest):
        return words + [f"term {rest}"] * bool(rest)
    return words + [f"in {each}" if int(each) >= _FIRST_YEAR else f"at age {each}" for each in rest.split(",")]


def with_parameters_in_words(sentence: str, fit: Fit) -> str:
    """For the fit's own sentences on those that are not determined, or are on a bound."""
    opening = next((each for each in ("The data do not determine ", "A bound holds back ") if each in sentence), None)
    names = sorted({*fit.undetermined, *fit.binding}, key=len, reverse=True)
    if opening is None or not names:
        return sentence
    pattern = rf"(?<= )({'|'.join(map(re.escape, names))})(?:(, )|(?=[. ]))"

    def worded(found: re.Match[str]) -> str:
        return f"the {parameter_in_words(found[1], fit)}{'; ' if found[2] else ''}"

    return re.sub(pattern, worded, sentence)


def parameter_table(fit: Fit) -> Table:
    rows: list[list[str | Cell]] = []
    for each in fit.parameters().to_dict("records"):
        ends = [amount(each[name]) for name in ("estimate_low", "estimate_high")]
        interval = "-" if "-" in ends or each["status"] == "fixed" else " to ".join(ends)
        words = capital(parameter_in_words(each["parameter"], fit))
        rows.append([words, amount(each["estimate"]), interval, _STATUS[each["status"]], each["parameter"]])
    note = "A parameter that several ages or fleets share is named after the first of them."
    headings = ["Parameter", "Estimate", "95% interval", "Remark", "Name in files"]
    return Table("Parameters", headings, rows, text=(0, 3, 4), note=note)
