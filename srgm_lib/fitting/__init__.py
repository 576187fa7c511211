"""From failure data to a fit, its intervals, and the choice between fits."""
