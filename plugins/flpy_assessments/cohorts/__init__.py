"""The models in which a cohort changes by catch, natural death and immigration alone (ICES 2021, section C)."""
