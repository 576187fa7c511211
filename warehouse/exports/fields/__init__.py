"""What a column is called, and what its text means."""
