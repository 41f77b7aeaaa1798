"""From the agreed TAC to the allowed catch, worked by hand."""

import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy_standard import Banking, Condition
from toys import quiet_pipeline, series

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
