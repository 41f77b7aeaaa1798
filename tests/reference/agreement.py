"""Write docs/agreement.md, which sets each published figure beside ours: `python tests/reference/agreement.py`.

A section is a function in `agreement_sections` that takes the `Runs` and yields blocks of Markdown, its heading first.
It also yields a `Finding` for the opening table, and may mark blocks for the `appendix`. To add one, list it in
SECTIONS.
"""

import argparse
from pathlib import Path

from agreement_sections import (
    a4a_sets,
    advice,
    arctic_saithe,
    data_limited,
    fits,
    greenland_halibut,
    iceland_cod,
    iceland_haddock,
    north_sea_cod,
    projections,
    sam_sets,
    spict_sets,
    stock_synthesis,
)
from agreement_sections.page import ROOT, SHARED_DATA, Appendix, Finding, Runs, table, text

SECTIONS = [
    iceland_haddock.section,
    arctic_saithe.section,
    iceland_cod.section,
    greenland_halibut.section,
    north_sea_cod.section,
    fits.section,
    sam_sets.section,
    a4a_sets.section,
    spict_sets.section,
    advice.section,
    projections.section,
    stock_synthesis.section,
    data_limited.section,
]

INTRODUCTION = """
    This page sets flpy's results beside those of published evaluations and of the established programs, so that you can
    judge what to rely on. Each row links to its figures. The [appendix](#appendix-why-some-results-differ) says what
    is known of the larger differences.
    """
HOW_TO_READ = """
    In the tables below, a pair such as 55 / 56 is the published value and then flpy's. A stand-in is an input that the
    publication does not give, so that we had to supply it; none was adjusted to meet a result. Simulations use each
    study's own seed and number of replicates. Two other pages have checks of their own:
    [the raising of samples](samples.md#agreement-with-published-figures), which agrees, and
    [the assessments' intervals](assessments.md#how-far-the-intervals-hold), some of which are too narrow.
    """
HOW_IT_IS_MADE = """
    [Sources](sources.md) lists the publications, and says where each set of [reference data](sources.md#reference-data)
    is published. The data belong to their institutes, and do not come with flpy. With a copy of them,
    `python tests/reference/agreement.py` writes this page in a few minutes.
    """


def page(runs, sections=SECTIONS):
    findings, details, appendix = [], [], []
    for section in sections:
        for block in section(runs):
            if isinstance(block, Finding):
                findings.append(block.row())
            elif isinstance(block, Appendix):
                appendix.append(block.block)
            else:
                details.append(block)
    blocks = [
        "# Agreement with published results",
        text(INTRODUCTION),
        table(["Compared", "What agrees", "What does not, or is not tested"], findings),
        text(HOW_TO_READ),
        text(HOW_IT_IS_MADE),
        *details,
        "## Appendix: why some results differ",
        *appendix,
    ]
    return "\n\n".join(blocks) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "agreement.md")
    parser.add_argument("--replicates", type=int, help="for a quick trial; needs --out")
    options = parser.parse_args()
    if options.replicates and options.out == parser.get_default("out"):
        parser.error("a trial must not replace the manual's page; give --out")
    if not SHARED_DATA.is_dir():
        parser.error(f"the institutes' data are not in {SHARED_DATA}")
    options.out.write_text(page(Runs(options.replicates)), encoding="utf-8")


if __name__ == "__main__":
    main()
