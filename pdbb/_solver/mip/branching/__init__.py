"""Branching rules. A new one is a file here, and its name in `BRANCHING_RULES` of ../tree.py."""
