"""The event store, and its migrations."""
