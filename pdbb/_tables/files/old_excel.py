"""An .xls is tried in a process of its own first, since a damaged one can abort whoever reads it."""

import subprocess
import sys

from pdbb._arrays import require_room

MOST_SECONDS, MOST_BYTES = 60, 2**31

_TRIAL = f"""
import io, sys
sys.path[:] = sys.argv[1:]
from python_calamine import CalamineWorkbook
def mapped(which):
    with open("/proc/self/status", "rb") as status:
        return 1024 * int(status.read().split(which)[1].split()[0])
if sys.platform == "linux":
    import resource
    start = mapped(b"VmSize:")
    cap = start + {MOST_BYTES}
    present = resource.getrlimit(resource.RLIMIT_AS)[0]
    resource.setrlimit(resource.RLIMIT_AS, (min(cap, present) if present > 0 else cap,) * 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
try:
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for name in book.sheet_names:
        book.get_sheet_by_name(name, load_merged_cells=True)
except Exception:  # the reader will meet it too, and report it
    pass
print("", mapped(b"VmPeak:") - start if sys.platform == "linux" else 0)
"""


def check_xls(content: bytes) -> None:
    """Read an .xls file in another process, and raise ValueError if that dies or takes too long."""
    if not sys.executable or getattr(sys, "frozen", False):  # there is no Python to start
        return
    command = [sys.executable, "-I", "-c", _TRIAL, *sys.path]
    try:
        trial = subprocess.run(command, input=content, capture_output=True, timeout=MOST_SECONDS, check=True)
    except subprocess.SubprocessError:
        raise ValueError("it is broken, or takes too much memory") from None
    require_room(2 * int(trial.stdout.split()[-1]))  # this process may have less left than the trial had
