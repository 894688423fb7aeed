"""SciPy's own tests of `linprog` with HiGHS and of `milp`, from the installed SciPy, with ours swapped in."""

import os

import pytest
from scipy.optimize.tests import test_linprog, test_milp

import pdbb

LEFT_OUT = {
    "test_deprecation": "SciPy is retiring three of its own solvers; their names all run our one method",
    "test_highs_status_message": "the wording of HiGHS's messages",
    "test_result": "likewise",
    "test_milp_timeout_16545": "likewise, and SciPy expects it to fail",
    "test_milp_iv": "the wording of SciPy's errors",
}


@pytest.fixture(autouse=True)
def ours(monkeypatch, request):
    if request.node.get_closest_marker("xslow") and not os.environ.get("SCIPY_XSLOW"):
        pytest.skip("as in SciPy, this runs only if SCIPY_XSLOW is set")
    monkeypatch.setattr(test_linprog, "linprog", pdbb.linprog)
    monkeypatch.setattr(test_milp, "milp", pdbb.milp)


for module in (test_linprog, test_milp):
    for name in sorted(vars(module).keys() - LEFT_OUT.keys()):
        if name.startswith(("TestLinprogHiGHS", "test_")):
            globals()[name] = getattr(module, name)
