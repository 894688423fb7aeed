"""Primal heuristics. A new one is a file here, and its name in `HEURISTICS` of ../search.py."""
