"""`flpy check`."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flpy._errors import InputError
from flpy.cli.listing import entries_named
from flpy.cli.options import pairs
from flpy.cli.terminal import say
from flpy.components.kinds import STAGES, name_of
from flpy.components.registry import Entry, load_plugin, plain_name, registry
from flpy.components.signatures import build
from flpy.disk.paths import user_path
from flpy.settings.assessment_file import file_structurer
from flpy.settings.study_file import load_study


def check(
    target: str,
    /,
    *,
    plugin: list[Path] | None = None,
    set: list[str] | None = None,
    only: str | None = None,
    examples: int = 15,
    seed: int = 0,
) -> int:
    """Hold components to their contracts. The exit status is 1 if one breaks its contract.

    Parameters
    ----------
    target
        A component's name, a Python file, an installed package, or a study, whose components are all checked.
    plugin
        A Python file with components that the target names. Can be repeated.
    set
        A parameter of the component, as in a study file, such as rate=0.3. Can be repeated.
    only
        Run only the check of this name.
    examples
        Number of random cases, beyond the corners that are always tried.
    seed
        Seed of the random cases.
    """
    from flpy.testing.checking import ContractError, Examination

    for path in plugin or ():
        load_plugin(path)
    broken = 0
    for label, component in list(_components(target, _settings(set))):
        examination = Examination(component, {}, examples, seed)
        names = list(examination.checks) if only is None else [only]
        try:
            for name in names:
                examination.run(name)
        except ContractError as error:
            broken += 1
            say(f"{label}: FAILED", "bold")
            for line in str(error).splitlines():
                say(line, wrap=False)
        else:
            say(f"{label}: passed {', '.join(names)}")
            for hint in examination.hints():
                say(f"Hint: {hint}", wrap=False)
    return int(broken > 0)


def _settings(given: list[str] | None) -> dict[str, Any]:
    settings = {}
    for key, value in pairs(given, "--set").items():
        try:
            settings[key] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = value
    return settings


def _components(target: str, settings: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    if target.startswith("~"):
        target = str(user_path(target))
    suffix = Path(target).suffix.lower()
    if suffix == ".py":
        load_plugin(target)
    entries = [entry for entry in registry().entries if plain_name(entry.package) == plain_name(str(Path(target)))]
    entries = [entry for entry in entries if entry.kind != "study"]
    if suffix != ".toml" and not entries:
        entries = entries_named(target)
    if entries and entries[0].kind != "study":
        for entry in entries:
            registry().find(entry.kind, entry.name)  # It refuses a name that two plugins share.
            yield from ((f"{entry.kind} {entry.name}", each) for each in _made(entry, settings))
    elif settings:
        raise InputError("a study has its own parameters; remove this option", "--set")
    else:
        yield from _of_study(target)


def _made(entry: Entry, settings: dict[str, Any]) -> list[Any]:
    try:
        if not settings:
            return registry().examples(entry)
        return [build(entry.value, file_structurer(Path()).fields(settings, entry.value, f"'{entry.name}'"))]
    except InputError as error:
        raise InputError(f"{error}. Give parameters with --set NAME=VALUE.", entry.name) from None


def _of_study(target: str) -> Iterator[tuple[str, Any]]:
    """Each different component once, under the first scenario or procedure that has it."""
    study = load_study(target)
    seen: list[Any] = []
    variations = [(scenario, next(iter(study.procedures)), scenario) for scenario in study.scenarios]
    variations += [(next(iter(study.scenarios)), procedure, procedure) for procedure in study.procedures]
    for scenario, procedure, name in variations:
        pipeline = study.pipeline_for(scenario, procedure)
        stages = [(stage, getattr(pipeline, stage)) for stage in STAGES]
        for stage, component in (*stages, *(("quota", step) for step in pipeline.quota.values())):
            if not any(component is each for each in seen):
                seen.append(component)
                yield f"{stage} {name_of(component)} of {name}", component
