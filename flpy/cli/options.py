"""Options that several commands share."""

from flpy._errors import InputError


def pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    """Repeated NAME=VALUE options."""
    for each in given or ():
        if "=" not in each:
            raise InputError(f"must be a name and a value with = between them, but is '{each}'", flag)
    return {name.strip(): value.strip() for name, value in (each.split("=", 1) for each in given or ())}
