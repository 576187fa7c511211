"""Getting a message to people."""
