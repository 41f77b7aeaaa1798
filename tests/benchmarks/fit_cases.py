"""Fits, refits and draws. Every round has a new process, so it reads its files, builds its model and compiles it."""

import sys

from cases import REFERENCE, SHARED, Row, case, clock, seconds, timed_once

import flpy

sys.path.append(str(REFERENCE))

SAM_YARDSTICKS = {
    "celtic-whiting-2020": 2.1,
    "irish-plaice-2019": 3.2,
    "mgwg-gomcod": 4.3,
    "ns-haddock-2018": 5.7,
    "blue-whiting-2025": 6.8,
    "ns-plaice-2022": 27,
    "nea-cod-2022": 51,
}
SAM_LEAST = 6
SAM_MEDIAN = Row("State-space fit with errors: median of the seven", 10, "x SAM", aim=30, at_least=True)
FRESH = {"fresh": True, "rounds": 5}


def fitted(fit):
    """A search that gives up is no fast fit."""

    def work():
        found = fit()
        assert found.converged, found.status

    return timed_once(work)


def assessed(source):
    return fitted(lambda: flpy.assess(source))


def first_and_again(source):
    """The first fit of a process also starts up the libraries. The second reads, builds and compiles its model anew."""
    from flpy_assessments.problem import _made

    def work():
        first = assessed(source)()
        _made.cache_clear()
        return {"seconds": first, "again": assessed(source)()}

    return work


for stock, sam in SAM_YARDSTICKS.items():
    title = f"State-space fit with errors, {stock}"
    figures = (sam / SAM_LEAST, "yardsticks", sam / SAM_MEDIAN.aim, sam)
    again = Row("  again in that process", *figures, of="again")
    register = case(title, *figures, name=f"sam-{stock}", also=[again], **FRESH)
    register(lambda stock=stock: first_and_again(SHARED / "data/sam" / stock))


@case("State-space fit with errors, Faroe haddock", 1.5, **FRESH)
def state_space():
    return assessed(SHARED / "data/faroe-haddock")


@case("A refit: a run of 50 x 11, over 500", 1 / 40, "yardsticks", 1 / 100, 3, seconds=0.05, rounds=3, fresh=True)
def refit():
    def run():
        flpy.load_study(REFERENCE / "faroe-haddock-feedback.toml").run(replicates=50, years=11, workers=1)

    return lambda: seconds(run) / 500


@case("Separable fit with errors, Icelandic cod", 1.7, "yardsticks", aim=0.5, peer=48, seconds=1.5, **FRESH)
def separable():
    return assessed(REFERENCE / "iceland-cod.toml")


def a4a(name):
    from agreement_sections.a4a_sets import read_set

    def fit():
        model, stock, indices = read_set(SHARED / "data/a4a" / name)
        return model.fit(stock, indices)

    return fitted(fit)


@case("a4a fit with errors, ple4-default", 8, "yardsticks", aim=2, peer=54, **FRESH)
def a4a_default():
    return a4a("ple4-default")


@case("a4a fit with errors, ple4-smooth", 1.5, "yardsticks", aim=0.5, peer=8, **FRESH)
def a4a_smooth():
    return a4a("ple4-smooth")


@case("Production model with errors, albacore", 1.5, "yardsticks", aim=0.5, peer=18, **FRESH)
def production():
    from agreement_sections.spict_sets import fit_of

    return fitted(lambda: fit_of(SHARED / "data/spict/albacore"))


def posterior(count):
    """The rate of drawing includes building the model again. The whole rate includes the data files and the fit too."""
    from flpy_assessments.problem import _made

    def work():
        start = clock()
        fit = flpy.assess(REFERENCE / "iceland-haddock.toml")
        _made.cache_clear()
        fitted = clock()
        size = fit.draw(count, method="posterior", seed=1).effective_size
        end = clock()
        return {"drawing": size / (end - fitted), "whole": size / (end - start)}

    return work


for name, count in {"posterior": 1000, "long-posterior": 8000}.items():
    title = f"Posterior, Icelandic haddock: effective draws of {count:,}"
    also = [
        Row("  a second", 200, "/s", at_least=True, of="drawing"),
        Row("  with the reading and the fit", 500, "/yardstick", 1500, at_least=True, of="whole"),
    ]
    register = case(title, 500, "/yardstick", 1500, 0.8, at_least=True, of="drawing", name=name, also=also, **FRESH)
    register(lambda count=count: posterior(count))
