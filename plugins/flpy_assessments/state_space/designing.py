"""From a model's settings and some data to a design, with the checks that need both."""

from typing import Any

import numpy as np

from flpy import InputError
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.state_space.design import Design, design_for
from flpy_assessments.state_space.keys import Keys
from flpy_assessments.state_space.parameters import Catalogue
from flpy_assessments.state_space.plain import plain_wishes
from flpy_assessments.state_space.sam import sam_wishes
from flpy_assessments.state_space.sam_fixed import with_fixed
from flpy_assessments.state_space.sharing import joined
from flpy_assessments.state_space.tags import peeled_tags


def design_of(model: Any, data: Data) -> Design:
    """`model` is a `StateSpace`."""
    if clash := set(model.catch_fleets) & set(data.names):
        raise InputError("is also the name of an index; rename one", f"catch_fleets.{min(clash)}")
    wishes = plain_wishes(model, data) if model.configuration is None else sam_wishes(model, data)
    separable = [each for each in wishes.keys.fisheries if each.correlation == "separable"]
    if separable and len(wishes.keys.fisheries) > 1:
        key = "f_correlation" if model.configuration is None else "configuration.corFlag"
        raise InputError("a separable F needs a single catch fleet", key)
    if separable and (wishes.keys.f_outliers or model.f_sd_groups):
        wishes.notes.append("A separable F has sds of its own and normal errors, so those set for F have no effect.")
    if model.past is not None and model.past.last_catch_year is not None:
        tags = peeled_tags(wishes.tags, model.past.last_catch_year, int(data.years[data.fished - 1]))
        if dropped := len(wishes.tags) - len(tags):
            wishes.notes.append(f"tags: the catch has lost years, so {dropped} rows of late recaptures are left out.")
        wishes = wishes._replace(tags=tags)
    design = design_for(wishes, data, {} if model.past is None else model.past.last_years)
    if model.configuration is not None:
        keys, notes = with_fixed(design.keys, model.configuration.fixed, data)
        return design._replace(keys=keys, notes=design.notes + notes, blank_years=_tabled_years(model, data))
    if model.past is not None and model.shared:
        return design._replace(keys=_without_what_is_gone(design.keys, data))
    return design


def _tabled_years(model: Any, data: Data) -> dict[str, Array]:
    """SAM has a state for each blank in an index's table, even before its first value and after its last."""
    ends = {} if model.past is None else model.past.table_ends
    return {name: np.arange(first, min(last, ends.get(name, last)) + 1) for name, (first, last) in data.spans.items()}


def _without_what_is_gone(keys: Keys, data: Data) -> Keys:
    """A peel, or a fit without an index, may lack some of the parameters that the whole fit shared."""
    names = Catalogue(keys._replace(shared=()), data).parameters().names
    groups = [tuple(name for name in group if name in names) for group in joined(keys.shared)]
    return keys._replace(shared=tuple(group for group in groups if len(group) > 1))
