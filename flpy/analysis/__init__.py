"""What is worked out from fits, stocks and runs: diagnostics, forecasts, reference points and tuning."""
