"""Several models of recruitment in one: a mixture over replicates, and regimes over time."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, Contract, InputError, Number, Recruitment, Stock, parameter
from flpy.dynamics import Array


class _OfSeveral:
    """The models share their random draws, so a good year is good in each of them."""

    __slots__ = ()

    def _models(self) -> Mapping[str, Any]:
        """By their keys."""
        raise NotImplementedError

    @property
    def contract(self) -> Contract:
        return Contract(unusual_scale=any(Contract.of(model).unusual_scale for model in self._models().values()))

    @property
    def notes(self) -> list[str]:
        return [f"In {key}: {note}" for key, model in self._models().items() for note in getattr(model, "notes", ())]

    def go_on_from(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        """This year's recruits are known, and each model's residuals may go on from them."""
        for key, model in self._models().items():
            if hasattr(model, "go_on_from"):
                model.go_on_from(recruits, ssb, _with_own_memory(context, key))

    def _recruits_of_each(self, ssb: xr.DataArray, context: Context) -> list[Array]:
        return [
            context.layout.by_replicate(flpy.call(model.recruit, ssb, context=_with_own_memory(context, key)), key)
            for key, model in self._models().items()
        ]

    def _check_models(self) -> None:
        for key, model in self._models().items():
            if isinstance(model, type) or not callable(getattr(model, "recruit", None)):
                raise InputError(f"must be a model of recruitment, such as Lognormal(curve), but is {model!r}", key)

    def _conditioned(self, stock: Stock, first_year: int) -> Iterable[Any]:
        for key, model in self._models().items():
            try:
                yield model.condition(stock, first_year) if hasattr(model, "condition") else model
            except InputError as error:
                raise type(error)(error.problem, f"{key}.{error.key}".rstrip(".")) from None


def _with_own_memory(context: Context, key: str) -> Context:
    return attrs.evolve(context.within(key), streams=context.streams)


@attrs.frozen
class Mixture(_OfSeveral):
    """Each replicate draws one of several models of recruitment, and keeps it in all years."""

    models: Mapping[str, Recruitment] = parameter(doc="The models, by name")
    weights: Mapping[str, float] | None = parameter(None, doc="Each one's chance, on any scale; by default, equal")

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.models, Mapping) or not self.models:
            raise InputError("must be a table of one or more models of recruitment, by name", "models")
        self._check_models()
        if self.weights is None:
            return
        if not isinstance(self.weights, Mapping) or self.weights.keys() != self.models.keys():
            raise InputError(f"must have one weight for each of: {', '.join(self.models)}", "weights")
        weights = np.array(list(self.weights.values()), dtype=float)
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
            raise InputError("must be finite, zero or more, and not all zero", "weights")

    def _models(self) -> Mapping[str, Any]:
        return {f"models.{name}": self.models[name] for name in sorted(self.models)}

    def condition(self, stock: Stock, first_year: int) -> Self:
        models = zip(sorted(self.models), self._conditioned(stock, first_year), strict=True)
        return attrs.evolve(self, models=dict(models))

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        names = sorted(self.models)
        weight_so_far = np.cumsum([1.0 if self.weights is None else self.weights[name] for name in names])
        luck = context.streams.uniform(f"mixture of {names}", context.first_year)
        chosen = np.searchsorted(weight_so_far, luck * weight_so_far[-1], side="right")
        return context.layout.label(np.choose(chosen, self._recruits_of_each(ssb, context)), "thousands")


@attrs.frozen
class Regimes(_OfSeveral):
    """Recruits from the `usual` model, or from the `other` one in the years that meet all the given conditions.

    The SSB is that of the recruits' parents. For three regimes or more, let `other` have regimes too.
    """

    usual: Recruitment = parameter(doc="The model when the conditions are not met")
    other: Recruitment = parameter(doc="The model when they are")
    from_year: int | None = parameter(None, at_least=0, doc="The recruits arrive in this year or later")
    ssb_above: Number | None = parameter(None, at_least=0, units="t", doc="SSB is above this")
    ssb_below: Number | None = parameter(None, above=0, units="t", doc="SSB is below this")
    permanent: bool = parameter(False, doc="A replicate that has switched never switches back")

    def __attrs_post_init__(self) -> None:
        self._check_models()
        if self.from_year is None and self.ssb_above is None and self.ssb_below is None:
            raise InputError("regimes need a condition: from_year, ssb_above or ssb_below")
        if self.ssb_above is not None and self.ssb_below is not None and np.any(self.ssb_above >= self.ssb_below):
            raise InputError("must be less than ssb_below, as both conditions must be met", "ssb_above")

    def _models(self) -> Mapping[str, Any]:
        return {"usual": self.usual, "other": self.other}

    def condition(self, stock: Stock, first_year: int) -> Self:
        usual, other = self._conditioned(stock, first_year)
        return attrs.evolve(self, usual=usual, other=other)

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        usual, other = self._recruits_of_each(ssb, context)
        return context.layout.label(np.where(self._is_other(ssb, context), other, usual), "thousands")

    def go_on_from(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        """The parents of known recruits can set off a permanent switch too."""
        self._is_other(ssb, context)
        super().go_on_from(recruits, ssb, context)

    def _is_other(self, ssb: xr.DataArray, context: Context) -> Array:
        is_met = np.full(ssb.shape, self.from_year is None or context.year >= self.from_year)
        if self.ssb_above is not None:
            is_met &= ssb.values > np.asarray(self.ssb_above)
        if self.ssb_below is not None:
            is_met &= ssb.values < np.asarray(self.ssb_below)
        if self.permanent:  # Kept by year, as a model with seasons may try several SSBs in one.
            is_met |= context.memory.get(context.year - 1, False)
            context.memory[context.year] = is_met
        return is_met
