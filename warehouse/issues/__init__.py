"""From rows to failures: merging, the failure rule, and doubts."""
