"""The folder that a run goes to when none is given."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path

from flpy._errors import InputError
from flpy.runs.folder import Claim
from flpy.runs.stored import Identity, stored_chunks, stored_results


def choose_folder(name: str, identity: Identity, claim: Claim, notify: Callable[[str], None]) -> Path:
    """The folder under flpy-results that this study has begun or finished in; or else the first that is free."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "study"
    first, numbered = Path("flpy-results", stem), re.compile(rf"{re.escape(stem)}-\d+")
    others = sorted(each for each in first.parent.glob(f"{stem}-*") if numbered.fullmatch(each.name))
    obstacles = {}
    for folder in (first, *others):
        chunks = stored_chunks(folder, identity, claim.grow)
        if chunks and not chunks.obstacle and (chunks.details.get("replaces") or chunks.details.get("grows")):
            return folder  # It has leave to replace the results there.
        if found := [each for each in (chunks, stored_results(folder, identity, claim.grow)) if each]:
            obstacles[folder] = next((each.obstacle for each in found if each.obstacle), "")
            if not obstacles[folder]:
                return folder
    if claim.overwrite or first not in obstacles:
        return first
    folders = (first.with_name(f"{stem}-{number}") for number in itertools.count(2))
    free = next(folder for folder in folders if folder not in obstacles)
    latest = max(obstacles, key=lambda folder: folder.stat().st_mtime)
    if claim.grow:
        raise InputError(f"{obstacles[latest]}, so there is nothing to grow; leave out --grow", source=str(latest))
    notify(f"{latest} {obstacles[latest]}, so this run goes to {free}.")
    return free
