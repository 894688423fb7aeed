"""An answer as a file, in the format that the extension names."""

from pdbb.cane._report.files import (
    PLAN_ENDINGS,
    check_fits,
    check_path,
    has_content,
    write_nearest,
    write_output,
)

__all__ = ["PLAN_ENDINGS", "check_fits", "check_path", "has_content", "write_nearest", "write_output"]
