"""The inner loops of the search's cuts, heuristics and branching."""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
