"""The parts of the pages about a real stock: its fit, its advice and its reference points."""
