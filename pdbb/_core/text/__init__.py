"""The loops over the bytes of large files."""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
