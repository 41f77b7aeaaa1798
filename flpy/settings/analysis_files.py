"""The TOML files of a short-term forecast and of reference points."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from flpy._errors import InputError, in_file, suggest, under_key
from flpy.analysis.given_points import GivenPoints
from flpy.analysis.projection import Target
from flpy.analysis.reference_points import LongTerm
from flpy.analysis.short_term import ShortTerm
from flpy.analysis.without_ages import AdviceWithoutAges
from flpy.components.description import STUDY_FORMAT_VERSION
from flpy.components.protocols import Rule
from flpy.components.signatures import build, parameters_of
from flpy.components.structuring import match_keys
from flpy.formats.sam.runs import is_stored
from flpy.formats.stock_settings import check_version
from flpy.formats.text import read_toml
from flpy.loop.pipeline import Pipeline
from flpy.objects.contract import Contract
from flpy.runs.study import Study
from flpy.settings.assessment_file import file_structurer, load_fit
from flpy.settings.data_tables import indices_from
from flpy.settings.given_points import given_points
from flpy.settings.study_file import load_study, locate

ADVICE_KEYS: dict[str, Any] = {"title": str, "rule": Rule, "options": Mapping[str, Target], "targets": Sequence[Target]}
ADVICE_KEYS |= {"study": str, "procedure": str, "reference_points": str | GivenPoints}
REFERENCE_KEYS = {"title": str}


class Analysis(NamedTuple):
    """The object that a file describes, and the file's other keys."""

    settings: Any
    rest: dict[str, Any]


def load_short_term(path: Path, procedure: str | None = None) -> Analysis:
    """With a study, the `rule` is the whole pipeline of its procedure. A study stands for a file that only names it."""
    with in_file(path):
        table = _table_in(path)
        fields: dict[str, Any]
        rest: dict[str, Any]
        if table is not None and {"operating", "extends"} & set(map(str.lower, table)):
            fields, rest = {}, {"study": path.name}
        else:
            fields, rest = _read(path, ShortTerm, ADVICE_KEYS)
        if (blim := rest.get("reference_points", GivenPoints()).blim) and fields.setdefault("blim", blim) != blim:
            raise InputError(f"is {fields['blim']:g}, but the reference_points have {blim:g}; remove it", "blim")
        procedure = procedure or rest.get("procedure")
        if "study" not in rest:
            if procedure is not None:
                raise InputError("is missing; name the study file that has this procedure", "study")
            if "fit" in fields and Contract.of(fields["fit"].model).without_ages:
                return _without_ages(fields, rest)
            return Analysis(build(ShortTerm, fields), rest)
        if "rule" in rest:
            raise InputError("comes from the study; remove one of the two", "rule")
        with under_key("study"):
            study = load_study(locate(rest["study"], path.parent))
        pipeline = _pipeline_of(study, procedure)
        if Contract.of(fields["fit"].model if "fit" in fields else pipeline.assessment).without_ages:
            if "fit" not in fields and fields.keys() >= {"stock", "indices"}:
                fields["fit"] = pipeline.assessment.fit(fields.pop("stock"), fields.pop("indices"))  # type: ignore[attr-defined]
            return _without_ages(attrs.asdict(pipeline.terms) | fields, rest | {"rule": pipeline})
        return Analysis(ShortTerm.as_tested(pipeline, **fields), rest | {"rule": pipeline})


def _without_ages(fields: dict[str, Any], rest: dict[str, Any]) -> Analysis:
    """Without a rule, it is the one that the fit's model names as usual."""
    if "fit" not in fields:
        raise InputError("is missing; the study's assessment needs the real `fit`, or a `stock` and `indices`", "fit")
    known = list(parameters_of(AdviceWithoutAges))
    for key in (
        key for key in [*rest.keys() & {"options", "targets", "reference_points"}, *fields] if key not in known
    ):
        raise InputError(f"has no effect on a fit without ages; remove it. {suggest(key, known)}", key)
    if "rule" not in rest:
        name = fields["fit"].model.usual_rule
        rest = rest | {"rule": file_structurer(Path()).structure({"type": name}, Rule, "rule"), "usual_rule": name}
    return Analysis(build(AdviceWithoutAges, fields), rest)


def _pipeline_of(study: Study, procedure: str | None) -> Pipeline:
    """Scenarios are trials of the truth, and have no part in the real advice."""
    names = list(study.procedures)
    if procedure is None and len(names) > 1:
        raise InputError(f"is missing; name one of the study's: {', '.join(names)}", "procedure")
    if procedure is not None and procedure not in names:
        raise InputError(f"the study has no '{procedure}'. {suggest(procedure, names)}", "procedure")
    return study.pipeline.replace(study.procedures[procedure or names[0]])


def load_long_term(path: Path) -> Analysis:
    with in_file(path):
        fields, rest = _read(path, LongTerm, REFERENCE_KEYS)
        return Analysis(build(LongTerm, fields), rest)


def _table_in(path: Path) -> dict[str, Any] | None:
    return None if path.is_dir() or is_stored(path) or path.suffix.lower() == ".nc" else read_toml(path)


def _read(path: Path, factory: type, others: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The factory's arguments, and the other keys. A fit, an assessment file or a folder sets only the `fit`."""
    table = _table_in(path)
    if table is None or "assessment" in map(str.lower, table):
        return {"fit": load_fit(path)}, {}
    table = match_keys(table, ["format_version", *others, *parameters_of(factory)], "this kind of file")
    check_version(table.pop("format_version", 1), STUDY_FORMAT_VERSION)
    structurer = file_structurer(path.parent)
    rest: dict[str, Any] = {}
    if "reference_points" in table:
        rest["reference_points"] = given_points(table.pop("reference_points"), structurer)
    rest |= {key: structurer.structure(table.pop(key), hint, key) for key, hint in others.items() if key in table}
    indices = {}
    if "indices" in table:
        with under_key("indices"):
            indices["indices"] = indices_from(table.pop("indices"), structurer)
    return structurer.fields(table, factory, "this kind of file") | indices, rest
