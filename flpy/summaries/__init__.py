"""The numbers, words and colours that `flpy.plots` and the reports both show. Nothing here draws."""
