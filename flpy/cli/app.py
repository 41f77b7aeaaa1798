"""The commands, and the exit status and message of each way in which they can end."""

import importlib.metadata
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cyclopts

from flpy._errors import FitError, InputError, PluginError, what_it_did
from flpy.cli.terminal import notify
from flpy.disk.paths import user_path

FAILED, BAD_INPUT = 1, 2
# The module in flpy.cli and the function of each command. Only the one that is asked for is imported.
_COMMANDS = {
    "run": ("run", "run"),
    "assess": ("assess", "assess"),
    "advise": ("advise", "advise"),
    "refpoints": ("refpoints", "refpoints"),
    "tune": ("tune", "tune"),
    "report": ("report", "report"),
    "example": ("example", "example"),
    "list": ("listing", "list_components"),
    "check": ("check", "check"),
    "new": ("new", "new"),
    "show": ("data", "show"),
    "convert": ("data", "convert"),
    "catch-at-age": ("samples", "catch_at_age"),
    "survey-indices": ("samples", "survey_indices"),
}


def app_for(arguments: Sequence[str] = ()) -> cyclopts.App:
    app = cyclopts.App(
        name="flpy",
        help="Test fisheries harvest rules by closed-loop simulation.",
        version=lambda: importlib.metadata.version("flpy-mse"),
        default_parameter=cyclopts.Parameter(negative=()),
    )
    for name in [each for each in arguments[:1] if each in _COMMANDS] or _COMMANDS:
        module, function = _COMMANDS[name]
        app.command(getattr(importlib.import_module(f"flpy.cli.{module}"), function), name=name)
    return app


def carry_out(app: cyclopts.App, arguments: Sequence[str]) -> int:
    from flpy.disk.publishing import published

    published.clear()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            command, bound, _ = app.parse_args(arguments, print_error=False, exit_on_error=False)
            bound.arguments.update({name: _with_home(value) for name, value in bound.arguments.items()})
            return command(*bound.args, **bound.kwargs) or 0
    except cyclopts.CycloptsError as error:
        return _end(f"Error: {error}\nSee `flpy --help`.", BAD_INPUT)
    except InputError as error:
        return _end(f"Error: {error}", BAD_INPUT)
    except FitError as error:
        return _end(f"Error: {error}", FAILED)
    except PluginError as error:
        if error.__cause__ is not None:
            traceback.print_exception(error.__cause__)
        return _end("\n".join([*getattr(error, "__notes__", []), f"Error: {error}"]), FAILED)
    except SystemExit as error:  # It would otherwise end flpy in silence, as if all were well.
        traceback.print_exception(error)
        return _end(f"Error: a plugin {what_it_did(error)}", FAILED)
    except BrokenPipeError:  # As under `flpy list | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _with_home(value: Any) -> Any:
    """Windows's shells leave `~` as it is, and so do others after `--out=`."""
    if isinstance(value, list | tuple):
        return type(value)(map(_with_home, value))
    return user_path(value) if isinstance(value, Path) else value


def _end(message: str, status: int) -> int:
    notify(message)
    return status


def _show_warning(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
    place = "" if category.__module__.startswith("flpy") else f" ({filename}, line {lineno})"
    notify(f"Warning: {message}{place}")
