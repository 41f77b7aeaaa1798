"""Copies of a component's memory, on which a trial can leave no trace."""

import copy
from typing import Any


def copy_memory(memory: dict[Any, Any]) -> dict[Any, Any]:
    return {key: copy.deepcopy(value) if not isinstance(value, dict) or value else {} for key, value in memory.items()}
