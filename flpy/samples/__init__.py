"""From samples of fish to numbers at age: the catch from port samples, and indices from a stratified survey.

The methods are those of the stock annex for Icelandic cod (ICES 2021). Lengths are in cm and the weights of fish in kg.
"""

from flpy.samples.ageing import AgedFish, age_length_keys, apply_keys
from flpy.samples.borrowing import Borrow, Keys
from flpy.samples.catch import CatchAtAge, catch_at_age
from flpy.samples.length_weight import LengthWeight
from flpy.samples.prediction import predict_catch_weights
from flpy.samples.survey import SurveyIndices, survey_indices

__all__ = [
    "AgedFish",
    "Borrow",
    "CatchAtAge",
    "Keys",
    "LengthWeight",
    "SurveyIndices",
    "age_length_keys",
    "apply_keys",
    "catch_at_age",
    "predict_catch_weights",
    "survey_indices",
]
