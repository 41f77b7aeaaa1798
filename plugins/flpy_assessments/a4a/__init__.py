"""The a4a model: catch at age, with a formula for each of its five parts (Jardim et al. 2015)."""
