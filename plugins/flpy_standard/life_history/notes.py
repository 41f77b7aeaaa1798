"""What stands in for the traits that were not given."""

from collections.abc import Collection

from flpy_standard.life_history.biology import Traits

USUAL = {
    "t0": -0.1,
    "weight_a": 0.01,
    "weight_b": 3.0,
    "maturity_width": 1.0,
    "steepness": 0.75,
    "ssb0": 1000.0,
    "recruitment_sd": 0.6,
    "recruitment_rho": 0.0,
}


def notes_on_stand_ins(given: Collection[str], medians: Traits, max_age: int, fbar_ages: tuple[int, int]) -> list[str]:
    """One note for each. `given` are the names of the settings that have a value."""
    value = {name: f"{each[0]:.3g}" for name, each in medians.items()}
    stand_ins = {name: f"it is taken as {each:g}" for name, each in USUAL.items()} | {
        "k": f"it is taken as 3.15 linf^-0.64 = {value['k']}",
        "m": "M falls with length, as in Gislason et al. (2010)",
        "spawning_time": f"it is taken as the fraction in the age at maturity, {value['spawning_time']}",
        "selection_l50": f"selection rises as a normal curve, and is full from the age at maturity, {value['a50']}",
        "retention_l50": "all the catch is landed",
        "max_age": f"the plus group is age {max_age}, by which fish reach 95% of linf",
        "fbar_ages": "Fbar is over the ages that are at least half selected, {}-{}".format(*fbar_ages),
    }
    if "a50" not in given:
        stand_ins["l50"] = f"it is taken as 0.72 linf^0.93 = {value['l50']} cm"
    if not {"history_f", "history_catch", "depletion"} & set(given):
        stand_ins["history"] = "it is one-way, from half of FMSY to 0.8 of the F that would end the stock"
    elif not {"history_f", "history_catch"} & set(given):
        stand_ins["history_f"] = "a constant F leads to the depletion"
    return [f"No {name} was given, so {text}." for name, text in stand_ins.items() if name not in given]
