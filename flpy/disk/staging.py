"""Writing to a folder in which nothing changes until all the new files are whole."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from flpy._errors import InputError


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block ends well. Entering it proves that we can write."""
    try:
        created = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=folder, prefix=".flpy-")
    except OSError as error:
        raise InputError(f"cannot be written to ({error.strerror}); choose another place", source=str(folder)) from None
    try:
        with scratch as path:
            yield Path(path)
            for file in sorted(Path(path).iterdir()):
                file.replace(folder / file.name)
    except OSError as error:
        if not str(error.filename or folder).startswith(str(folder)):
            raise
        raise InputError(f"cannot be written to ({error.strerror}); check the disk", source=str(folder)) from None
    finally:
        for each in created:
            with contextlib.suppress(OSError):  # It stays unless it is empty.
                each.rmdir()
