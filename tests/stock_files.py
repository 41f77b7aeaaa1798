"""A small stock whose numbers, F, M and catch agree, as FLR's data frame."""

import numpy as np
import pandas as pd

import flpy

YEARS = np.arange(2011, 2021)
AGES = np.arange(1, 5)
F = np.array([0.15, 0.4, 0.6, 0.6])
M = 0.25


def sound_slots():
    z = F + M
    numbers = np.tile([9000.0, 6000, 3000, 2000], (YEARS.size, 1))
    for row in range(1, YEARS.size):
        alive = numbers[row - 1] * np.exp(-z)
        numbers[row] = [9000 + 2500 * np.sin(row), alive[0], alive[1], alive[2] + alive[3]]
    slots = {"stock.n": numbers, "harvest": F, "m": M, "catch.n": numbers * F / z * (1 - np.exp(-z))}
    slots |= {"stock.wt": [0.2, 0.5, 0.9, 1.5], "catch.wt": [0.3, 0.6, 1.0, 1.6], "mat": [0, 0.5, 1, 1]}
    return {slot: values * np.ones(numbers.shape) for slot, values in slots.items()}


def write_frame(path, slots, units=None, iteration=1):
    frames = []
    for slot, values in slots.items():
        ages = AGES if values.ndim == 2 else ["all"]
        keys = {"slot": slot, "age": np.tile(ages, YEARS.size), "year": YEARS.repeat(len(ages)), "iter": iteration}
        stated = {"units": units.get(slot, "NA")} if units else {}
        frames.append(pd.DataFrame(keys | {"data": values.ravel()} | stated))
    pd.concat(frames).to_csv(path, index=False, na_rep="NA")


def forecast_catch(stock):
    return flpy.ShortTerm(stock=stock).forecast([flpy.Target(f=0.3)])["catch"].tolist()
