"""Many solves of one case: frontiers and sweeps."""
