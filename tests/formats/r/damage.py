"""Fuzz the reader of R's files. Anything but an InputError is a finding.

PYTHONPATH=tests python -m formats.r.damage COUNT [FILE ...]    # Further files must be uncompressed.
"""

import contextlib
import random
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import flpy
from formats.r.writer import (
    COMPRESSIONS,
    INDEX_RANGE,
    STOCK_RANGE,
    Value,
    code,
    compact,
    flindex,
    flstock,
    item,
    named,
    pairlist,
    quant,
    serialised,
    words,
)

_WORDS = [*range(-2, 27), *range(238, 256), 511, 526, 531, 1026, 2**31 - 1, -(2**31), 0x7FF00000, 0x7FE00000, -(2**20)]


def sound_files():
    labels = compact("deferred_string", words(2) + compact("compact_intseq", np.array([3.0, 1, 1])) + item(0))
    biomass = flindex({"class": "FLIndexBiomass", "index": quant([[4, 5]], ages=["all"])})
    stock = flstock({"m": quant(np.full((3, 2, 2), 0.2)), "stock": quant([[1700, 2000]], "t", ages=["all"])})
    return [
        serialised(stock),
        serialised({"a": flindex(), "b": biomass}, version=2),
        b"RDX3\n" + serialised(pairlist(code() | {"labels": labels})),
    ]


def damaged(content, chance):
    """Most changes keep the length, as those get past the parser and into the objects."""
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 1, 2, 5])):
        place, other, size = chance.randrange(len(content)), chance.randrange(len(content)), chance.randrange(1, 40)
        how = chance.random()
        if how < 0.4:
            content[place] = chance.randrange(256)
        elif how < 0.6:
            content[place] ^= 1 << chance.randrange(8)
        elif how < 0.9:
            content[place : place + 4] = words(chance.choice(_WORDS))
        else:
            content[place : place + size] = content[other : other + chance.randrange(1, 40)]
    if chance.random() < 0.05:
        content = bytearray(chance.choice(list(COMPRESSIONS.values()))(content))
        content[chance.randrange(len(content))] ^= 1
    return bytes(content)


def oddly_built(chance):
    """A file that is sound in its format, with a stock or an index whose slots are not as FLR makes them."""
    thing = chance.choice(
        [flstock({"stock": quant(5, ages=["all"])}), flindex(), flindex({"index": quant(np.nan), "catch.n": quant(5)})]
    )
    for _ in range(chance.randint(1, 3)):
        slots = chance.choice(
            [thing, *(each for each in thing.attributes.values() if isinstance(each, Value))]
        ).attributes
        number = chance.choice([0.0, -1.0, -5.0, 0.5, 3.0, 1e308, 1e-320, np.inf, np.nan])
        labels = chance.choice([["all"], ["-1"], [1], [3, 2, 1], [2, 7], [2000], [1999, 2005], [0, 9999], []])
        odd = [
            *(
                None,
                number,
                "NA",
                "hr",
                "1e+06 * g",
                "inf",
                "biomass",
                [],
                {"min": number},
                np.array([3, 2]),
                code()["call"],
            ),
            *(quant(number, **{key: labels}) for key in ("ages", "years", "iter", "unit")),
            named({chance.choice(list(STOCK_RANGE | INDEX_RANGE)): number, "min": 1, "minfbar": 1}),
        ]
        slots[chance.choice(list(slots))] = chance.choice(odd)
    return serialised(thing)


def any_unsound(files, chance):
    return oddly_built(chance) if chance.random() < 0.25 else damaged(chance.choice(files), chance)


def is_read(path):
    """Whether the file gives a stock or an index. False means that it was refused with an InputError."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", flpy.DataWarning)
        for read in (flpy.read_stock, flpy.read_indices):
            with contextlib.suppress(flpy.InputError):
                read(path)
                return True
    return False


def main(count, *more):
    files = sound_files() + [Path(each).read_bytes() for each in more]
    outcomes = {"read": 0, "refused": 0, "findings": 0}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "damaged.rds"
        for seed in range(int(count)):
            chance = random.Random(seed)
            path.write_bytes(any_unsound(files, chance))
            try:
                outcomes["read" if is_read(path) else "refused"] += 1
            except Exception as error:
                outcomes["findings"] += 1
                print(f"Seed {seed}: {error!r}", flush=True)
    print(outcomes)


if __name__ == "__main__":
    main(*sys.argv[1:])
