"""Make the North Sea cod's figures for docs/agreement.md: `python tests/reference/north_sea_cod.py`.

All cases take about 20 minutes on one core, so `agreement.py` only reads the table that this writes.
"""

import argparse
import functools
import warnings
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

import flpy
import flpy_standard as standard

HERE = Path(__file__).parent
TABLE = HERE / "north-sea-cod-figures.csv"
LONG_TERM = 10  # The last years.
RESAMPLES = 400
KNOWN = {"observation": standard.PerfectObservation(), "assessment": standard.PerfectAssessment()}
UNFISHED = KNOWN | {"rule": standard.ConstantCatch(0)}


@functools.cache
def study():
    return flpy.load_study(HERE / "north-sea-cod-plan.toml")


def plan(changes=None):
    return study().pipeline.replace(changes or {})


def as_published(option):
    """In the published runs the limit on change never acted, and E suspended nothing after 2019."""
    pipeline = study().pipeline_for("base", option)
    if not pipeline.quota:
        return pipeline
    changes = {"quota.banking.suspensions_until": 2019} if option.endswith("E") else {}
    return pipeline.replace(changes | {"rule": pipeline.rule.rule})


@attrs.frozen
class GivenF:
    """A fishery that ignores the TAC, and keeps the estimated Fbar of 2018 times a factor in some years."""

    factors: dict

    quota_month = 1
    limits = "catch"

    def fish(self, population, quota):
        fbar = plan().operating.fit.stock.fbar.sel(year=2018).item() * self.factors.get(population.year, 1)
        return flpy.Removals.at_fbar(population, np.full(population.layout.replicates.size, fbar))


@attrs.frozen
class Raised:
    """A rule's TAC times a factor."""

    rule: object
    factor: float

    def advise(self, perceived, context):
        return self.factor * flpy.call(self.rule, perceived, context=context)


def with_stochastic_medians():
    """The catch and the SSB of each forecast, raised as a stochastic forecast's medians are for the real fit."""
    assumptions = attrs.asdict(plan().assessment.forecast, recurse=False)
    plain, drawn = (
        flpy.ShortTerm(fit=plan().operating.fit, replicates=each, **assumptions).forecast([flpy.Target(f=0.38)]).iloc[1]
        for each in (None, 10_000)
    )
    rule = attrs.evolve(plan().rule, btrigger=plan().rule.btrigger * plain["ssb"] / drawn["ssb"])
    return plan({"rule": Raised(rule, drawn["catch"] / plain["catch"])})


def with_selection_of(draw):
    fit = plan().operating.fit
    stock = fit.stock.replace(f=fit.draw(draw + 1, seed=1).stock["f"].isel(replicate=draw, drop=True))
    biology = plan().operating.biology.condition(stock, fit.assessment_year)
    return plan(KNOWN | {"operating.biology": biology, "operating.shared_selection": False})


def without_the_last_recruits():
    """The recruits of 2018 come from the curve, and not from the fit."""
    operating = plan().operating
    settings, _ = operating.fit.model.condition(operating.fit, np.arange(1000), study().seed, "normal")
    stock, year = settings["stock"], settings["first_year"]
    numbers = stock["numbers"].where((stock.data["year"] < year) | (stock.data["age"] > 1))
    recruitment = operating.recruitment.condition(stock, year)
    model = standard.AgeStructured(
        stock.replace(numbers=numbers), recruitment, operating.biology, settings["processes"]
    )
    return plan(UNFISHED | {"operating": model})


# Each case's replicates, and a function that makes its pipeline.
CASES = {
    "A": (1000, plan),
    "ICES": (1000, lambda: plan({"rule.fmsy": 0.31, "rule.btrigger": 150_000})),
    "unfished": (1000, lambda: plan(UNFISHED)),
    "unfished, no kernel": (1000, lambda: plan(UNFISHED | {"operating.recruitment.errors": "resampled"})),
    "unfished, no kernel, latest years": (
        1000,
        lambda: plan(UNFISHED | {"operating.recruitment.errors": "resampled", "operating.biology.years": 5}),
    ),
    "unfished, other recruits in 2018": (1000, without_the_last_recruits),
    "steady F": (100, lambda: plan({"fishery": GivenF({})})),
    "dip in F": (100, lambda: plan({"fishery": GivenF({2019: 0.5, 2020: 0.5})})),
    "A, fewer": (100, plan),
    "A, usual forecast": (100, lambda: plan({"assessment.forecast": None})),
    "A, stochastic medians": (100, with_stochastic_medians),
    **{option: (250, functools.partial(as_published, option)) for option in ("AD", "BE", "CE", "B", "C")},
    **{f"selection {draw}": (200, functools.partial(with_selection_of, draw)) for draw in range(20)},
}


def run(case, replicates=None, years=None):
    """The variables over replicate and year."""
    usual, make = CASES[case]
    alone = study().replace(pipeline=make(), procedures={}, periods={}, years=years or study().years)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flpy.RunWarning)  # Of an unfished stock's size, and of the usual forecast.
        results = alone.run(replicates=replicates or usual, workers=1, chunk_size=250)
    return results.data.isel(scenario=0, procedure=0, drop=True).transpose("replicate", "year", ...)


def statistics(series):
    """As published: medians over years and replicates, and changes that include the step into the period."""
    late = {name: values[:, -LONG_TERM:] for name, values in series.items()}
    is_low = late["ssb"] < plan().blim
    found = {name: np.median(late[name]) for name in ("catch", "ssb", "fbar")}
    found |= {"risk3": is_low.mean(axis=0).max(), "risk1": is_low.mean()}
    found["early_risk3"] = (series["ssb"][:, 1:6] < plan().blim).mean(axis=0).max()
    found["ssb_error"] = np.log(late["perceived_ssb"] / late["ssb"]).mean()
    for name in ("catch", "tac"):
        values = series[name][:, -LONG_TERM - 1 :]
        before, after = values[:, :-1], values[:, 1:]
        changes = np.abs(after[before > 0] / before[before > 0] - 1)
        found[f"{name}_iav"] = np.median(changes) if changes.size else 0.0
    return found


def figures(case, data):
    """Each statistic, with its Monte Carlo error from resampling whole replicates."""
    series = {name: data[name].values for name in ("catch", "tac", "ssb", "perceived_ssb", "fbar")}
    count = data.sizes["replicate"]
    picks = np.random.default_rng(1).integers(count, size=(RESAMPLES, count))
    resampled = pd.DataFrame([statistics({name: each[pick] for name, each in series.items()}) for pick in picks])
    table = pd.DataFrame({"value": statistics(series), "mc_error": resampled.std()}).rename_axis("statistic")
    return table.reset_index().assign(case=case, replicates=count)[["case", "replicates", "statistic", *table]]


def keep(table, path):
    """Replace the rows of this case."""
    if path.exists():
        earlier = pd.read_csv(path)
        table = pd.concat([earlier[~earlier["case"].isin(table["case"])], table])
    table.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"by default, all of: {'; '.join(CASES)}")
    parser.add_argument("--out", type=Path, default=TABLE)
    parser.add_argument("--replicates", type=int, help="in place of each case's own")
    parser.add_argument("--years", type=int, help="for a quick trial; needs --out")
    options = parser.parse_args(arguments)
    if options.years and options.out == TABLE:
        parser.error("a trial must not replace the manual's figures; give --out")
    if unknown := set(options.cases) - CASES.keys():
        parser.error(f"'{min(unknown)}' is not a case")
    for case in options.cases or CASES:
        keep(figures(case, run(case, options.replicates, options.years)), options.out)


if __name__ == "__main__":
    main()
