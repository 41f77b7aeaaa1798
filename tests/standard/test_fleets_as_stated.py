"""What a user states of a fleet, a part or a process is what the model does."""

import numpy as np
import pytest
import xarray as xr

import flpy_standard as standard
from flpy import InputError, Measures, Table
from flpy_standard import Allocation, Fleets, Gear
from identities.components import outcome
from standard.test_fleets import AREAS, STOCK, TAC, model, pipeline, second_year, shared

OGIVE = [0, 0.1, 0.5, 0.9, 1, 1]
FEMALES = {"sexes": {"F": 0.4, "M": 0.6}, "spawners": "females"}
USUAL_EFFORT = Measures(effort=1)


def ssb_of(operating):
    return outcome(pipeline(operating=operating), years=2, replicates=[0])["ssb"]


class Earlier:
    """Last year's maturity, a tenth lower."""

    def update(self, population, previous):
        return population.replace(maturity=0.9 * (previous or population).maturity)


@pytest.mark.parametrize("process", [standard.Given(maturity=OGIVE), Earlier()])
def test_a_process_of_maturity_leaves_the_females_their_share_of_the_ssb(process):
    processes = {"maturity": process}
    females = ssb_of(model(processes=processes, **FEMALES))
    assert females == pytest.approx(0.4 * ssb_of(model(processes=processes)))


def test_a_process_takes_the_females_maturity_from_a_history_in_which_males_have_none():
    shares = xr.DataArray([0.5, 0.5], {"sex": ["F", "M"]})
    by_sex = {name: STOCK[name] * shares for name in ("numbers", "catch_numbers")}
    stock = STOCK.replace(**by_sex, maturity=STOCK["maturity"] * (shares["sex"] == "F"))

    class FromHistory(Earlier):
        def condition(self, stock, first_year):
            assert stock["maturity"].values == pytest.approx(STOCK["maturity"].values, nan_ok=True)
            return Earlier()

    assert ssb_of(model(stock, processes={"own": FromHistory()}))[0] == pytest.approx(0.9 * ssb_of(model(stock))[0])


def test_no_part_is_more_than_fully_mature():
    biology = Table({"area": ["south"], "maturity": [0.1]})
    operating = model(areas=AREAS, biology=biology, processes={"all": standard.Given(maturity=[1] * 6)})
    north, south = outcome(pipeline(operating=operating), years=1, replicates=[0])["ssb_by_area"].ravel()
    assert north == pytest.approx(south)


def test_recruits_have_the_stated_shares_of_sexes_and_areas_whatever_the_first_numbers():
    first = {"sex": list("FFFFMMMM"), "area": list("aabbaabb"), "age": [1, 2] * 4, "numbers": [9, 0, 1, 0, 2, 0, 7, 0]}
    operating = standard.FromTables(
        recruitment=standard.Lognormal(standard.ConstantRecruits(200), sd=0),
        numbers=Table(first),
        biology=Table({"age": [1, 2], "m": [0, 0], "weight": [1, 1], "maturity": [1, 0]}),
        fleets={"net": Gear(selection=[0, 0.1])},
        areas={"a": 0.3, "b": 0.7},
        fbar_ages=(2, 2),
        **FEMALES,
    )
    assert second_year(operating=operating)["ssb_by_area"] == pytest.approx([200 * 0.4 * 0.3, 200 * 0.4 * 0.7])


def test_a_process_of_selection_reaches_ages_that_no_fleet_caught():
    wanted = np.array([0.5, 1, 2, 2, 3, 1])
    own = np.array([0, 0, 0.1, 0.2, 0.4, 0])
    fleets = {"net": Gear(selection=own.tolist()), "pot": Gear(selection=(2 * own).tolist())}
    operating = model(seasons=2, fleets=fleets, processes={"new": standard.Given(selection=wanted.tolist())})
    data = pipeline(answer=USUAL_EFFORT, operating=operating).run(years=3, replicates=1, at_age=True).data
    in_fbar = (STOCK.ages >= STOCK.fbar_ages[0]) & (STOCK.ages <= STOCK.fbar_ages[1])
    expected = wanted * 3 * own[in_fbar].mean() / wanted[in_fbar].mean()
    assert data["f_at_age"].isel(year=-1).values.ravel() == pytest.approx(expected)


@pytest.mark.parametrize("north", [0.1, 0.5])
def test_max_f_caps_the_partial_fbar_of_a_fleet_in_one_area(north):
    operating = model(areas={"north": north, "south": 1 - north}, fleets={"trawl": Gear(), "line": Gear(area="north")})
    year = second_year(shared(max_f=0.002), operating=operating)
    assert year["fbar_by_fleet"][1] == pytest.approx(0.002)
    assert year["catch_by_fleet"][0] == pytest.approx(0.75 * TAC)


@pytest.mark.parametrize(
    ("line", "left", "is_short"),
    [
        ({"bias": 2, "max_catch": 600}, 400, True),
        ({"bias": 2, "max_catch": 1500}, 0, False),
        ({"bias": 0.9}, 100, False),
    ],
)
def test_what_is_untaken_is_of_the_quota(line, left, is_short):
    year = second_year(shared(**line))
    assert year["untaken_by_fleet"] == pytest.approx([0, left])
    assert year["f_capped_by_fleet"].tolist() == [False, is_short]


def test_fleets_that_max_share_stops_are_short_of_their_quotas():
    year = second_year(Fleets(max_share=0.01))
    assert year["f_capped_by_fleet"].all() and not year["f_capped"]


def with_power(power=0.4, **parts):
    return model(fleets={"net": Gear(biomass_power=power)}, **parts)


def test_catchability_goes_by_the_biomass_over_the_first():
    free = second_year(answer=USUAL_EFFORT, operating=with_power(None))
    for parts in ({}, {"areas": {"north": 0.2, "south": 0.8}}):
        found = outcome(pipeline(answer=USUAL_EFFORT, operating=with_power(**parts)), years=2, replicates=[0])
        first, second = found["biomass"].ravel()
        assert found["fbar"][1] == pytest.approx(free["fbar"] * (second / first) ** -0.4)


def beta_of(beta):
    return Table({"fleet": ["net"], "selection": [1.0], "alpha": [2.0], "beta": [beta]})


def test_flashers_beta_is_a_power_of_the_tonnes():
    year = second_year(answer=USUAL_EFFORT, operating=model(fleet_table=beta_of(0.2)))
    assert year["fbar"] == pytest.approx(2 * year["biomass"] ** -0.2)


def with_discarder():
    return model(fleets={"trawl": Gear(), "shrimp": Gear(retention=0)})


@pytest.mark.parametrize(
    ("make", "key"),
    [
        (lambda: second_year(shared(max_catch=10), USUAL_EFFORT), "fishery.fleets.line.max_catch"),
        (lambda: second_year(Fleets(limits="landings"), operating=with_discarder()), "fishery.fleets.shrimp"),
        (lambda: with_power(fleet_table=beta_of(0.2)), "fleets.net.biomass_power"),
        (lambda: second_year(operating=with_power(areas={"a": 0, "b": 1})), "operating.fleets.net.biomass_power"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(make, key):
    with pytest.raises(InputError) as caught:
        make()
    assert caught.value.key == key


def test_a_fleet_that_lands_nothing_can_follow_the_others():
    fishery = Fleets(
        limits="landings", fleets={"trawl": Allocation(share=1), "shrimp": Allocation(share=0, f_shares=(0.2,))}
    )
    year = second_year(fishery, operating=with_discarder())
    assert year["fbar_by_fleet"][1] == pytest.approx(0.2 * year["fbar"])
