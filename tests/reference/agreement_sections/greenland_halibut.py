"""Butterworth and Rademeyer's survey-slope procedure."""

from agreement_sections.page import Finding, text


def section(runs):
    yield Finding(
        "Greenland halibut: the survey rule",
        "greenland-halibut-butterworth-and-rademeyer-2009",
        "",
        "No results are published, and our stock is made up",
    )
    yield "## Greenland halibut (Butterworth and Rademeyer 2009)"
    yield text("""
        There is nothing to compare: the technical annex gives the procedure and its tests, but no results. It also
        gives no numbers at age, biology, survey errors, Blim or lambda, so in `greenland-halibut` all of these are
        made up. That study shows how the procedure behaves, and says nothing about the real stock.
        """)
