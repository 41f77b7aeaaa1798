"""From the agreed TAC to the allowed catch, worked by hand."""

import numpy as np
import pandas as pd
import pytest

import flpy
import flpy_standard as standard
from flpy_standard import Banking, Condition
from identities.components import loop_with_parts, outcome, stock_of
from toys import quiet_pipeline, series, steady_stock
from untidy import History

ALWAYS = Condition(above=0)


def run(*steps, tacs=(100, 200, 300, 400, 500), **changes):
    """The first TAC is 50 t, and the rule sets these."""
    pipeline = quiet_pipeline()
    given = dict(enumerate(tacs, pipeline.first_year + 1))
    rule = standard.GivenTacs(standard.ConstantCatch(0), given)
    quota = {f"step{number}": step for number, step in enumerate(steps)}
    data = series(pipeline.replace(rule=rule, first_tac=50, quota=quota, **changes), len(tacs) + 1, 1)
    return {name: each.values.ravel() for name, each in data.items()}


FIRST = quiet_pipeline().first_year + 1


@pytest.mark.parametrize(
    ("schedule", "allowed"),
    [
        ({"cycle": (-0.1, 0.1)}, [50, 90, 230, 250, 470, 410]),
        ({"opening": (-0.1,), "cycle": (0.1,)}, [50, 90, 230, 310, 410, 510]),
        ({"by_year": {FIRST + 1: 0.5}}, [50, 100, 300, 200, 400, 500]),
        ({"cycle": (-0.1, 0.1), "from_year": FIRST + 1}, [50, 100, 180, 350, 330, 590]),
    ],
)
def test_banking_follows_its_schedule_and_leaves_the_tac_alone(schedule, allowed):
    found = run(Banking(**schedule))
    np.testing.assert_allclose(found["allowed_catch"], allowed)
    np.testing.assert_allclose(found["catch"], allowed)
    np.testing.assert_array_equal(found["tac"], [50, 100, 200, 300, 400, 500])


def test_a_debt_that_the_tac_cannot_pay_stays_owed():
    found = run(Banking(opening=(0.5,)), tacs=(100, 0, 20, 100))
    np.testing.assert_allclose(found["allowed_catch"], [50, 150, 0, 0, 70])
    np.testing.assert_allclose(found["quota_banked"], [-50, -50, -30, 0, 0])


@pytest.mark.parametrize(
    ("choice", "allowed"), [("settle", [90, 510, 90]), ("defer", [90, 500, 100]), ("cancel", [90, 500, 90])]
)
def test_a_suspended_year_settles_defers_or_cancels_the_old_transfer(choice, allowed):
    fbar = run(tacs=(100, 500, 100))["fbar"]
    too_high = Condition(of="fbar", above=(fbar[1] + fbar[2]) / 2)
    found = run(Banking(cycle=(-0.1,), suspended_if=too_high, when_suspended=choice), tacs=(100, 500, 100))
    np.testing.assert_allclose(found["allowed_catch"][1:], allowed)
    assert found["banking_suspended"][:3].tolist() == [False, True, False]


def test_suspensions_can_end_in_a_year():
    found = run(Banking(cycle=(-0.1, 0.1), suspended_if=ALWAYS, suspensions_until=FIRST), tacs=(100, 200, 300))
    np.testing.assert_allclose(found["allowed_catch"], [50, 100, 220, 250])


def test_a_tac_that_starts_within_the_year_is_banked_by_its_own_year():
    found = run(Banking(cycle=(-0.1, 0.1)), tacs=(100, 200), fishery=standard.Pulse(quota_month=7))
    np.testing.assert_allclose(found["catch"][:2], [(50 + 90) / 2, (90 + 230) / 2])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "cycle: is missing"),
        ({"cycle": (0.1,), "when_suspended": "defer"}, "suspended_if: is missing"),
        ({"cycle": (0.1,), "from_year": FIRST - 1}, "quota.step0.from_year: has"),
        ({"cycle": (0.1,), "fleets": ("trawl",)}, "there is one TAC for all"),
    ],
)
def test_banking_that_cannot_act_is_refused(settings, message):
    with pytest.raises(flpy.InputError, match=message):
        run(Banking(**settings))


@pytest.mark.parametrize(
    ("line", "catches"),
    [
        ({"points": ((0, 139.483),), "slope_above": 0.378}, [50, 100, 200, 252.883, 290.683, 328.483]),
        ({"points": ((360, 180),), "slope_above": 0.5}, [50, 100, 180, 180, 200, 250]),
        ({"share": 0.5}, [25, 50, 100, 150, 200, 250]),
    ],
)
def test_uptake_lowers_the_catch_and_not_what_is_allowed(line, catches):
    found = run(standard.Uptake(**line))
    np.testing.assert_allclose(found["catch"], catches)
    np.testing.assert_array_equal(found["allowed_catch"], found["tac"])


def test_uptake_acts_last_wherever_it_is_written():
    found = run(standard.Uptake(points=((0, 200),)), Banking(cycle=(-0.1, 0.1)), tacs=(100, 200))
    np.testing.assert_allclose([found["allowed_catch"], found["catch"]], [[50, 90, 230], [50, 90, 200]])


def with_fleets(fishery, **quota):
    pipeline = loop_with_parts(stock_of(History()))
    return outcome(pipeline.replace(fishery=fishery, rule=standard.ConstantCatch(4000), quota=quota))


def test_a_fleet_with_a_fixed_tac_gives_some_away_and_takes_a_share_of_the_rest():
    found = with_fleets(
        standard.Fleets(),
        shares=standard.FleetQuotas(shares={"trawl": 1}, fixed={"nets": 1000}),
        transfer=standard.Transfer(source="nets", to="trawl", share=0.4),
        uptake=standard.Uptake(share=0.5, fleets=("nets",)),
    )
    np.testing.assert_array_equal(found["tac"], 4000)
    np.testing.assert_allclose(found["allowed_catch_by_fleet"][..., 0], [[4400, 600]] * 3)
    np.testing.assert_allclose(found["catch_by_fleet"][..., 0], [[4400, 300]] * 3, rtol=1e-6)


def test_a_fleet_takes_a_drawn_share_of_f_beside_the_tac():
    fleets = {"trawl": standard.Allocation(share=1), "nets": standard.Allocation(share=0, f_shares=(0.1, 0.3))}
    found = with_fleets(standard.Fleets(fleets=fleets))
    np.testing.assert_allclose(found["catch_by_fleet"][:, 0], 4000, rtol=1e-6)
    assert set((found["fbar_by_fleet"][:, 1] / found["fbar"]).round(3).flat) == {0.1, 0.3}


def test_advice_takes_a_procedure_from_a_study_and_shows_the_quotas(flpy_command, tmp_path):
    flpy.write_stock(steady_stock(), tmp_path / "stock.nc")
    (tmp_path / "study.toml").write_text("""
        operating.type = "age-structured"
        operating.stock = "stock.nc"
        operating.recruitment = { type = "fitted", curve = "constant" }
        observation.type = "perfect"
        assessment.type = "perfect"
        rule = { type = "multi-year", years = 2, rule = { type = "constant-catch", tac = 4000 } }
        fishery.type = "fleets"
        first_tac = 3000
        [procedures.plain]
        [procedures.banked]
        quota.shares = { type = "fleet-quotas", shares = { A = 0.75, B = 0.25 } }
        quota.banking = { type = "banking", cycle = [-0.1, 0.1], fleets = ["A"] }
    """)
    (tmp_path / "advice.toml").write_text(f"""
        study = "study.toml"
        procedure = "banked"
        plan_began = {FIRST - 1}
        earlier_tacs = {{ {FIRST - 2} = 1000, {FIRST - 1} = {{ A = 1200, B = 800 }} }}
    """)
    assert flpy_command("advise", tmp_path / "advice.toml", "--out", tmp_path / "real")[0] == 0
    quotas = pd.read_csv(tmp_path / "real" / "quotas.csv", index_col="fleet")
    assert quotas.to_dict("list") == {"tac": [1200, 800, 2000], "allowed_catch": [1440, 800, 2240]}
    status, output, _ = flpy_command("advise", tmp_path / "study.toml", "--procedure", "plain")
    assert (status, "a TAC of 4,000 t" in output) == (0, True)
    assert "name one of the study's: plain, banked" in flpy_command("advise", tmp_path / "study.toml")[2]


def test_two_banking_steps_record_the_sum_of_their_accounts():
    found = run(Banking(cycle=(-0.1,)), Banking(cycle=(-0.1, 0.2)))
    assert found["quota_banked"][0] == pytest.approx(10 + 9)
    np.testing.assert_allclose(found["quota_banked"][:-1], np.cumsum(found["tac"] - found["allowed_catch"])[1:])
