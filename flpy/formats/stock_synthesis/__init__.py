"""The Report.sso of Stock Synthesis 3.30 (Methot and Wetzel 2013)."""
