"""Assessments that stand in for a fitted model."""
