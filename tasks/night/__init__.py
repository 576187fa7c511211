"""The Prefect tasks of a night, and their plumbing."""
