"""The start and the end of a command's process. Nothing heavy is imported before Ctrl-C is seen to."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

from flpy.runs.start_up import importing, prepare_to_end
from flpy.runs.worker_process import spare_worker

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        if arguments is None:
            return _as_own_process(sys.argv[1:])
        from flpy.cli import app

        return app.carry_out(app.app_for(arguments), arguments)
    except KeyboardInterrupt:
        print(f"Interrupted. {_what_has_changed()}", file=sys.stderr, flush=True)
        return INTERRUPTED


def _as_own_process(arguments: Sequence[str]) -> int:
    """The process is ours, and no user's session."""
    with spare_worker() if _may_use_a_worker(arguments) else contextlib.nullcontext():
        with _ctrl_c_unmasked(), importing():
            from flpy.cli import app

            commands = app.app_for(arguments)
        status = app.carry_out(commands, arguments)
    prepare_to_end()
    return status


def _may_use_a_worker(arguments: Sequence[str]) -> bool:
    words = " ".join(["", *arguments, ""]).replace("=", " ")
    in_vain = (" --workers 1 ", " --scheduler ", " --help ", " -h ")
    return words.startswith(" run ") and not any(each in words for each in in_vain)


@contextlib.contextmanager
def _ctrl_c_unmasked() -> Iterator[None]:
    """A library that is interrupted as it loads may raise another error in place of that, or none."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    presses = []

    def note(number: int, frame: object) -> None:
        presses.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if presses:
            raise KeyboardInterrupt


def _what_has_changed() -> str:
    publishing = sys.modules.get("flpy.disk.publishing")  # To import it could take up a half-made import again.
    published = getattr(publishing, "published", ())
    if published:
        from flpy.runs.stored import UNFINISHED

        if folders := sorted(str(each) for each in published if each.is_dir() and UNFINISHED not in each.parts):
            return f"The new files were already in place in {' and '.join(folders)}, and are whole."
    return "Earlier results are as they were."
