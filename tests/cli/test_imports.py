import subprocess
import sys

import pytest

from flpy.cli import main
from toys import write_study


@pytest.mark.slow
@pytest.mark.parametrize("argument", ["--help", "list"])
def test_help_and_list_load_no_heavy_library(argument):
    script = f"import sys, flpy.cli; status = flpy.cli.main([{argument!r}]); print(status, *sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    status, *modules = printed.splitlines()[-1].split()
    assert (status, {"casadi", "matplotlib", "distributed"} & set(modules)) == ("0", set())


def test_importing_flpy_loads_no_array_library_but_offers_every_name():
    script = (
        "import sys, flpy, flpy_standard; assert 'numpy' not in sys.modules\n"
        "for package in flpy, flpy_standard:\n"
        "    assert set(package.__all__) <= set(dir(package)) and not hasattr(package, 'nothing')\n"
        "assert flpy_standard.Baranov.__name__ == 'Baranov' and flpy.dynamics.__name__ == 'flpy.dynamics'"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_fit_and_its_page_load_neither_matplotlib_nor_the_rules(tmp_path):
    script = "import sys, flpy.cli; print(flpy.cli.main(['assess', 'demo/assessment.toml']), *sys.modules)"
    assert main(["example", str(tmp_path / "demo")]) == 0
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    status, *modules = done.stdout.splitlines()[-1].split()
    assert (status, {"matplotlib", "flpy_standard.rules.ices", "flpy_assessments.a4a"} & set(modules)) == ("0", set())


@pytest.mark.slow
def test_a_command_leaves_dask_arrays_working_and_closes_a_plugins_files(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import sys, xarray as xr\n"
        "log = open('log.txt', 'w')\n"
        "print('dask.array' in sys.modules, float(xr.DataArray([1.0, 2.0]).chunk(1).sum()), file=log)\n"
        "def mine(perceived, rate, min_age):\n"
        "    return 100\n"
    )
    write_study(tmp_path, a=('"harvest-rate"', '"mine"'))
    command = [sys.executable, "-m", "flpy", "run", "study.toml", "--plugin", "mine.py", "--out", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "log.txt").read_text() == "False 3.0\n"


@pytest.mark.parametrize("reaction", ["raise", "raise ImportError('half loaded')", "pass"])
def test_ctrl_c_during_the_imports_ends_the_command_without_a_traceback(reaction):
    script = (
        "import signal, sys, flpy.cli\n"
        "class Interrupting:\n"
        "    def find_spec(self, name, *_):\n"
        "        if name == 'numpy':\n"
        "            try: signal.raise_signal(signal.SIGINT)\n"
        f"            except KeyboardInterrupt: {reaction}\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sys.meta_path.insert(0, Interrupting())\n"
        "sys.exit(flpy.cli.main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "list"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "Interrupted. Earlier results are as they were.\n")


@pytest.mark.slow
def test_what_a_quick_start_puts_off_still_works():
    script = (
        "import sys\n"
        "from flpy.runs.start_up import importing\n"
        "with importing():\n"
        "    import numpy as np, scipy.linalg, xarray as xr\n"
        "values = xr.DataArray([1.0, 2.0])\n"
        "assert (2 * values).sum() == 6 and not {'dask', 'numpy.f2py.f2py2e'} & set(sys.modules)\n"
        "from numpy.testing import assert_equal\n"
        "lazy = (2 * values.chunk(1)).sum()\n"
        "assert lazy.chunks is not None and lazy.compute().chunks is None\n"
        "np.testing.assert_equal(float(lazy), 6)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
