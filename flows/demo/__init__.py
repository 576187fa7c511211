"""The sample portfolio and its data."""
