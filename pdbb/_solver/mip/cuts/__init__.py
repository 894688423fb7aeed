"""Cut separators. A new one is a file here, and its name in `SEPARATORS` of loop.py."""
