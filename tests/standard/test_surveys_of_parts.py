"""Surveys and CPUE on a stock with seasons, sexes, areas and fleets."""

import functools

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy_assessments import StateSpace
from flpy_standard import Gear, Survey
from untidy import EVERYTHING, History

RECRUITS = standard.Lognormal(standard.ConstantRecruits(10_000), sd=0.4)
STOCK = History().stock()
SEXES = {"F": 0.4, "M": 0.6}
AREAS = {"north": 0.3, "south": 0.7}
FLEETS = {"trawl": Gear(selection=0.2, landings_weight=2.0), "nets": Gear(selection=0.1, seasons=(2, 3))}
BY_SEX = flpy.Table({"sex": ["F", "M"], "m": [0.15, 0.35]})


def structured(stock=STOCK, **settings):
    return standard.Structured(stock=stock, recruitment=RECRUITS, **settings)


def run(operating, surveys, fishery=None, answer=lambda perceived: 3000.0, years=3):
    """The results, and what the rule saw in each year."""
    seen = []

    def rule(perceived):
        seen.append(dict(perceived.indices))
        return answer(perceived)

    pipeline = flpy.Pipeline(
        operating=operating,
        observation=standard.Sampling(surveys=surveys),
        assessment=standard.Shortcut(),
        rule=rule,
        fishery=fishery or standard.Baranov(),
        first_tac=3000,
    )
    data = pipeline.run(years=years, replicates=2, workers=1, at_age=True).data
    return data.isel(scenario=0, procedure=0, drop=True), seen


def assert_close(found, wanted):
    found, wanted = xr.broadcast(*xr.align(found, wanted))
    assert found.notnull().any()
    np.testing.assert_allclose(found, wanted, rtol=1e-7)


OF_ALL_KINDS = {
    "january": Survey(),
    "on a boundary": Survey(timing=0.25, sd=0.2, rho=0.5),
    "autumn": Survey(timing=0.8, biomass=True),
    "last day": Survey(timing=1.0, ages=(2, 5), plus_group=True),
    "ssb": Survey(biomass=True, spawning=True),
    "count": Survey(biomass=True, follows="total-numbers", timing=0.4),
    "catch": Survey(biomass=True, follows="catch"),
}


@pytest.mark.parametrize("history", [History(), attrs.evolve(EVERYTHING, replicates=2)], ids=["tidy", "untidy"])
@pytest.mark.parametrize("parts", [{"seasons": 4}, {"sexes": SEXES, "areas": AREAS, "seasons": (0.3, 0.7)}], ids=str)
def test_equal_parts_give_the_surveys_of_the_plain_stock(history, parts):
    stock = history.stock()
    _, plain = run(standard.AgeStructured(stock, RECRUITS), OF_ALL_KINDS)
    _, split = run(structured(stock, **parts), OF_ALL_KINDS)
    for wanted, found in zip(plain, split, strict=True):
        for name in OF_ALL_KINDS:
            np.testing.assert_allclose(found[name].index, wanted[name].index, rtol=1e-6, err_msg=name)


def test_the_parts_of_a_split_stock_have_their_shares_in_every_year():
    surveys = {"all": Survey(timing=0.375), "part": Survey(season=2, sex="F", area="north")}
    _, seen = run(structured(seasons=4, sexes=SEXES, areas=AREAS), surveys)
    assert_close(seen[-1]["part"].index, 0.4 * 0.3 * seen[-1]["all"].index)
    assert seen[-1]["part"].timing == (0.375, 0.375)


def test_a_survey_meets_the_mortality_and_weights_of_its_own_season():
    biology = flpy.Table({"season": [1, 2], "m": [0.1, 0.3], "weight": [1.0, 4.0]})
    model = structured(seasons=2, biology=biology, m_per="season", fleets={"nets": Gear(selection=0.5, seasons=(2,))})
    data, seen = run(model, {"early": Survey(timing=0.25), "late": Survey(timing=0.75, biomass=True)})
    numbers = data["numbers_at_age"].sel(year=2026)
    f = data["effort_by_fleet"].sel(year=2026, fleet="nets") * 0.5
    assert_close(seen[-1]["early"].index.sel(year=2026), numbers * np.exp(-0.05))
    assert_close(seen[-1]["late"].index.sel(year=2026), 4 * numbers.sum("age") * np.exp(-0.1 - (0.3 + f) / 2))


def test_recruits_are_seen_only_once_they_have_arrived():
    data, seen = run(structured(seasons=4, recruit_season=3), {"before": Survey(season=2), "after": Survey(timing=0.5)})
    assert (seen[-1]["before"].index.isel(age=0) == 0).all()
    assert (seen[-1]["before"].index.isel(age=1) > 0).all()
    assert_close(seen[-1]["after"].index.isel(age=0), data["recruitment"])


def test_cpue_is_the_fleets_catch_over_its_effort():
    fleets = FLEETS | {"nets": attrs.evolve(FLEETS["nets"], creep=0.1, biomass_power=0.2, area="north")}
    model = structured(seasons=4, areas=AREAS, fleets=fleets)
    surveys = {name: Survey(fleet=name, biomass=True) for name in fleets} | {"at age": Survey(fleet="trawl")}
    data, seen = run(model, surveys, standard.Fleets())
    cpue = (data["catch_by_fleet"] / data["effort_by_fleet"]).sel(year=[2025, 2026])
    for name in fleets:
        assert_close(seen[-1][name].index, cpue.sel(fleet=name))
        assert (seen[-1][name].index > 0).all()
    assert_close(2 * seen[-1]["at age"].total(), cpue.sel(fleet="trawl"))
    assert seen[-1]["nets"].timing == (0.25, 0.75)


@pytest.mark.parametrize("closure", [{"effort": 0.0}, {"effort": 1.0, "closed_areas": dict.fromkeys(AREAS, True)}])
def test_a_fleet_that_stays_in_port_has_the_cpue_of_the_least_effort(closure):
    model, surveys = structured(seasons=4, areas=AREAS, fleets=FLEETS), {"cpue": Survey(fleet="nets", biomass=True)}
    _, closed = run(model, surveys, standard.Fleets(), lambda perceived: flpy.Measures(**closure))
    _, nearly = run(model, surveys, standard.Fleets(), lambda perceived: flpy.Measures(effort=1e-9))
    assert_close(closed[-1]["cpue"].index.sel(year=2026), nearly[-1]["cpue"].index.sel(year=2026))


def test_the_assessment_year_takes_last_years_efforts_and_is_revised():
    model, surveys = structured(seasons=4, fleets=FLEETS), {"autumn": Survey(season=4)}
    efforts = {2025: 1.0, 2026: 1.0, 2027: 2.0, 2028: 2.0}
    _, seen = run(model, surveys, standard.Fleets(), lambda each: flpy.Measures(effort=efforts[each.year]), years=4)
    first, revised = (each["autumn"].index.sel(year=2027) for each in seen[2:])
    assert_close(first, revised)
    first, revised = (each["autumn"].index.sel(year=2026) for each in seen[1:3])
    assert (first != revised).all()


def test_past_years_have_the_stocks_own_parts():
    data = STOCK.data
    females = xr.DataArray(np.linspace(0.2, 0.7, data.sizes["year"]), {"year": data["year"]})
    shares = xr.concat([females, 1 - females], "sex").assign_coords(sex=["F", "M"])
    counts = {name: data[name] * shares for name in ("numbers", "catch_numbers")}
    stock = STOCK.replace(data=data.assign(counts).assign(m=data["m"] * xr.DataArray([1, 2], {"sex": ["F", "M"]})))
    surveys = {"males": Survey(sex="M", timing=0.6), "ssb": Survey(biomass=True, spawning=True)}
    _, seen = run(structured(stock, seasons=2, spawners="females"), surveys, years=1)
    past = data.sel(year=slice(None, 2024))
    assert_close(seen[0]["males"].index, past["numbers"] * (1 - females) * np.exp(-0.6 * (past["f"] + 2 * past["m"])))
    assert_close(seen[0]["ssb"].index, females * STOCK.ssb.sel(year=past["year"]))


@pytest.mark.parametrize("setting", [{"season": 1}, {"area": "north"}, {"sex": "F"}, {"group": "a"}, {"fleet": "nets"}])
def test_a_plain_stock_refuses_a_survey_of_a_part(setting):
    with pytest.raises(
        flpy.InputError, match=f"surveys.one.{next(iter(setting))}: needs an operating model with parts"
    ):
        run(standard.AgeStructured(STOCK, RECRUITS), {"one": Survey(**setting)})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"season": 5}, "one.season: is 5, but the seasons count from 1 to 4"),
        ({"area": "east"}, "one.area: the stock has no area 'east'"),
        ({"group": "early"}, "one.group: .* not split by group"),
        ({"fleet": "lines"}, "one.fleet: .* trawl, nets"),
        ({"fleet": "nets", "season": 1}, "one.fleet: 'nets' catches none"),
        ({"season": 1, "timing": 0.1}, "timing: does not go with a season"),
        ({"fleet": "nets", "biomass": True, "spawning": True}, "fleet: does not go with an index of SSB"),
        ({"area": "north", "biomass": True, "follows": "fbar"}, "area: does not go with follows"),
    ],
)
def test_a_survey_of_what_the_stock_lacks_is_refused_by_name(settings, words):
    with pytest.raises(flpy.InputError, match=words):
        run(structured(seasons=4, areas=AREAS, fleets=FLEETS), {"one": Survey(**settings)})


@functools.cache
def two_sexes_two_fleets_four_seasons():
    stock, _ = flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15)
    recruitment = standard.Lognormal(standard.ConstantRecruits(stock.recruitment.mean().item()), sd=0.4)
    operating = standard.Structured(
        stock=stock,
        recruitment=recruitment,
        seasons=4,
        sexes=SEXES,
        biology=BY_SEX,
        m_per="year",
        fleets={"trawl": Gear(), "nets": Gear(seasons=(2, 3), landings_weight=2.0)},
    )
    surveys = {"spring": Survey(season=1, sd=0.1), "cpue": Survey(fleet="trawl", biomass=True, sd=0.1, lag=1)}
    return flpy.Pipeline(
        operating=operating,
        observation=standard.Sampling(0.1, surveys=surveys),
        assessment=standard.Shortcut(),
        rule=standard.ConstantF(0.3),
        fishery=standard.Fleets(),
        first_tac=stock.catch.dropna("year")[-1].item(),
    )


def test_a_fitted_assessment_follows_a_truth_with_parts():
    pipeline = two_sexes_two_fleets_four_seasons().replace(assessment=StateSpace())
    data = pipeline.run(years=3, replicates=1, workers=1).data
    assert not data["assessment_failed"].any()
    np.testing.assert_allclose(data["perceived_ssb"], data["ssb"], rtol=0.3)


def test_the_survey_slope_moves_the_tac_by_the_slope_of_the_cpue():
    seen = []
    slope = standard.SurveySlope(1, ("cpue",), max_change=1.0)

    def rule(perceived, context):
        seen.append(perceived.indices["cpue"].index)
        return flpy.call(slope.advise, perceived, context=context)

    data = two_sexes_two_fleets_four_seasons().replace(rule=rule).run(years=3, replicates=1, workers=1).data.squeeze()
    latest = seen[-1].squeeze()[-slope.years :]
    wanted = np.polyfit(latest["year"], np.log(latest), 1)[0]
    np.testing.assert_allclose(data["advice"][-1] / data["tac"][-1] - 1, wanted, rtol=1e-5)


def test_the_pooled_history_has_the_true_catch_ssb_and_survivors():
    seen = []

    class Watching:
        def observe(self, truth, context):
            observations = standard.Sampling().observe(truth, context)
            seen.append((truth.stock, observations.stock))
            return observations

    changes = {"observation": Watching(), "operating.recruit_season": 2, "operating.spawning_season": 3}
    data = two_sexes_two_fleets_four_seasons().replace(changes).run(years=4, replicates=2, workers=1).data
    data = data.isel(scenario=0, procedure=0, year=slice(3))
    truth, reported = seen[-1]
    assert_close(reported.catch, data["catch_by_fleet"].sum("fleet"))
    assert_close(truth.ssb, data["ssb"])
    assert_close(truth.recruitment, data["recruitment"])
    survivors = (truth["numbers"] * np.exp(-truth["f"] - reported["m"])).sel(year=data["year"])
    following = truth["numbers"].shift(year=-1, age=-1).isel(age=slice(-2))
    assert_close(survivors, following)


def test_the_history_of_ssb_is_that_of_the_females_if_only_they_count():
    seen = []
    run(
        structured(sexes=SEXES, spawners="females"), {}, answer=lambda each: seen.append(each.stock.ssb) or 0.0, years=1
    )
    assert_close(seen[0], 0.4 * STOCK.ssb)


def test_surveys_of_parts_keep_the_contract():
    surveys = {"north": Survey(area="north", season=2, sd=0.1), "cpue": Survey(fleet="trawl", biomass=True)}
    case = flpy.testing.Case(years=2, fleets=("trawl", "nets"), areas=("north", "south"), seasons=2)
    flpy.testing.check(standard.Sampling(surveys=surveys), case=case)
