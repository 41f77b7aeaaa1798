import subprocess
import sys

import pytest


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_help_and_list_load_no_heavy_library(argument):
    script = f"import sys, flpy.cli; status = flpy.cli.main([{argument!r}]); print(status, *sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    status, *modules = printed.splitlines()[-1].split()
    assert (status, {"casadi", "matplotlib", "distributed"} & set(modules)) == ("0", set())
