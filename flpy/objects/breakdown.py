"""Results by fleet or by area: variables that have one of those dimensions after the year."""

BREAKDOWNS = ("fleet", "area")

# A dimension of those, and its labels.
Over = tuple[str, tuple[str, ...]]


def breakdown_in(name: str) -> str:
    """The dimension that a name such as 'catch_by_fleet' promises, or nothing."""
    return next((each for each in BREAKDOWNS if name.endswith(f"_by_{each}")), "")
