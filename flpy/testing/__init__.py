"""Contracts for components and readers, and hypothesis strategies for tests of your own."""

from flpy.testing.case import Case
from flpy.testing.checking import ContractError, as_tests, check
from flpy.testing.reader_checks import check_reader
from flpy.testing.runs import Run, cases, run
from flpy.testing.simulated import simulated_stock
from flpy.testing.specification import Replicate
from flpy.testing.strategies import advice_histories, indices, perceived_stocks, stock_recruits, stocks

__all__ = [
    "Case",
    "ContractError",
    "Replicate",
    "Run",
    "advice_histories",
    "as_tests",
    "cases",
    "check",
    "check_reader",
    "indices",
    "perceived_stocks",
    "run",
    "simulated_stock",
    "stock_recruits",
    "stocks",
]
