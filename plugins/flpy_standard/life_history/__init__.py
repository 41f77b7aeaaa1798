"""An operating model from growth, maturity and steepness, for a stock that has no assessment."""
