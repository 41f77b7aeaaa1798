"""The operating model with parts, and the fishery of several fleets."""

import functools

import pytest

import flpy
import flpy_standard as standard
from flpy import InputError, Measures, Table
from flpy_standard import Allocation, Fleets, Gear
from identities.components import outcome
from untidy import History

STOCK = History().stock()
RECRUITMENT = standard.Lognormal(standard.HockeyStick(10_000, 30_000))
AREAS = {"north": 0.5, "south": 0.5}
TAC = 4000


def model(stock=STOCK, **settings):
    return standard.Structured(stock=stock, recruitment=RECRUITMENT, **settings)


@functools.cache
def two_fleets():
    return model(seasons=2, areas=AREAS, fleets={"trawl": Gear(), "line": Gear(area="north")})


def pipeline(fishery=None, answer=TAC, operating=None, **changes):
    stages = {
        "operating": operating or two_fleets(),
        "observation": standard.PerfectObservation(),
        "assessment": standard.PerfectAssessment(),
        "rule": lambda perceived: answer,
        "fishery": fishery or Fleets(),
    }
    return flpy.Pipeline(**stages | changes, first_tac=TAC)


def second_year(*arguments, **changes):
    """The first in which the rule's answer is in force."""
    found = outcome(pipeline(*arguments, **changes), years=2, replicates=[0])
    return {name: values[1, ..., 0] for name, values in found.items()}


def shared(trawl=0.75, line=0.25, **of_line):
    return Fleets(fleets={"trawl": Allocation(share=trawl), "line": Allocation(share=line, **of_line)})


def test_each_fleet_takes_its_share_times_its_own_bias():
    assert second_year(shared(bias=1.2))["catch_by_fleet"] == pytest.approx([3000, 1200])


@pytest.mark.parametrize(
    ("cap", "variable"), [({"max_catch": 100}, "catch_by_fleet"), ({"max_effort": 0.01}, "effort_by_fleet")]
)
def test_a_cap_stops_one_fleet_and_the_other_is_still_met(cap, variable):
    year = second_year(shared(**cap))
    assert year[variable][1] == pytest.approx(*cap.values())
    assert year["catch_by_fleet"][0] == pytest.approx(3000)
    assert year["f_capped_by_fleet"].tolist() == [False, True]
    assert year["untaken_by_fleet"] == pytest.approx([0, 1000 - year["catch_by_fleet"][1]])


def test_the_cap_on_f_is_for_the_year_however_the_fleet_spreads_its_quota():
    operating = model(seasons=4)
    fishery = functools.partial(Fleets, fleets={"fishery": Allocation(season_shares=(0, 0, 1, 0))})
    free = second_year(fishery(), operating=operating)
    assert second_year(fishery(max_f=2 * free["fbar"]), operating=operating)["catch"] == pytest.approx(TAC)
    usual_fbar = STOCK.fbar.sel(year=[2022, 2023, 2024]).mean().item()
    for capped in (Fleets(max_f=0.7), fishery(max_f=0.7)):
        assert second_year(capped, 1e9, operating)["effort_by_fleet"] * usual_fbar == pytest.approx([0.7])


def test_max_share_holds_whatever_the_fleets_own_errors():
    year = second_year(Fleets(max_share=0.02, fleets={"line": Allocation(bias=2)}))
    assert year["catch"] == pytest.approx(0.02 * year["biomass"])
    assert year["catch_capped"] and year["untaken_by_fleet"].min() > 0


@pytest.mark.parametrize("tacs", [{"trawl": 0, "line": 500}, {"trawl": 0, "line": 0}])
def test_a_rule_sets_a_tac_for_each_fleet(tacs):
    year = second_year(shared(), tacs)
    assert year["catch_by_fleet"] == pytest.approx(list(tacs.values()))
    assert year["tac"] == sum(tacs.values())
    assert not year["f_capped"]


def test_under_an_effort_the_tac_is_the_forecast_catch():
    year = second_year(answer=Measures(effort={"trawl": 0.5, "line": 2}))
    assert year["effort_by_fleet"] == pytest.approx([0.5, 2])
    assert year["tac"] == pytest.approx(year["catch"], rel=0.01)


def test_a_closed_area_stops_its_fleet_and_a_closed_season_only_moves_the_catch():
    year = second_year(shared(), Measures(tac=TAC, closed_areas={"north": True}))
    assert year["catch_by_fleet"] == pytest.approx([3000, 0])
    assert year["untaken_by_fleet"] == pytest.approx([0, 1000])
    assert second_year(shared(), Measures(tac=TAC, closed_seasons={1: True}))["catch"] == pytest.approx(TAC)
    assert second_year(shared(), Measures(tac=TAC, closed_seasons={1: True, 2: True}))["catch"] == 0


def test_a_fleet_in_an_empty_area_is_flagged():
    operating = model(areas={"north": 0, "south": 1}, fleets={"trawl": Gear(), "line": Gear(area="north")})
    year = second_year(shared(), operating=operating)
    assert year["catch_by_fleet"] == pytest.approx([3000, 0])
    assert year["f_capped_by_fleet"].tolist() == [False, True]


def test_a_forecast_at_an_f_outlasts_a_year_in_which_only_the_young_were_fished():
    operating = model(fleets={"trawl": Gear(), "seine": Gear(selection=[0.2, 0.1, 0, 0, 0, 0])})

    def rule(perceived):
        return {"trawl": 0, "seine": perceived.project(f=0.01).tac}

    found = outcome(pipeline(operating=operating, rule=rule), years=3)
    assert found["catch"] == pytest.approx(found["tac"])


def test_a_stored_study_runs_again_with_its_tables_and_settings(tmp_path):
    movement = Table({"area": ["north"], "to_area": ["south"], "share": [0.2]})
    operating = model(areas=AREAS, movement=movement, seasons=2, fleets={"trawl": Gear(), "line": Gear(seasons=(2,))})
    results = pipeline(shared(sd=0.2), operating=operating, rule=standard.ConstantF(0.3)).run(years=3, replicates=4)
    results.save(tmp_path / "results.nc")
    assert flpy.load_study(tmp_path / "results.nc").run().data.equals(results.data)


def test_only_a_model_that_pools_a_stock_is_said_to_take_its_totals():
    stock = STOCK.replace(catch_numbers=STOCK["catch_numbers"].expand_dims(fleet=["trawl", "line"]) / 2)
    pooling = pipeline(standard.Baranov(), operating=standard.AgeStructured(stock, RECRUITMENT))
    for each, is_said in ((pooling, True), (pipeline(operating=model(stock)), False)):
        assert any("takes their totals" in note for note in each.run(years=1, replicates=1).notes) == is_said


def test_advice_for_the_pooled_stock_has_a_tac_by_fleet_but_no_effort():
    short = flpy.ShortTerm(stock=STOCK, last_tac=TAC)
    decided = short.decide(lambda perceived: flpy.Measures(tac={"trawl": 1, "line": 2}, closed_seasons={1: True}))
    assert (decided.tac, decided.tac_by_fleet) == (3, {"trawl": 1, "line": 2})
    assert decided.recorded == {"closed_season_1": True}
    with pytest.raises(InputError, match="sets an effort"):
        short.advise(lambda perceived: flpy.Measures(effort=1))


def test_a_stabiliser_keeps_the_fleets_shares():
    rule = standard.ChangeLimit(lambda perceived: {"trawl": 100, "line": 300}, 0.1, 0.1)
    assert second_year(rule=rule)["catch_by_fleet"] == pytest.approx([900, 2700])


def test_a_process_for_one_area_leaves_the_other():
    halved = standard.ForPart(standard.Depletion(0.5, 2026), area="south")
    ssb = second_year(operating=model(areas=AREAS, processes={"event": halved}))["ssb_by_area"]
    assert ssb[1] == pytest.approx(ssb[0] / 2)


def test_ssb_may_be_that_of_the_females():
    first = [
        outcome(pipeline(operating=model(sexes={"F": 0.4, "M": 0.6}, spawners=each)), years=1)["ssb"]
        for each in ("females", "all")
    ]
    assert first[0] == pytest.approx(0.4 * first[1])


def test_recruits_of_age_0_in_a_later_season_come_from_the_ssb_of_that_year():
    operating = model(History(first_age=0).stock(), seasons=3, spawning_season=2, recruit_season=3)
    year = second_year(answer=20_000, operating=operating)
    assert year["ssb"] < 30_000
    assert year["recruitment"] == pytest.approx(10_000 * year["ssb"] / 30_000)


def test_with_its_own_years_and_catches_the_history_comes_again():
    stock = History(closed_years=(2021,)).stock()
    recruitment = standard.GivenRecruits(last_year=2023, afterwards=RECRUITMENT)
    operating = standard.Structured(stock=stock, recruitment=recruitment, first_year=2019, own_years=True)
    found = outcome(pipeline(Fleets(catches=stock), operating=operating, rule=standard.ConstantF(0.3)), years=4)
    for name in ("ssb", "fbar"):
        assert found[name][:, 0] == pytest.approx(getattr(stock, name).sel(year=slice(2019, 2022)).values)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"m_per": "year"}, "m_per has no effect"),
        ({"previous_ssb": 1.0}, "previous_ssb has no effect"),
        ({"fleets": {"line": Gear(discard_survival=0.5)}}, "fleets.line.discard_survival has no effect"),
        ({"fleets": {"line": Gear(timing=(0, 0.5))}}, "fleets.line.timing has no effect"),
        ({"stock": STOCK.replace(data=STOCK.data.drop_vars("catch_weight"))}, "has no weights of its catch"),
        ({"stock": STOCK.replace(m_before_spawning=0.6), "seasons": 2}, "spawns in season 2"),
    ],
)
def test_what_is_assumed_or_has_no_effect_is_noted(settings, words):
    (note,) = model(**settings).notes
    assert words in note


def losing(*shares):
    return Table({"area": ["north", "north"], "to_area": ["north", "south"], "share": list(shares)})


@pytest.mark.parametrize(
    ("make", "key", "words"),
    [
        (lambda: shared(0.7, 0.2), "fleets.trawl.share", "sum to 0.9"),
        (lambda: Allocation(season_shares=(0.5, 0.6)), "season_shares", "sum to 1.1"),
        (lambda: model(sexes={"F": 0.5, "M": 0.4}), "sexes", "sum to 0.9"),
        (lambda: model(areas={"north": 1.5, "south": -0.5}), "areas", "-0.5"),
        (lambda: model(seasons=(0.5, 0.4)), "seasons", "sum to 0.9"),
        (lambda: model(areas=AREAS, movement=losing(0.5, 0.3)), "movement", "area north.* sum to 0.8"),
        (lambda: Gear(seasons=()), "seasons", "no season"),
        (lambda: model(fleets={"line": Gear(selection=0)}), "fleets.line", "no season"),
        (lambda: model(seasons=2, fleets={"line": Gear(seasons=(3,))}), "fleets.line.seasons", "from 1 to 2"),
        (lambda: model(areas=AREAS, fleets={"line": Gear(area="east")}), "fleets.line.area", "north, south"),
        (lambda: second_year(Fleets(fleets={"trawl": Allocation(share=1)})), "fishery.fleets.line.share", "missing"),
        (lambda: second_year(Fleets(fleets={"pots": Allocation()})), "fishery.fleets.pots", "trawl, line"),
        (lambda: second_year(answer={"trawl": 1}), "rule.tac", "no value for the fleet 'line'"),
        (lambda: second_year(Fleets(max_share=0.5), Measures(effort=1)), "fishery.max_share", "max_f"),
        (lambda: second_year(operating=standard.AgeStructured(STOCK, RECRUITMENT)), "fishery", "'baranov'"),
    ],
)
def test_an_error_names_the_key(make, key, words):
    with pytest.raises(InputError, match=words) as caught:
        make()
    assert caught.value.key == key


def test_a_fishery_of_one_tac_refuses_one_by_fleet():
    with pytest.raises(flpy.PluginError, match="takes only one TAC"):
        second_year(standard.Baranov(), {"trawl": 1, "line": 1})


def test_a_fleet_that_fishes_its_own_area_out_stops_short_of_an_f_that_it_cannot_reach():
    operating = model(areas={"north": 0.1, "south": 0.9}, fleets={"line": Gear(area="north")})
    found = outcome(pipeline(standard.Baranov(), operating=operating, rule=standard.ConstantF(1)), 10, [0])
    assert 0 < found["fbar"][-1].item() < 0.11  # At most a tenth of the fish can be caught.
    assert found["catch"][-1].item() <= found["tac"][-1].item() * (1 + 1e-9)


def test_deaths_beside_the_catch_are_refused_and_not_dropped():
    class Wasteful:
        def fish(self, population, quota):
            removals = flpy.Removals.at_fbar(population, 0.2)
            return flpy.Removals(population, removals.f, 0.9 * removals.catch_numbers)

    with pytest.raises(InputError, match="kills other fish than its catch"):
        second_year(Wasteful())


def test_a_rule_that_changes_its_last_measures_in_place_leaves_the_tacs_in_force_alone():
    def cutting(perceived):
        if perceived.last_measures is None:
            return Measures(tac={"trawl": perceived.label([TAC / 2]), "line": perceived.label([TAC / 4])})
        for tac in perceived.last_measures.tac.values():
            tac *= 0.5
        return perceived.last_measures

    data = pipeline().replace(rule=cutting).run(years=3, replicates=1).data
    assert data["catch"].values.ravel()[1:] == pytest.approx([0.75 * TAC, 0.375 * TAC])
    assert data["tac_by_fleet"].sel(fleet="trawl").values.ravel()[1:] == pytest.approx([TAC / 2, TAC / 4])
