"""A component that calls sys.exit() is at fault, like one that raises an error."""

import subprocess
import sys

import attrs
import pytest

import flpy
import flpy.testing
from toys import quiet_pipeline, write_study

PLUGIN = """
import sys

def quitter(perceived):
    sys.exit()
"""


def quitter(perceived):
    sys.exit(0)


class Quitting:
    def summarise(self, data):
        sys.exit("no data")


@attrs.frozen
class Stillborn:
    level: float = 1.0

    def __attrs_post_init__(self):
        sys.exit()

    def advise(self, perceived):
        return perceived.last_tac


def test_a_rule_that_exits_in_a_run_is_named():
    with pytest.raises(flpy.PluginError, match=r"The rule quitter called sys.exit\(0\) \(.*year 2010"):
        quiet_pipeline(rule=quitter).run(years=2, replicates=1)


def test_a_rule_that_exits_in_the_advice_is_named():
    with pytest.raises(flpy.PluginError, match=r"The rule quitter called sys.exit\(0\)"):
        flpy.ShortTerm(stock=flpy.testing.simulated_stock()[0]).advise(quitter)


def test_a_statistic_that_exits_is_named():
    study = flpy.Study(quiet_pipeline(), years=2, replicates=1, statistics=[Quitting()])
    with pytest.raises(flpy.PluginError, match=r"The statistic Quitting called sys.exit\('no data'\)"):
        study.run().performance()


def test_a_component_that_exits_as_it_is_made_is_named(tmp_path):
    path = write_study(tmp_path, a=('"harvest-rate"\nrate = 0.2\nmin_age = 3', '"Stillborn"'))
    with pytest.raises(flpy.PluginError, match=r"Stillborn called sys.exit\(\) as it was made"):
        flpy.load_study(path, components=[Stillborn])


def test_a_rule_that_exits_fails_its_checks():
    with pytest.raises(AssertionError, match=r"called sys.exit\(0\)"):
        flpy.testing.check(quitter)


@pytest.mark.parametrize("command", ["run", "advise"])
def test_a_command_whose_rule_exits_has_status_1(tmp_path, command):
    (tmp_path / "mine.py").write_text(PLUGIN)
    if command == "run":
        path = write_study(tmp_path, a=('"harvest-rate"\nrate = 0.2\nmin_age = 3', '"quitter"'))
    else:
        flpy.write_stock(flpy.testing.simulated_stock()[0], tmp_path / "stock.nc")
        path = tmp_path / "advice.toml"
        path.write_text('stock = "stock.nc"\n[rule]\ntype = "quitter"')
    arguments = [command, str(path), "--plugin", "mine.py", "--out", "out"]
    ended = subprocess.run([sys.executable, "-m", "flpy", *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 1
    assert "The rule quitter called sys.exit()" in ended.stderr


def test_a_plugin_file_that_exits_as_it_loads_is_named(tmp_path):
    (tmp_path / "leaving.py").write_text("import sys; sys.exit()")
    with pytest.raises(flpy.PluginError, match=r"leaving\.py failed to load: SystemExit"):
        flpy.load_plugin(tmp_path / "leaving.py")
