"""The keys of `portfolio.yaml` that the warehouse does not own, and reading the file."""
