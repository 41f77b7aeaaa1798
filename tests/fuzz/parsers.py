"""Fuzz one of our parsers. Anything but an InputError is a finding. It needs atheris, and is not run by CI.

python tests/fuzz/parsers.py lowestoft -max_total_time=120 -timeout=10 -artifact_prefix=/tmp/
"""

import contextlib
import random
import re
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

with atheris.instrument_imports(include=["flpy.formats", "flpy_assessments.a4a"]):
    import flpy
    from flpy.formats.frames import read_frame
    from flpy_assessments.a4a.formula import curve_in, read_formula

from saved_files import LONG, TUNING, WIDE, lowestoft_set, save, separated, table
from toys import STUDY, write_study

SET = {name: lowestoft_set()[name] for name in ("canum.txt", "natmor.txt", "caton.txt")}
SAM = {"cn.dat": table(), "survey.dat": TUNING}
FLR = (
    "slot,age,year,unit,iter,data,units\nm,1,2000,unique,1,0.2,m\nm,1,2000,unique,2,0.3,m\ncatch,all,2000,unique,1,5,t"
)
FLEETS = "fleet;year;age;index;effort;start;end\nQ3;2000;1+;5,5;2;0,5;0,75\nEgg;2000;all;7;1;0;0\n"
INLINE = 'years = [2000, 2001], ages = [1, "5+"], m = [[1, 1, 1, 1, 1], [1, 1, 1, 1, -1]], units = { weights = "g" }'
WORDS = "NA -1 1e308 1e999 99999999999 10+ +gp all # , ; \\x09 \\x22 year age value iter plus_group (g) nan inf path"
FORMULAS = [
    "~factor(replace(age, age > 6, 6)) + s(year, k = 8, by = breakpts(year, c(2003:2005)))",
    '~te(age, year, k = c(3, 4), bs = "tp") + s(I(year - age), k = 5, bs = "cr") + s(age, year, k = 9)',
    "~-1 + age * factor(year %in% seq(2001, 2009, 2)) + poly(pmin(age, 5), 2) : I(log(age) ^ -2 %% 3)",
    "~s(year, k = 4, by = as.numeric(age == 1 & !(year <= mean(year)))) + ifelse(age < 3, exp(age), 0)",
    "~bevholt(a = ~s(year, k = 3), b = ~1, CV = 0.3)",
]

# The file that is fuzzed, the files beside it, and its first contents.
TARGETS = {
    "lowestoft": ("canum.txt", {}, [table(), separated(table(), ";", ","), table(5, "1\n2\n3", 5), table(2, "1", 3)]),
    "tuning": ("fleet.txt", {}, [TUNING, separated(TUNING, ",")]),
    "index": ("index.txt", SET, ["Cod; format_version=1; fbar_first_age=1; fbar_last_age=2\n1\n" + "\n".join(SET)]),
    "sam": ("model.cfg", SAM, ["$maxAgePlusGroup\n1 0 0\n# a\n$fbarRange\n1 2\n"]),
    "tables": ("canum.csv", {}, [LONG, WIDE, FLR, FLEETS, "2000 1 5\n2000 2 6\n", '"1" "2"\n"2000" 3 4\n']),
    "study": ("study.toml", {}, [STUDY, STUDY.replace('path = "stock.csv"', INLINE)]),
    "formula": ("formula.txt", {}, FORMULAS),
}


def mutate(content, size, seed):
    """Half of the changes are to whole words and lines, which get further into a parser than changes to bytes."""
    chance = random.Random(seed)
    if chance.random() < 0.5:
        return atheris.Mutate(content, size)
    parts = re.split(chance.choice([rb"([ ,;\n])", rb"(\n)"]), content)
    word = chance.choice(WORDS.split()).encode().decode("unicode_escape").encode()
    parts[chance.randrange(len(parts))] = chance.choice([b"", word, word, chance.choice(parts)])
    return b"".join(parts)[:size]


def build_design(path):
    """As a4a's srmodel, which alone may have a curve, but on a grid of ages and years."""
    years, ages = (each.ravel() for each in np.mgrid[2001:2013, 1:8].astype(float))
    formula = read_formula(path.read_bytes().decode(errors="replace"), "srmodel")
    curve = curve_in(formula)
    for each in [formula] if curve is None else curve.formulas:
        span = each.span({"year": years, "age": ages})
        assert np.allclose(span.T @ span, np.eye(span.shape[1]))


def main(target, *options):
    name, beside, seeds = TARGETS[target]
    folder, corpus = Path(tempfile.mkdtemp()), Path(tempfile.mkdtemp())
    readers = [flpy.read_stock, flpy.read_indices]
    if target == "tables":
        readers.append(lambda path: read_frame(path, ["year"]))
    if target == "formula":
        readers = [build_design]
    if target == "study":
        readers = [flpy.load_study]
        write_study(folder)
    save(folder, beside | {"words": "".join(f'"{word}"\n' for word in WORDS.split())})
    save(corpus, {str(number): seed for number, seed in enumerate(seeds)})
    warnings.simplefilter("ignore", flpy.DataWarning)
    warnings.simplefilter("error", RuntimeWarning)

    def read(content):
        (folder / name).write_bytes(content)
        for reader in readers:
            with contextlib.suppress(flpy.InputError):
                reader(folder if target == "sam" else folder / name)

    atheris.Setup(
        [sys.argv[0], str(corpus), f"-dict={folder / 'words'}", "-max_len=1500", "-len_control=0", *options],
        read,
        custom_mutator=mutate,
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
