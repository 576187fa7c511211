"""Files, addresses and trackers, brought to this machine."""
