"""The sections of docs/agreement.md, one module for each publication."""
