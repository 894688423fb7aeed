"""Kinds of column, which give cells a meaning."""
