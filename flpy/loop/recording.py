"""The variables that every run records."""

import numpy as np

from flpy._errors import under_key
from flpy.components.context import Log
from flpy.dynamics import Array, divide
from flpy.loop.answers import are_amounts, check_amounts
from flpy.loop.ledger import Ledger
from flpy.loop.pipeline import Biomass, Pipeline
from flpy.loop.stages import Stages
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived, estimated_ssb, has_ages
from flpy.objects.population import Population, unlabelled_biomass
from flpy.objects.removals import Removals, tonnes_of
from flpy.objects.variables import UNITS

VARIABLES = {
    "ssb": ("t", "Spawning stock biomass"),
    "catch": ("t", "Catch in the calendar year"),
    "landings": ("t", "Landings in the calendar year"),
    "discards": ("t", "Discards in the calendar year"),
    "tac": ("t", "TAC in force on 1 January"),
    "advice": ("t", "TAC set in this year for the next quota year"),
    "fbar": ("per year", "Mean fishing mortality over the reference ages"),
    "recruitment": ("thousands", "Numbers at the first age"),
    "biomass": ("t", "Total biomass on 1 January"),
    "reference_biomass": ("t", "Biomass on 1 January to which the harvest rate refers"),
    "harvest_rate": ("proportion", "Catch over reference biomass"),
    "perceived_ssb": ("t", "SSB of this year in this year's assessment"),
    "perceived_reference_biomass": ("t", "Reference biomass of this year in this year's assessment"),
    "f_capped": ("", "The cap on F stopped the fishery short of its TAC"),
    "assessment_failed": ("", "The assessment failed, and took its fallback"),
    "blim": ("t", "SSB below which the stock is at risk"),
    "catch_by_fleet": ("t", "Catch of each fleet in the calendar year"),
    "landings_by_fleet": ("t", "Landings of each fleet in the calendar year"),
    "discards_by_fleet": ("t", "Discards of each fleet in the calendar year"),
    "effort_by_fleet": ("", "Effort of each fleet"),
    "fbar_by_fleet": ("per year", "Each fleet's part of the mean fishing mortality over the reference ages"),
    "tac_by_fleet": ("t", "TAC of each fleet in force on 1 January"),
    "advice_by_fleet": ("t", "TAC of each fleet set in this year for the next quota year"),
    "quota_by_fleet": ("t", "Quota that each fleet was allowed"),
    "untaken_by_fleet": ("t", "Quota that each fleet left untaken"),
    "f_capped_by_fleet": ("", "A cap or a lack of fish stopped the fleet short of its quota"),
    "ssb_by_area": ("t", "Spawning stock biomass in each area"),
}
AT_AGE = {
    f"{name}_at_age": name for name in ("numbers", "f", "catch_numbers", "stock_weight", "catch_weight", "maturity")
}


def open_log(pipeline: Pipeline, replicates: Array, years: int) -> Log:
    reserved = frozenset([*VARIABLES, *AT_AGE, *(f"biomass_{name}" for name in pipeline.biomasses)])
    return Log(pipeline.operating.stock.layout(replicates), pipeline.first_year, years, reserved)


def record_year(
    log: Log,
    stages: Stages,
    pipeline: Pipeline,
    removals: Removals,
    perceived: Perceived,
    tac: Array,
    advice: Array,
    at_age: bool,
) -> None:
    population = removals.population
    layout = log.layout
    year = removals.population.year
    with stages.blaming("operating", year):
        values = {
            "ssb": removals.ssb.values,
            "catch": tonnes_of(removals, "catch"),
            "biomass": unlabelled_biomass(population, None, None, None, "stock_weight"),
            "reference_biomass": _biomass(population, pipeline.reference_biomass),
        }
        if not are_amounts(np.concatenate(tuple(values.values()), axis=None)):
            for name, amounts in values.items():
                check_amounts(amounts, name, layout)
    with stages.blaming("assessment", year):
        if has_ages(perceived):
            values["perceived_ssb"] = estimated_ssb(perceived)
            values["perceived_reference_biomass"] = pipeline.reference_biomass.of(perceived).values
        else:
            values["perceived_ssb"] = values["perceived_reference_biomass"] = np.full(tac.shape, np.nan)
        if perceived.failed is not None:
            values["assessment_failed"] = layout.by_replicate(perceived.failed, "failed").astype(bool)
    if "retention" in population:
        values |= {name: tonnes_of(removals, name) for name in ("landings", "discards")}
    fbar = layout.fbar(removals.array("f"))
    values |= {
        "tac": tac,
        "advice": advice,
        "fbar": fbar if fbar.shape == tac.shape else np.full(tac.shape, fbar),
        "recruitment": population.array("numbers")[0] if removals.detail is None else removals.detail.recruits,
        "harvest_rate": divide(values["catch"], values["reference_biomass"]),
        "f_capped": layout.by_replicate(removals.capped).astype(bool),
    }
    for name, each in values.items():
        log.write(name, year, each, VARIABLES[name][0])
    for name, biomass in pipeline.biomasses.items():
        with under_key(f"biomasses.{name}"):
            log.write(f"biomass_{name}", year, _biomass(population, biomass), "t")
    for key, name in AT_AGE.items() if at_age else ():
        source = removals if name in ("f", "catch_numbers") else removals.pooled
        log.write(key, year, np.broadcast_to(source.array(name), population.array("numbers").shape), UNITS[name])


def _biomass(population: Population, part: Biomass) -> Array:
    if type(part) is not Biomass:
        return part.of(population).values
    return unlabelled_biomass(population, part.min_age, part.max_age, part.min_length, part.weight)


def record_allowed(log: Log, ledger: Ledger, year: int) -> None:
    """The catch of the calendar year that the steps of the quota allow, before any uptake."""
    log.write("allowed_catch", year, ledger.over_year(year, "allowed"), "t")
    if (measures := ledger[year].allowed.measures) is not None and measures.is_by_fleet:
        tonnes = measures.by_fleet(log.layout, measures.fleets)
        log.write("allowed_catch_by_fleet", year, tonnes, "t", over=("fleet", measures.fleets))


def record_parts(log: Log, removals: Removals, in_force: Measures | None, decided: Measures | None) -> None:
    """What each fleet took, and the SSB of each area, for a stock with a structure."""
    detail = removals.detail
    assert detail is not None
    structure = detail.structure
    year = removals.population.year
    quantities = ("catch", "landings", "discards") if structure.has_discards else ("catch",)
    values = {name: detail.tonnes(name).sum(axis=0) for name in quantities}
    values |= {"effort": detail.efforts.sum(axis=0), "fbar": detail.partial_fbar, "f_capped": detail.capped}
    for name, measures in {"tac": in_force, "advice": decided}.items():
        if measures is not None and measures.tac is not None and measures.is_by_fleet:
            values[name] = measures.by_fleet(log.layout, structure.fleets)
    for name, each in values.items():
        log.write(f"{name}_by_fleet", year, each, VARIABLES[f"{name}_by_fleet"][0], over=("fleet", structure.fleets))
    if areas := tuple(dict.fromkeys(structure.kinds.get("area", ()))):
        by_part = detail.spawners.sum(axis=1)
        by_area = np.array([by_part[structure.parts_that_are(area=area)].sum(axis=0) for area in areas])
        log.write("ssb_by_area", year, by_area, "t", over=("area", areas))
