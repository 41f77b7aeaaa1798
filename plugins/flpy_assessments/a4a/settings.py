"""The a4a model's settings: a formula for each submodel, and the tables that go with them."""

import re
from collections.abc import Iterable, Mapping

import attrs
import xarray as xr

from flpy import InputError, parameter
from flpy_assessments.a4a.formula import Curve, Formula, curve_in, read_formula
from flpy_assessments.a4a.tables import as_plain, check_table
from flpy_assessments.model import FittedModel


@attrs.frozen(kw_only=True)
class Settings(FittedModel):
    fmodel: str | None = parameter(None, doc="Formula of log F; by default, a tensor product of age and year")
    srmodel: str | None = parameter(None, doc="Formula of log recruits, or a curve; by default, ~factor(year)")
    n1model: str | None = parameter(None, doc="Formula of log numbers in the first year; by default, ~s(age, k = 3)")
    qmodel: Mapping[str, str] = parameter(attrs.Factory(dict), doc="Formula of log catchability, by index")
    vmodel: Mapping[str, str] = parameter(attrs.Factory(dict), doc="Formula of the log sd, for 'catch' and by index")
    covariates: Mapping[str, xr.DataArray] = attrs.field(
        factory=dict, repr=as_plain, eq=as_plain, metadata={"doc": "Variables for formulas, by year, age or both"}
    )
    variances: Mapping[str, xr.DataArray] = attrs.field(
        factory=dict, repr=as_plain, eq=as_plain, metadata={"doc": "They weight the values of 'catch' or of an index"}
    )
    use_variances: bool = parameter(True, doc="Weight by `variances`, and by those that an index brings")

    def __attrs_post_init__(self) -> None:
        for key in ("qmodel", "vmodel", "covariates", "variances"):
            if not isinstance(getattr(self, key), Mapping):
                raise InputError(f"must be given by name, as {key}.NAME", key)
        for key, tables in {"covariates": self.covariates, "variances": self.variances}.items():
            for name, table in tables.items():
                check_table(table, f"{key}.{name}")
        for name in self.covariates:
            if name in ("age", "year") or not re.fullmatch("[A-Za-z][A-Za-z0-9._]*", name):
                raise InputError("needs a name of letters and digits, other than age and year", f"covariates.{name}")
        given_formulas(self)
        recruitment_curve(self)


def given_formulas(model: Settings) -> dict[str, Formula]:
    """By their keys, such as 'fmodel' and 'qmodel.spring'."""
    texts = {"fmodel": model.fmodel, "srmodel": model.srmodel, "n1model": model.n1model}
    texts |= {f"qmodel.{name}": text for name, text in model.qmodel.items()}
    texts |= {f"vmodel.{name}": text for name, text in model.vmodel.items()}
    for key, text in texts.items():
        if not isinstance(text, str | None):
            raise InputError(f'must be a formula in quotes, such as "~factor(age)", but is {text!r}', key)
    return {key: read_formula(text, key, tuple(model.covariates)) for key, text in texts.items() if text is not None}


def recruitment_curve(model: Settings) -> Curve | None:
    if model.srmodel is None:
        return None
    return curve_in(read_formula(model.srmodel, "srmodel", tuple(model.covariates)))


def used_covariates(model: Settings) -> list[str]:
    names = {name for formula in given_formulas(model).values() for name in formula.names}
    return [name for name in model.covariates if name in names]


def used_variances(model: Settings) -> Mapping[str, xr.DataArray]:
    return model.variances if model.use_variances else {}


def check_fleet_names(named: Iterable[str], choices: tuple[str, ...], key: str) -> None:
    for name in named:
        if name not in choices:
            raise InputError(f"is not one of: {', '.join(choices)}", f"{key}.{name}")
