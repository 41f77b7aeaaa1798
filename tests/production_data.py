"""Catches and an index from Schaefer's model with noise, by a simulator that shares no code with the fit."""

import numpy as np
import xarray as xr

import flpy
from flpy_assessments import Production

R, K, SD_B, SD_F, SD_INDEX, SD_CATCH = 0.5, 1000.0, 0.08, 0.25, 0.1, 0.08
MODEL = Production(fixed={"n": 2})


def made_up(seed, years=25):
    """The stock, its indices, and the true B/BMSY on each 1 January. The survey is in the middle of the year."""
    rng = np.random.default_rng(seed)
    step = 1 / 16
    biomass, f = [0.8 * K], [0.2]
    for _ in range(16 * years):
        growth = R * (1 - biomass[-1] / K) - f[-1] - SD_B**2 / 2
        biomass.append(biomass[-1] * np.exp(step * growth + SD_B * step**0.5 * rng.normal()))
        f.append(f[-1] * np.exp(SD_F * step**0.5 * rng.normal()))
    biomass, labels = np.array(biomass), {"year": 2000 + np.arange(years)}
    catch = step * (biomass * f)[:-1].reshape(years, 16).sum(axis=1) * rng.lognormal(0, SD_CATCH, years)
    index = 0.01 * biomass[8::16] * rng.lognormal(0, SD_INDEX, years)
    stock = flpy.Stock(xr.Dataset({"reported_catch": xr.DataArray(catch, labels)}))
    return stock, {"survey": flpy.Index(xr.DataArray(index, labels), "survey", 0.5)}, biomass[::16] / (K / 2)
