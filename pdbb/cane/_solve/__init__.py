"""From a case to a checked answer, or to why there is none."""
