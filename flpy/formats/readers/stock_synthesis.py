"""The reader of a report of Stock Synthesis. It sees every path, so it imports the rest only for a report."""

from pathlib import Path

from flpy._errors import in_file
from flpy.components.hookspecs import hookimpl
from flpy.formats.reader import DIALECT
from flpy.formats.stock_synthesis.report import Report, starts_as_a_report
from flpy.formats.text import find_path
from flpy.objects.index import Index
from flpy.objects.stock import Stock

_NAMES = ("Report.sso", "Report.sso.gz")


class StockSynthesis:
    """The Report.sso of Stock Synthesis 3.30, plain or gzipped, or the folder that holds it."""

    def recognise(self, path: Path) -> float:
        if path.is_dir():
            return DIALECT * (_report_at(path) != path)
        return DIALECT * (path.name.lower().endswith((".sso", ".sso.gz")) or starts_as_a_report(path))

    def stocks(self, path: Path) -> dict[str, Stock]:
        from flpy.formats.stock_synthesis.stocks import stock_in_report

        path = _report_at(path)
        has_usual_name = path.name.lower() in map(str.lower, _NAMES)
        name = path.resolve().parent.name if has_usual_name else Path(path.name.removesuffix(".gz")).stem
        with in_file(path):
            return {name: stock_in_report(Report(path), name)}

    def indices(self, path: Path, notes: list[str]) -> list[Index]:
        from flpy.formats.stock_synthesis.indices import indices_in_report

        path = _report_at(path)
        with in_file(path):
            return indices_in_report(Report(path), notes)


def _report_at(path: Path) -> Path:
    """In a folder that has both, the plain file is the one that the model wrote last."""
    within = [find_path(path, name) for name in _NAMES] if path.is_dir() else []
    return next((each for each in within if each.is_file()), path)


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"stock-synthesis": StockSynthesis}
