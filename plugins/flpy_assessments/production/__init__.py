"""Surplus production in continuous time, as in SPiCT (Pedersen and Berg 2017)."""
