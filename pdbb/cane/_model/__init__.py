"""A case as an integer program, and any planting judged against it."""
