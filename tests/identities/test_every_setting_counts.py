"""Changing any parameter of any example moves a result.

A new parameter meets this without being listed. If it acts only together with another, or its type does not say which
values it takes, add it to `CIRCUMSTANCES`.
"""

import functools

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy_assessments import CatchFleet, Fleet, Smoothing, Tuning
from identities.components import (
    examples,
    fitted_loop,
    fitted_models,
    loop,
    loop_with_parts,
    outcome,
    reads_everything,
    stock_of,
)
from identities.other_values import other_values, settings_of
from sam_runs import FLEETS, TAGS
from untidy import History

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HISTORY = History(discards="always", fished_before_spawning=True)
AGES = np.arange(1, 7)
CORRELATION = xr.DataArray(0.5 + 0.5 * np.eye(6), {"age": AGES, "other_age": AGES})
NOISY = standard.Lognormal(standard.ConstantRecruits(5000), sd=0.3)


def needs(*values, **others):
    """The values to try, if the type suggests none that will do; and the other settings that it needs."""
    return values, others


BY_AGE = xr.DataArray(np.arange(1.0, 9), {"age": np.arange(1, 9)})
CPUE = {"indices": ("autumn",), "target": 30_000, "target_gain": 1e-5, "max_change": None}
OTHER_TARGETS = {"trawl": {"tac": 300}, "nets": {"f": 0.3, "ages": (3, 5)}}
CIRCUMSTANCES = {
    "Steepness.flat_top": needs(ssb0=5000),  # It acts above SSB0.
    # The shape of an error needs an error.
    **{
        f"{fleet}.{name}": needs(sd=0.2)
        for fleet in ("Baranov", "Pulse", "Fleets")
        for name in ("rho", "errors", "limit")
    },
    # A last residual lasts only through autocorrelation.
    "Lognormal.last_residual": needs(rho=0.5),
    **{f"{draws}.last_residual_year": needs(2023, rho=0.5, last_residual=0.3) for draws in ("Lognormal", "Normal")},
    # These come in pairs.
    "Lognormal.shift_after": needs(shift=0.5),
    "Lognormal.sd_power": needs(reference_ssb=10_000),
    "Lognormal.reference_ssb": needs(sd_power=-0.3, reference_ssb=10_000),
    "Lognormal.max_sd": needs(sd_power=-0.3, reference_ssb=10_000),
    "Fitted.shift_after": needs(shift=0.5),
    "Regimes.from_year": needs(2027, ssb_below=None, from_year=2026),
    "Regimes.ssb_above": needs(1e6, ssb_below=None, ssb_above=0),
    "Regimes.permanent": needs(ssb_below=None, ssb_above=20_000),
    "Mixture.models": needs({"only": NOISY}),
    "Mixture.weights": needs({"stick": 0.1, "dome": 0.9}),
    "Fitted.fixed_ssb": needs(curve="hockey-stick"),
    "GivenRecruits.last_year": needs(2021, values={}, afterwards=NOISY, first_year=2020),
    "Fitted.start_from": needs(autocorrelated=True, years=(2013, 2021)),
    "Survey.spawning": needs(biomass=True, timing=0.0),
    "Survey.follows": needs(biomass=True),
    "Survey.season": needs(2, season=1, timing=0.0),
    "Survey.area": needs("south", area="north"),
    "Survey.sex": needs("F", area="north"),
    "Survey.fleet": needs("nets", fleet="trawl", timing=0.0),
    "Survey.plus_group": needs(ages=(1, 4)),
    # A bound must be within reach.
    "LookAhead.least_share": needs(blim=30_000),
    "ChangeLimit.ssb_year": needs(trigger=15_000, max_increase=0.0, max_decrease=0.0),
    "ChangeLimit.lifted_if": needs(standard.Condition(above=0), max_increase=0.0, max_decrease=0.0, trigger=None),
    "Banking.suspensions_until": needs(2026, suspended_if=standard.Condition(above=0)),
    "Banking.when_suspended": needs(suspended_if=standard.Condition(of="fbar", year="assessment", above=0.29)),
    "Banking.from_year": needs(2027),
    "Banking.suspended_if": needs(standard.Condition(above=0)),
    "FleetQuotas.shares": needs({"trawl": 0.2, "nets": 0.8}),
    "Uptake.points": needs(((0, 2000),)),
    "Uptake.highest_share": needs(1.0),
    "Banking.opening": needs((0.3,)),
    "Banking.by_year": needs({2027: 0.3}),
    "IcesRule.option": needs("B", blim=40_000),
    "IcesRule.low_share": needs(option="B", blim=40_000),
    "BrokenLine.sets": needs("f", "tac"),
    "BrokenLine.points": needs(((0, 0.5),), named={}, points=((0, 0.2),)),
    "BrokenLine.indicator": needs(standard.Indicator(year="assessment")),
    "BrokenLine.named": needs({"top": 0.5}, named={"top": 0.2}, points=((0, "top"),)),
    "BrokenLine.power_below": needs(named={}, points=((90_000, 0.5),)),
    "BrokenLine.slope_above": needs(1e-5, named={}, points=((0, 0.2),)),
    "BrokenLine.rate_of": needs(standard.Indicator(of="biomass"), sets="harvest-rate"),
    "ByYear.settings": needs({}),
    "ByYear.rules": needs({}),
    "Escapement.growth": needs(0.1, target=None, growth=-0.1),
    "Escapement.monitoring_tac": needs(target=90_000),
    "FleetTargets.fleets": needs({name: standard.FleetTarget(**each) for name, each in OTHER_TARGETS.items()}),
    "FortyTen.indicator": needs(standard.Indicator(of="depletion", ssb0=150_000)),
    "SurveySlope.target": needs(20_000, **CPUE),
    **{f"SurveySlope.{name}": needs(2e-5, **CPUE) for name in ("target_gain", "target_gain_down")},
    "SurveySlope.year_weights": needs((1, 0, 0, 0, 0), **CPUE),
    "SurveySlope.base_years": needs((2018, 2020), **CPUE),
    "Switch.when": needs(standard.Condition(above=0)),
    "TacBounds.trigger": needs(lowest=4500),
    "WeightByBiomass.lowest_biomass": needs(100_000),
    "WeightByBiomass.highest_biomass": needs(10_000),
    "Recovery.level": needs(30_000),
    # Their types do not say which values they take.
    "AgeStructured.first_year": needs(2023),
    "AgeStructured.processes": needs({"loss": standard.Depletion(0.5)}),
    "GivenRecruits.values": needs({2025: 3000, 2026: 3000}, afterwards=NOISY, first_year=2024),
    "GivenRecruits.afterwards": needs(NOISY, last_year=2021, afterwards=attrs.evolve(NOISY, sd=0.1)),
    "Immigration.years": needs((2026,)),
    "Sampling.catch_correlation": needs(CORRELATION),
    "Sampling.surveys": needs({}),
    "SurveySlope.indices": needs(("spring",)),
    "Survey.age_correlation": needs(CORRELATION),
    "Survey.missing_ages": needs((2,)),
    "FitSampling.surveys": needs({"spring": standard.SurveyChange(every=2)}),
    "FromFit.adjust": needs({"survival": {"sd": 0.5}}),
    "FromFit.biology": needs(standard.RecentAverage()),
    "FromFit.draws": needs("estimate"),
    "FromFit.processes": needs({"loss": standard.Depletion(0.5)}),
    "Survey.missing_years": needs((2026,)),
    "Survey.observed": needs(HISTORY.indices()["spring"], ages=(1, 5)),
    "Below.variable": needs("biomass"),
    "FirstYear.variable": needs("biomass"),
    "FirstYear.probability": needs(1.0, level=21_500),
    "Distribution.variable": needs("catch"),
    "Recovery.variable": needs("biomass", level=25_000),
    "RunningMean.variable": needs("ssb"),
    "NetValue.biomass": needs("ssb"),
}
GEARS = {"trawl": standard.Gear(selection=0.1), "nets": standard.Gear(selection=0.4)}
SEXES = {"F": 0.4, "M": 0.6}
AREAS = {"north": 0.9, "south": 0.1}
MOVEMENT = flpy.Table({"area": ["north"], "to_area": ["south"], "share": [0.5]})
IN_THE_NORTH = {"trawl": standard.Gear(selection=0.3, area="north"), "nets": standard.Gear(selection=0.1)}
BIOLOGY = flpy.Table({"m": [0.35], "weight": [1.5], "maturity": [0.5]})
BY_SEX = flpy.Table({"sex": ["F", "M"], "m": [0.2, 0.4], "weight": [1.5, 1.0], "maturity": [0.5, 0.5]})
LATE_RECRUITS = {"seasons": 2, "recruit_season": 2, "m_per": "year", "previous_ssb": 20_000}
IN_TWO_AREAS = {"areas": AREAS, "fleets": IN_THE_NORTH}
CIRCUMSTANCES |= {
    f"{model}.{name}": circumstances
    for model in ("Structured", "FromTables")
    for name, circumstances in {
        "fleets": needs(GEARS),
        "fleet_table": needs(flpy.Table({"fleet": ["trawl"], "landings_weight": [3.0]})),
        "biology": needs(BIOLOGY, m_per="year"),
        "m_per": needs("season", m_per="year", biology=BIOLOGY, seasons=2),
        "seasons": needs((0.2, 0.8), **LATE_RECRUITS),
        "spawning_season": needs(2, seasons=2, m_per="year"),
        "recruit_season": needs(2, **LATE_RECRUITS | {"recruit_season": 1}),
        "sexes": needs({"F": 0.8, "M": 0.2}, sexes=SEXES, biology=BY_SEX, m_per="year"),
        "spawners": needs(sexes=SEXES, previous_ssb=10_000),
        "areas": needs({"north": 0.5, "south": 0.5}, **IN_TWO_AREAS),
        "movement": needs(MOVEMENT, **IN_TWO_AREAS),
        "processes": needs({"loss": standard.Depletion(0.5)}),
        "first_year": needs(2023),
    }.items()
} | {
    "Structured.own_years": needs(first_year=2022),
    "Structured.previous_ssb": needs(5000, previous_ssb=20_000, first_year=2013, stock=History(first_age=2).stock()),
    "FromTables.previous_ssb": needs(5000, **LATE_RECRUITS),
    "FromTables.numbers": needs(flpy.Table({"sex": ["F"] * 6 + ["M"] * 6, "age": [*AGES] * 2, "numbers": [900] * 12})),
    "ForPart.sex": needs("F"),
    "ForPart.area": needs("south"),
    "Fleets.fleets": needs({}),
    "Fleets.targets": needs(flpy.Table({"year": [2026], "quantity": ["catch"], "value": [500]})),
    "Fleets.catches": needs(stock_of(HISTORY), first_year=2022),
}
CIRCUMSTANCES |= {
    f"{model}.{name}": circumstances
    for model in ("Separable", "RandomWalk", "Vpa")
    for name, circumstances in {
        "fixed": needs({"spring_sd": 0.6}),
        "bounds": needs({"spring_sd": (0.6, 1.0)}),
        "catch_sd": needs((3, 2, 1, 1, 1, 1, 2, 3)),  # Only its pattern counts, as a multiplier is estimated.
        "selection_ends": needs((2017,)),
        "shift_after": needs(2014, 2017, 2020),
        "immigration": needs(((2020, 5),)),
        "surveys": needs({"spring": Tuning(flat_from=2)}),
    }.items()
} | {
    "A4a.fixed": needs({"spring_sd": 0.6}),
    "A4a.bounds": needs({"spring_sd": (0.6, 1.0)}),
    "A4a.fmodel": needs("~factor(age) + year"),
    "A4a.srmodel": needs("~geomean(CV = 0.1)"),
    "A4a.n1model": needs("~age"),
    "A4a.qmodel": needs({"spring": "~1"}),
    "A4a.vmodel": needs({"spring": "~age"}),
    "A4a.covariates": needs({"x": BY_AGE**2}, covariates={"x": BY_AGE}, qmodel={"spring": "~x"}),
    "A4a.variances": needs({"spring": BY_AGE}),
    "A4a.use_variances": needs(False, variances={"spring": BY_AGE}),
    "StateSpace.fixed": needs({"f_sd[1]": 0.5}),
    "StateSpace.bounds": needs({"f_sd[1]": (0.5, 1.0)}),
    "StateSpace.f_groups": needs((1, 2, 3)),
    "StateSpace.f_sd_groups": needs((1, 3)),
    "StateSpace.n_sd_groups": needs((1,)),
    "StateSpace.scaled_years": needs((2018,)),
    "StateSpace.recruitment_breaks": needs((2017,), recruitment="constant"),
    "StateSpace.smoothed": needs({"stock_weight": Smoothing()}),
    "StateSpace.n_outliers": needs(0.1),  # With half of the errors from a t, these data have no clear minimum.
    "StateSpace.catch_fleets": needs({name: CatchFleet(data=each) for name, each in FLEETS.items()}),
    "StateSpace.tags": needs(TAGS),
    "StateSpace.shared": needs((("observation_sd[catch,1]", "observation_sd[spring,1]"),)),
    "StateSpace.catch": needs(Fleet(sd_groups=(1, 3))),
    "StateSpace.surveys": needs({"spring": Fleet(sd_groups=(1, 3))}),
}
FREE = {"stabiliser": "never"}
LOW_INDEX = {"trigger_factor": 5, **FREE}
CIRCUMSTANCES |= {
    f"{rule}.{name}": needs(*values, **others | free)
    for rule, free in {
        **dict.fromkeys(("RfbRule", "RbRule", "ChrRule"), FREE),
        **{rule: {"max_change": 0.9} for rule in ("TwoOverThree", "OneOverTwo")},
    }.items()
    for name, (values, others) in {
        "index": needs("spring"),
        "catch_years": needs(previous="catch"),
        "discard_rate": needs(0.6, previous="catch", discard_rate=0.1, discard_survival=0.5),
        "discard_survival": needs(previous="catch", discard_rate=0.6),
        "lag": needs(),
        "earlier_years": needs(),
        "multiplier": needs(**{"k": None} if rule == "RfbRule" else {}),
    }.items()
} | {
    f"{rule}.{name}": circumstances
    for rule in ("RfbRule", "RbRule", "ChrRule")
    for name, circumstances in {
        "index_years": needs(**LOW_INDEX),
        "i_loss_year": needs(2022, 2018, **LOW_INDEX),
        "max_increase": needs(stabiliser="always", **{"k": None} if rule == "RfbRule" else {}, multiplier=5),
        "max_decrease": needs(stabiliser="always", **{"k": None} if rule == "RfbRule" else {}, multiplier=0.1),
        "previous": needs(stabiliser="always", max_increase=0.0, max_decrease=0.0),
        "stabiliser_from": needs(previous="catch", stabiliser="always", max_increase=0.0, max_decrease=0.0),
    }.items()
}
CIRCUMSTANCES |= {
    "ChrRule.catch_years": needs(previous="catch", stabiliser="always", max_decrease=0.0, max_increase=0.0),
    **{f"{rule}.stabiliser_from": needs(previous="catch", max_change=0.0) for rule in ("TwoOverThree", "OneOverTwo")},
    "TwoOverThree.buffer_first": needs(max_change=0.0),
    "ChrRule.target_years": needs((2015, 2018), **FREE),
    "ChrRule.lag": needs(target_years=(2015, 2018), **FREE),
    "RfbRule.k": needs(**FREE),
    "RfbRule.reference_lc": needs(40, **FREE),
    "Sampling.lengths": needs(standard.Lengths(lc=40, linf=80, k=0.3, t0=0)),
    "Sampling.status": needs(standard.Status(ssb_above=1e9, fbar_below=1)),
    "LifeHistory.linf": needs(70),
    "LifeHistory.t0": needs(-0.5),
    "LifeHistory.weight_b": needs(3.2),
    "LifeHistory.a50": needs(3.5, l50=None),
    "LifeHistory.steepness": needs(0.6),
    "LifeHistory.max_age": needs(7),
    "LifeHistory.history_f": needs((0.1, 0.3), history=None, history_years=None),
    "LifeHistory.history_catch": needs((500, 900), history=None, history_years=None),
    "LifeHistory.depletion": needs(0.4, history=None),
    "LifeHistory.collapse_ssb": needs(1e6),
    "LifeHistory.processes": needs({"loss": standard.Depletion(0.5)}),
    **{
        f"LifeHistory.{ogive}_{point}": needs(28 if point == "l50" else 35, **{f"{ogive}_l50": 30, f"{ogive}_l95": 40})
        for ogive in ("selection", "retention")
        for point in ("l50", "l95")
    },
}
OF_LENGTHS = ("lengths", "linf", "lc", "lc_years", "lc_method", "reference_lc", "m_over_k", "f_over_m")
NOT_SETTINGS = {
    # They need length frequencies or a status, and have tests of their own.
    *("RfbRule.lengths", "RfbRule.lc", "RfbRule.lc_years", "RfbRule.lc_method", "TwoOverThree.status"),
    *(f"ChrRule.{name}" for name in OF_LENGTHS),
    "OneOverTwo.i_stat_years",  # It needs an index that falls far, and has a test of its own.
    *("LifeHistory.name", "LifeHistory.weight_a"),  # With SSB0 given, weight_a moves only the numbers of fish.
    *("Below.name", "FirstYear.name", "Recovery.name", "NetValue.currency"),  # They name a row, or its unit.
    *("AgeStructured.stock", "FromFit.fit", "StateSpace.configuration"),  # They are data, with tests of their own.
    "ChangeLimit.fleet_shares",  # It needs a stock with fleets, and has tests of its own.
    *("ForPart.group", "Survey.group"),  # They act as `sex` does, on a stock that has groups of its own.
    *("Structured.stock", "Structured.own_curve"),  # Data, and a change to what only a report's data hold.
    *("Banking.fleets", "Uptake.fleets", "Transfer.source", "Transfer.to"),  # They have tests with a TAC by fleet.
    "StateSpace.past",  # A fit sets it, for its refits.
}
# As its docstring says, they shape only the separable fit from which its search starts.
STARTING_VALUES = ["RandomWalk.selection", "RandomWalk.selection_ends", "RandomWalk.flat_from"]


def idle_settings(component, result_of, rtol=1e-7):
    """The settings for which no other value gives another result. `result_of` takes changes to the component."""
    idle, usual = [], result_of({})
    for parameter, value in settings_of(component):
        key = f"{type(component).__name__}.{parameter.name}"
        values, others = CIRCUMSTANCES.get(key, needs())
        before = result_of(others) if others else usual
        candidates = values or other_values(parameter, others.get(parameter.name, value))
        changes = [others | {parameter.name: each} for each in candidates]
        if key not in NOT_SETTINGS and not any(moves(before, result_of, each, rtol) for each in changes):
            idle.append(key)
    return idle


def moves(before, result_of, changes, rtol):
    try:
        after = result_of(changes)
    except flpy.InputError:  # Out of bounds. Another candidate must count.
        return False
    return after.shape != before.shape or not np.allclose(after, before, rtol=rtol, atol=0, equal_nan=True)


def run_with(pipeline, place, changes):
    paths = {"operating.first_year" if name == "first_year" else f"{place}.{name}": v for name, v in changes.items()}
    run = outcome(pipeline.replace(paths), years=4, replicates=range(8))
    return np.array([run[name] for name in ("ssb", "catch", "landings", "advice", "perceived_ssb") if name in run])


@pytest.mark.slow
@pytest.mark.parametrize("example", [each for each in examples() if not each.contract.refits], ids=repr)
def test_every_setting_of_a_component_moves_a_run(example):
    pipeline = example.pipeline(stock_of(example.suited(HISTORY)))
    assert idle_settings(example.component, functools.partial(run_with, pipeline, example.place)) == []


def test_every_setting_of_a_survey_moves_a_run_whose_rule_reads_it():
    plain, with_parts = (each(stock_of(HISTORY)).replace(rule=reads_everything) for each in (loop, loop_with_parts))

    def result_of(changes):
        is_of_a_part = changes.keys() & {"season", "area", "sex", "fleet"}
        return run_with(with_parts if is_of_a_part else plain, "observation.surveys.spring", changes)

    assert idle_settings(plain.observation.surveys["spring"], result_of) == []


@functools.cache
def results():
    return flpy.Study(loop(stock_of(HISTORY)), true_reference_points=True).run(years=8, replicates=20)


@pytest.mark.parametrize("example", examples("statistic"), ids=repr)
def test_every_setting_of_a_statistic_moves_its_table(example):
    def table(changes):
        statistic = attrs.evolve(example.component, **changes)
        return results().performance({"all": flpy.Period(years=(2025, 2032))}, [statistic])["value"].to_numpy()

    assert idle_settings(example.component, table) == []


@pytest.mark.slow
@pytest.mark.parametrize("example", fitted_models(), ids=repr)
def test_every_setting_of_a_model_moves_its_fit_or_its_forecast(example):
    stock, indices = flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15)
    name = type(example.component).__name__

    def estimates(changes):
        fit = attrs.evolve(example.component, **changes).fit(stock, indices, errors=False)
        if not fit.converged:
            raise flpy.InputError("A fit that failed shows nothing.")
        return np.append(fit.stock.ssb.values[:15], np.exp(fit.negative_log_likelihood / 10))

    def first_advice(changes):
        pipeline = fitted_loop().replace(assessment=attrs.evolve(example.component, **changes))
        return outcome(pipeline, years=1, replicates=[0])["advice"]

    # Beyond the rounding of a search: 0.2% in an SSB, or 0.02 in the log-likelihood.
    idle = idle_settings(example.component, estimates, rtol=2e-3)
    of_the_forecast = {"forecast_years": 1, "forecast": {"recruitment_years": (2012, 2015)}}
    assert set(idle) - set(STARTING_VALUES) == {f"{name}.{setting}" for setting in of_the_forecast}
    usual = first_advice({})
    for setting, value in of_the_forecast.items():
        assert moves(usual, first_advice, {setting: value}, rtol=1e-4)
