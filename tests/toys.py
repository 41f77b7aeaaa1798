"""Small made-up stocks, pipelines and study files."""

import attrs
import numpy as np
import xarray as xr

import flpy
import flpy_standard as standard


def stock_of(years, ages, *, plus_group=True, fbar_ages=None, settings=None, **variables):
    """Each variable is one number, a list by age, or rows by year."""
    years, ages = np.array(years), np.array(ages)
    shape = (years.size, ages.size)
    data = {name: (("year", "age"), np.broadcast_to(values, shape).astype(float)) for name, values in variables.items()}
    fbar_ages = fbar_ages or (int(ages[0]), int(ages[-1]))
    data = xr.Dataset(data, {"year": years, "age": ages})
    return flpy.Stock(data, plus_group=plus_group, fbar_ages=fbar_ages, **(settings or {}))


def population_of(replicates=1, ages=(1,), year=2000, **variables):
    """By default one age, with N = 1,000, weight 1 and M = 0.2."""
    layout = flpy.Layout(ages, np.arange(replicates), fbar_ages=(ages[0], ages[-1]))
    defaults = {"numbers": 1000, "stock_weight": 1, "catch_weight": 1, "maturity": 1, "m": 0.2, "selection": 1}
    return flpy.Population(layout, year).replace(**defaults | variables)


def context_of(population, year=None, seed=1):
    layout = population.layout
    return flpy.Context(
        layout, year or population.year, population.year, flpy.dynamics.Streams(seed, layout.replicates)
    )


WEIGHT = np.array([0.2, 0.5, 1.0, 1.6, 2.2, 3.0])
MATURITY = np.array([0.0, 0.2, 0.7, 1.0, 1.0, 1.0])
SELECTION = np.array([0.1, 0.5, 1.0, 1.0, 1.0, 1.0])


def equilibrium_numbers(recruits, f):
    """By the textbook: cumulative survival, and a geometric series for the plus group."""
    z = 0.2 + f * SELECTION
    numbers = recruits * np.exp(-np.concatenate([[0], np.cumsum(z)[:-1]]))
    numbers[-1] /= 1 - np.exp(-z[-1])
    return numbers


def steady_stock(first_age=1, years=range(2000, 2010), f=0.3, **changes):
    """Six ages in equilibrium, with 10,000 thousand recruits."""
    numbers, f_at_age = equilibrium_numbers(10_000, f), f * SELECTION
    catch = numbers * f_at_age / (f_at_age + 0.2) * (1 - np.exp(-f_at_age - 0.2))
    variables = {"numbers": numbers, "f": f_at_age, "catch_numbers": catch, "m": 0.2, "maturity": MATURITY}
    variables |= {"stock_weight": WEIGHT, "catch_weight": WEIGHT, "fbar_ages": (first_age + 2, first_age + 4)}
    return stock_of(years, range(first_age, first_age + 6), **variables | changes)


def quiet_pipeline(stock=None, **changes):
    """No noise anywhere, and a rule that keeps the steady stock steady."""
    operating = standard.AgeStructured(stock or steady_stock(), standard.Lognormal(standard.ConstantRecruits(10_000)))
    return flpy.Pipeline(
        operating=operating,
        observation=standard.PerfectObservation(),
        assessment=standard.PerfectAssessment(),
        rule=standard.ConstantF(0.3),
        fishery=standard.Baranov(),
        blim=8000,
    ).replace(changes)


def noisy_pipeline(**changes):
    noise = {
        "operating.recruitment": standard.Lognormal(standard.HockeyStick(10_000, 8000), sd=0.6, rho=0.4, rmax_sd=0.1),
        "operating.processes": {"start": standard.StartError(0.2)},
        "assessment": standard.Shortcut(sd=0.2, rho=0.5),
        "rule": standard.HarvestRate(0.25, trigger=12_000, min_age=3, biomass_year="advice"),
        "fishery": standard.Baranov(quota_month=9, sd=0.1, max_share=0.25),
    }
    return quiet_pipeline(**noise).replace(changes)


def series(pipeline, years=5, replicates=1, **options):
    """The results of the one scenario and procedure."""
    return pipeline.run(years=years, replicates=replicates, **options).data.isel(scenario=0, procedure=0, drop=True)


def seen_by_rule(pipeline, years=3, replicates=2):
    """The perceived stock of each year."""
    seen = []

    def spy(perceived, context):
        _ = perceived.stock
        seen.append(perceived)
        return flpy.call(pipeline.rule, perceived, context=context)

    pipeline.replace(rule=spy).run(years=years, replicates=replicates, chunk_size=replicates)
    return seen


@attrs.frozen
class Schedule:
    """A TAC, or an F, for each advice year in turn; and the last one from then on."""

    values: tuple
    as_f: bool = False

    def advise(self, perceived, context):
        value = self.values[min(context.year - context.first_year, len(self.values) - 1)]
        return perceived.project(f=value).tac if self.as_f else perceived.label(float(value))


STUDY = """
years = 6
replicates = 20
blim = 8000

[operating]
type = "age-structured"
stock = { path = "stock.csv", fbar_ages = [3, 5] }
recruitment = { type = "lognormal", sd = 0.5, curve = { type = "hockey-stick", rmax = 10_000, ssb_break = 8000 } }

[observation]
type = "perfect"

[assessment]
type = "shortcut"
sd = 0.2

[rule]
type = "harvest-rate"
rate = 0.2
min_age = 3

[fishery]
type = "baranov"
"""


def write_study(folder, extra="", **replacements):
    """A study file and its stock. Each replacement is a pair of old and new text."""
    text = STUDY
    for old, new in replacements.values():
        assert old in text
        text = text.replace(old, new)
    steady_stock().data.to_dataframe().to_csv(folder / "stock.csv")
    (folder / "study.toml").write_text(text + extra)
    return folder / "study.toml"
