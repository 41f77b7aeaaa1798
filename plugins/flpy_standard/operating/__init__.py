"""The true stock, and the parts that it is built of."""
