"""What the command loads, and Ctrl-C while it does."""

import subprocess
import sys
from importlib.metadata import version

import pytest

INTERRUPT = """
import signal, sys

class Interrupter:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                if {is_disguised}:
                    raise ImportError("initialization failed") from None
                raise

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
sys.meta_path.insert(0, Interrupter())
from pdbb.__main__ import run
run()
"""


@pytest.mark.parametrize("words", ["--help", "--version", "plan --help", "sweep -h --language pt"])
def test_help_and_version_load_neither_numpy_nor_scipy(words):
    command = [sys.executable, "-X", "importtime", "-m", "pdbb", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ("click" in done.stderr, "numpy" in done.stderr, "scipy" in done.stderr) == (True, False, False)
    assert words != "--version" or done.stdout == f"pdbb {version('pdbb')}\n"


@pytest.mark.parametrize("is_disguised", [False, True])
@pytest.mark.parametrize("module", ["click", "numpy", "scipy.sparse", "rich"])
def test_ctrl_c_while_loading_ends_quietly(capped, module, is_disguised):
    code = INTERRUPT.format(module=module, is_disguised=is_disguised)
    done = subprocess.run([sys.executable, "-c", code, "plan", capped], capture_output=True, text=True)
    assert (done.returncode, done.stderr.replace("Interrupted.\n", "")) == (130, "")


@pytest.mark.parametrize("flags", [[], ["--quiet"]])
def test_a_plan_of_csv_files_loads_no_library_that_it_does_not_use(capped, tmp_path, flags):
    command = [sys.executable, "-X", "importtime", "-m", "pdbb", "plan", capped, *flags]
    done = subprocess.run(
        [*command, "--out", tmp_path / "plan.csv"], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    unused = {"babel", "jinja2", "loky", "python_calamine", "tomlkit", "xlsxwriter", "pdbb.cane._draft"}
    assert loaded & unused == set()
    assert ("rich" in loaded) == (not flags)  # it draws the summary's tables


AFTER_A_COMMAND = """
import gc, sys
from pdbb.cli import main

main(sys.argv[1:], standalone_mode=False)
print(gc.isenabled(), *(name in sys.modules for name in ("numpy.f2py.f2py2e", "pdbb._solver.mip.search")))
import numpy as np
from numpy.testing import assert_equal

assert_equal(np.polynomial.Polynomial([1, 2])(3), 7)
"""


def test_a_plan_that_the_root_settles_runs_neither_the_search_nor_unused_parts_of_numpy(tmp_path):
    subprocess.run([sys.executable, "-m", "pdbb", "example", "paper", tmp_path / "paper"], check=True)
    command = [sys.executable, "-c", AFTER_A_COMMAND, "plan", tmp_path / "paper", "--quiet"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "True False False\n"


def test_a_program_that_calls_the_command_keeps_its_collector_and_its_environment(capped):
    code = "import gc, os, sys, numpy; from pdbb.cli import main; before = dict(os.environ); "
    code += "main(sys.argv[1:], standalone_mode=False); print(gc.get_freeze_count(), before == os.environ)"
    command = [sys.executable, "-c", code, "plan", capped, "--quiet"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "0 True\n"
