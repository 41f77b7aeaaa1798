"""Finding named fleets in a quota."""

from collections.abc import Sequence

import numpy as np

from flpy import Allowance, InputError
from flpy.dynamics import Array


def rows_of(names: Sequence[str], allowance: Allowance, key: str) -> Array:
    """A flag for each row of the quota, as a column: whether it is one of these fleets. With no names, all are."""
    fleets = allowance.fleets
    if not names:
        return np.ones((len(fleets) or 1, 1), dtype=bool)
    if not fleets:
        raise InputError("names a fleet, but there is one TAC for all; put a step 'fleet-quotas' before this one", key)
    if unknown := [name for name in names if name not in fleets]:
        raise InputError(f"has the fleet '{unknown[0]}', but those with a quota are: {', '.join(fleets)}", key)
    return np.isin(fleets, names)[:, None]
