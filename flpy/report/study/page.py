"""The report of a study."""

import json

from flpy.report.blocks import Section
from flpy.report.page import document
from flpy.report.study import checks, comparisons, controls, futures, performance
from flpy.report.study.findings import Findings
from flpy.report.study.opening import opening
from flpy.report.study.parameters import parameters_section
from flpy.report.study.quilt import quilt_section


def study_page(findings: Findings) -> str:
    attributes = findings.results.data.attrs
    trade_offs = comparisons.deciding_trade_offs(findings)
    sections = [
        quilt_section(findings),
        controls.compare_section(findings),
        Section("Trade-offs", pictures=[*trade_offs[1:], *comparisons.trade_offs_by_scenario(findings)]),
        performance.statistics_section(findings),
        parameters_section(findings),
        futures.years_section(findings),
        futures.detail_section(findings),
        performance.status_section(findings),
        performance.fleets_section(findings),
        checks.reality_section(findings),
        checks.assessment_section(findings),
        checks.failures_section(findings),
        Section("Notes and assumptions", checks.notes_of(findings)),
        checks.repeat_section(findings),
    ]
    return document(
        attributes.get("title", "Study"),
        opening(findings, trade_offs[:1]),
        sections,
        json.loads(attributes.get("versions", "{}")),
        controls=controls.controls(findings),
        styles=["study.css"],
        scripts=["compare.js", "study.js"],
        data=controls.script_data(findings),
    )
