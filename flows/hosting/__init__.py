"""Finding, starting and serving a Prefect server."""
