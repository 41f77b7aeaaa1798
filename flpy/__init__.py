"""Management strategy evaluation for fisheries: test harvest rules by closed-loop simulation."""

from typing import TYPE_CHECKING

from flpy._errors import DataWarning, FitError, FitWarning, InputError, PluginError, RunError, RunWarning
from flpy._lazy import import_on_use

if TYPE_CHECKING:
    from flpy import dynamics, estimation, plots, samples, testing
    from flpy.analysis.applying import Decided
    from flpy.analysis.assessment_error import assessment_error
    from flpy.analysis.assumptions import ForecastAssumptions
    from flpy.analysis.equilibrium import Equilibrium
    from flpy.analysis.projection import Target
    from flpy.analysis.reference_points import LongTerm, ReferencePoints
    from flpy.analysis.refits import jitter, leave_one_out, profile
    from flpy.analysis.retrospective import Retrospective, retrospective
    from flpy.analysis.short_term import ShortTerm
    from flpy.analysis.tuned import Tuned
    from flpy.analysis.tuning import grid_table, tune
    from flpy.analysis.without_ages import AdviceWithoutAges
    from flpy.components.changes import grid
    from flpy.components.context import Context
    from flpy.components.hookspecs import hookimpl
    from flpy.components.kinds import call
    from flpy.components.protocols import (
        Assessment,
        AssessmentModel,
        Curve,
        Fishery,
        ObservationModel,
        OperatingModel,
        Process,
        QuotaStep,
        Recruitment,
        Rule,
        Statistic,
    )
    from flpy.components.registry import load_plugin
    from flpy.components.truth import Truth
    from flpy.formats.frames import read_table
    from flpy.formats.reader import Reader
    from flpy.formats.reading import read_indices, read_stock, read_stocks
    from flpy.formats.sam.runs import is_sam_run, read_sam_configuration
    from flpy.formats.writing import write_indices, write_stock
    from flpy.loop.pipeline import Biomass, Pipeline
    from flpy.objects.advice import Advice, Quota, QuotaTerms
    from flpy.objects.allowance import Allowance
    from flpy.objects.biology import biology_by_year, recent_biology, seasonal_tables
    from flpy.objects.contract import Contract
    from flpy.objects.conventions import LengthOgive
    from flpy.objects.estimate import Estimate
    from flpy.objects.fit import Draws, Fit
    from flpy.objects.index import Index, Observations
    from flpy.objects.labelled import labelled_array, labelled_dataset
    from flpy.objects.layout import Layout
    from flpy.objects.measures import Measures
    from flpy.objects.objectives import Objective
    from flpy.objects.parameters import AtAge, Number, parameter
    from flpy.objects.perceived import Forecast, Perceived
    from flpy.objects.performance import Period
    from flpy.objects.population import Population
    from flpy.objects.remarks import Remarks
    from flpy.objects.removals import Removals
    from flpy.objects.results import Results
    from flpy.objects.sam_configuration import SamConfiguration
    from flpy.objects.seasons import OpenSeason
    from flpy.objects.stock import Stock
    from flpy.objects.stock_recruit import StockRecruit
    from flpy.objects.structure import Season, Structure
    from flpy.objects.table import Table
    from flpy.objects.tags import Tags
    from flpy.objects.wrapping import label_like
    from flpy.report.study.writing import write_report
    from flpy.runs.study import Study
    from flpy.settings.assessment_file import assess
    from flpy.settings.study_file import load_study
    from flpy.storage.fit_file import open_fit
    from flpy.storage.results_file import open_results

__all__ = [
    "Advice",
    "AdviceWithoutAges",
    "Allowance",
    "Assessment",
    "AssessmentModel",
    "AtAge",
    "Biomass",
    "Context",
    "Contract",
    "Curve",
    "DataWarning",
    "Decided",
    "Draws",
    "Equilibrium",
    "Estimate",
    "Fishery",
    "Fit",
    "FitError",
    "FitWarning",
    "Forecast",
    "ForecastAssumptions",
    "Index",
    "InputError",
    "Layout",
    "LengthOgive",
    "LongTerm",
    "Measures",
    "Number",
    "Objective",
    "ObservationModel",
    "Observations",
    "OpenSeason",
    "OperatingModel",
    "Perceived",
    "Period",
    "Pipeline",
    "PluginError",
    "Population",
    "Process",
    "Quota",
    "QuotaStep",
    "QuotaTerms",
    "Reader",
    "Recruitment",
    "ReferencePoints",
    "Remarks",
    "Removals",
    "Results",
    "Retrospective",
    "Rule",
    "RunError",
    "RunWarning",
    "SamConfiguration",
    "Season",
    "ShortTerm",
    "Statistic",
    "Stock",
    "StockRecruit",
    "Structure",
    "Study",
    "Table",
    "Tags",
    "Target",
    "Truth",
    "Tuned",
    "assess",
    "assessment_error",
    "biology_by_year",
    "call",
    "dynamics",
    "estimation",
    "grid",
    "grid_table",
    "hookimpl",
    "import_on_use",
    "is_sam_run",
    "jitter",
    "label_like",
    "labelled_array",
    "labelled_dataset",
    "leave_one_out",
    "load_plugin",
    "load_study",
    "open_fit",
    "open_results",
    "parameter",
    "plots",
    "profile",
    "read_indices",
    "read_sam_configuration",
    "read_stock",
    "read_stocks",
    "read_table",
    "recent_biology",
    "retrospective",
    "samples",
    "seasonal_tables",
    "testing",
    "tune",
    "write_indices",
    "write_report",
    "write_stock",
]

__getattr__, __dir__ = import_on_use(__name__)
