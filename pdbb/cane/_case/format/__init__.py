"""The case format: its tables' columns, its settings, and what they need of each other."""
