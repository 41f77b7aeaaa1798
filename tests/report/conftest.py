import contextlib
import os
import shutil

import pytest

from browser import Browser


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not (executable := shutil.which("chromium")) or os.name == "nt":
        reason = "Chromium is not installed; on Debian, it is the package chromium"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    with contextlib.closing(Browser(executable, tmp_path_factory.mktemp("profile"))) as opened:
        yield opened
