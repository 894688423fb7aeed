"""A model as the methods see it: groups, bounds at a node, the standard form, and Lagrangian bounds."""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
