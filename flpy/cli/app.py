"""The commands, and the exit status and message of each way in which they can end."""

import gc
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
from flpy.cli.advise import advise
from flpy.cli.assess import assess
from flpy.cli.check import check
from flpy.cli.data import convert, show
from flpy.cli.example import example
from flpy.cli.listing import list_components
from flpy.cli.new import new
from flpy.cli.refpoints import refpoints
from flpy.cli.report import report
from flpy.cli.run import run
from flpy.cli.samples import catch_at_age, survey_indices
from flpy.cli.terminal import notify
from flpy.cli.tune import tune
from flpy.disk.paths import user_path
from flpy.disk.publishing import published
from flpy.runs.folder import UNFINISHED

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def _app() -> cyclopts.App:
    app = cyclopts.App(
        name="flpy",
        help="Test fisheries harvest rules by closed-loop simulation.",
        version=lambda: importlib.metadata.version("flpy-mse"),
        default_parameter=cyclopts.Parameter(negative=()),
    )
    app.command(run)
    app.command(assess)
    app.command(advise)
    app.command(refpoints)
    app.command(tune)
    app.command(report)
    app.command(example)
    app.command(list_components, name="list")
    app.command(check)
    app.command(new)
    app.command(show)
    app.command(convert)
    app.command(catch_at_age)
    app.command(survey_indices)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    published.clear()
    if arguments is None:  # The process is ours. Searching for garbage as often as Python does takes a tenth of a run.
        gc.set_threshold(20_000)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            command, bound, _ = _app().parse_args(arguments, print_error=False, exit_on_error=False)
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
    except KeyboardInterrupt:
        return _end(f"Interrupted. {_what_has_changed()}", INTERRUPTED)


def _with_home(value: Any) -> Any:
    """Windows's shells leave `~` as it is, and so do others after `--out=`."""
    if isinstance(value, list | tuple):
        return type(value)(map(_with_home, value))
    return user_path(value) if isinstance(value, Path) else value


def _what_has_changed() -> str:
    folders = sorted(str(each) for each in published if each.is_dir() and UNFINISHED not in each.parts)
    if folders:
        return f"The new files were already in place in {' and '.join(folders)}, and are whole."
    return "Earlier results are as they were."


def _end(message: str, status: int) -> int:
    notify(message)
    return status


def _show_warning(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
    place = "" if category.__module__.startswith("flpy") else f" ({filename}, line {lineno})"
    notify(f"Warning: {message}{place}")
