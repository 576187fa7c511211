"""The one writer of a warehouse, and the files that readers see."""
