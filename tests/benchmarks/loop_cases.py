"""Small studies, in which the loop's own yearly work counts most. Each is timed whole, and without its reading."""

from cases import SHARED, Row, case, seconds

import flpy


def read_and_run(folder):
    def work():
        studies = []
        reading = seconds(lambda: studies.append(flpy.load_study(SHARED / "data" / folder / "study.toml")))
        running = seconds(lambda: studies[0].run(workers=1))
        return {"seconds": reading + running, "run": running}

    work()
    return work


def run_alone(target, aim):
    return [Row("  the run alone", target, "yardsticks", aim, of="run")]


@case("A rule on an index, 192 x 50", 0.3, "yardsticks", 0.15, 128, also=run_alone(0.3, 0.15), rounds=21)
def index_rule():
    return read_and_run("index-rule")


@case("ICES rule on North Sea plaice, 100 x 20", 0.16, "yardsticks", 0.05, 140, also=run_alone(0.16, 0.05), rounds=21)
def plaice():
    return read_and_run("flr-mse")
