"""The page that `flpy advise` writes beside its tables."""

from pathlib import Path

from flpy.disk.publishing import check_replaceable
from flpy.report.advice import BASIS


def write_page(page: str, scratch: Path, folder: Path) -> str:
    """Its name, which is report.html unless the folder has another kind of report, such as the fit's."""
    earlier = folder / "report.html"
    check_replaceable(folder, [earlier.name])
    is_taken = earlier.is_file() and f"<h2>{BASIS}</h2>".encode() not in earlier.read_bytes()
    name = "advice.html" if is_taken else earlier.name
    (scratch / name).write_text(page, encoding="utf-8")
    return name
