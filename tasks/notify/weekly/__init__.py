"""The weekly digest: one message for each team, in a quiet week too."""
