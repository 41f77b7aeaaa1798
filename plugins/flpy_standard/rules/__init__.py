"""Harvest control rules, and stabilisers that wrap them."""
