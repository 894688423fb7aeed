"""Linear programs and relaxations."""
