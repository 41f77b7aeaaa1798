"""`flpy example`."""

import shutil
from pathlib import Path

from flpy._errors import InputError
from flpy.cli.example_samples import simulated_samples
from flpy.cli.terminal import say
from flpy.disk.staging import put_right, staging
from flpy.formats.writing import write_indices, write_stock

_FILES = Path(__file__).with_name("example_files")


def example(name: Path, /, *, seed: int = 1) -> None:
    """Write a small simulated stock, with the files to try each command on.

    Parameters
    ----------
    name
        The folder to make.
    seed
        Seed of the simulation.
    """
    from flpy.testing.simulated import simulated_stock

    put_right(name)
    if name.exists() and (not name.is_dir() or any(name.iterdir())):
        raise InputError("is there already; choose another name", source=str(name))
    if seed < 0:
        raise InputError(f"must be 0 or more, but is {seed}", "--seed")
    stock, indices = simulated_stock(seed, f_sd=0.08, survival_sd=0.08)
    with staging(name) as scratch:
        write_stock(stock.replace(numbers=None, f=None), scratch / "simulated-stock.csv")
        write_stock(stock, scratch / "simulated-truth.csv")
        write_indices(indices, scratch / "simulated-surveys.csv")
        for title, table in simulated_samples(stock, seed).items():
            table.to_csv(scratch / f"simulated-{title}.csv", index=False)
        for path in _FILES.glob("*.*"):
            shutil.copyfile(path, scratch / path.name.removesuffix(".txt"))
    say(f"Wrote a simulated stock in {name}. Its README.md lists the commands; the first is:")
    say(f"  flpy assess {name / 'assessment.toml'}", wrap=False)
