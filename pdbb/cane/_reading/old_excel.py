"""An .xls is tried in a process of its own first, since a damaged one can abort whoever reads it."""

import subprocess
import sys

MOST_SECONDS, MOST_BYTES = 60, 2**31

_TRIAL = f"""
import io, sys
sys.path[:] = sys.argv[1:]
from python_calamine import CalamineWorkbook
if sys.platform == "linux":
    import resource
    with open("/proc/self/statm", "rb") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + {MOST_BYTES}
    present = resource.getrlimit(resource.RLIMIT_AS)[0]
    resource.setrlimit(resource.RLIMIT_AS, (min(cap, present) if present > 0 else cap,) * 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
try:
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for name in book.sheet_names:
        book.get_sheet_by_name(name)
except Exception:  # the reader will meet it too, and report it
    pass
"""


def check_xls(content: bytes) -> None:
    if not sys.executable or getattr(sys, "frozen", False):  # there is no Python to start
        return
    command = [sys.executable, "-I", "-c", _TRIAL, *sys.path]
    try:
        subprocess.run(command, input=content, capture_output=True, timeout=MOST_SECONDS, check=True)
    except subprocess.SubprocessError:
        raise ValueError("its structure is broken") from None
