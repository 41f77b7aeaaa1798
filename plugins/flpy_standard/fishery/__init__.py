"""How a TAC becomes removals."""
