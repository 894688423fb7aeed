"""An answer as a file, in the format that the extension names."""

from pdbb.cane._report.files import check_fits, check_path, has_content, write_output

__all__ = ["check_fits", "check_path", "has_content", "write_output"]
