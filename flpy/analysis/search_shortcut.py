"""The study on which a search explores, with a shortcut in the place of its assessment."""

from collections.abc import Mapping
from typing import Any

from flpy.analysis.assessment_error import assessment_error
from flpy.components.registry import registry
from flpy.runs.study import Study


def shortcut_with(**error: float) -> Any:
    """The registered shortcut, with an error that was measured in the assessment year."""
    return registry().find("assessment", "shortcut").value(**error, covers_forecast=False)


def is_of_assessment(path: str) -> bool:
    return path.partition(".")[0] == "assessment"


def without_assessment(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {path: value for path, value in changes.items() if not is_of_assessment(path)}


def calibrated(study: Study, replicates: int, options: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A shortcut for each scenario, with the error that its own assessment makes under the study's one procedure."""
    results = study.replace(replicates=replicates, objectives={}).run(**options)
    shortcuts, notes = {}, []
    for scenario in study.scenarios:
        error = assessment_error(results, scenario=scenario)
        shortcuts[scenario] = shortcut_with(**error)
        where = f" in scenario {scenario}" * (len(study.scenarios) > 1)
        found = "a bias of {bias:.3f}, an sd of {sd:.3f} and a rho of {rho:.2f}".format(**error)
        notes.append(f"From {replicates} replicates of the study's own assessment{where}, the shortcut has {found}.")
    return shortcuts, notes


def with_shortcuts(study: Study, shortcuts: Mapping[str, Any]) -> Study:
    scenarios = {
        name: without_assessment(changes) | {"assessment": shortcuts[name]} for name, changes in study.scenarios.items()
    }
    procedures = {name: without_assessment(changes) for name, changes in study.procedures.items()}
    return study.replace(scenarios=scenarios, procedures=procedures)
