"""The optimum of a tiny problem in exact arithmetic, by textbook methods, with none of pdbb's code."""

import math
from fractions import Fraction

INFEASIBLE, UNBOUNDED = math.inf, -math.inf


class Undecided(Exception):
    """Branching on wide columns has gone on too long."""


def exact_optimum(problem, most_nodes=300):
    """The least objective of a minimisation: a Fraction, INFEASIBLE or UNBOUNDED."""
    n, rows = len(problem.c), []
    for line, lower, upper in zip(problem.A.toarray(), problem.row_lower, problem.row_upper, strict=True):
        rows += _inequalities(line, lower, upper)
    c = [Fraction(cost) for cost in problem.c]
    whole = [j for j in range(n) if problem.integer[j]]
    best, stack = INFEASIBLE, [(list(problem.lower), list(problem.upper))]
    is_unbounded = _relaxation(c, rows, *stack[0])[0] == UNBOUNDED
    c = [0] * n if is_unbounded else c  # with rational data, any whole point then has a ray (Meyer, 1974)
    for _ in range(most_nodes):
        if not stack:
            return UNBOUNDED if is_unbounded and best == 0 else best
        lower, upper = stack.pop(0)
        value, x = _relaxation(c, rows, lower, upper)
        if value >= best:
            continue
        if (j := next((j for j in whole if x[j].denominator > 1), None)) is None:
            best = value
            continue
        stack.append((lower, [*upper[:j], math.floor(x[j]), *upper[j + 1 :]]))
        stack.append(([*lower[:j], math.ceil(x[j]), *lower[j + 1 :]], upper))
    raise Undecided


def _inequalities(line, lower, upper):
    """As (coefficients, side) of rows that say "at most"."""
    return [
        ([sign * Fraction(a) for a in line], sign * Fraction(side))
        for sign, side in ((1, upper), (-1, lower))
        if math.isfinite(side)
    ]


def _relaxation(c, rows, lower, upper):
    """Each column is the difference of two that are not negative, and its bounds are rows."""
    n, rows = len(c), list(rows)
    for j in range(n):
        rows += _inequalities([k == j for k in range(n)], lower[j] or -math.inf, upper[j])
    parts = [(j, 1) for j in range(n)] + [(j, -1) for j in range(n) if lower[j] < 0]
    value, shares = _minimise(
        [sign * c[j] for j, sign in parts], [([sign * a[j] for j, sign in parts], b) for a, b in rows]
    )
    x = [Fraction(0)] * n
    for (j, sign), share in zip(parts, shares, strict=False):
        x[j] += sign * share
    return value, x


def _minimise(c, rows):
    """Over x ≥ 0, by Chvátal's dictionaries with Bland's rule, in whole numbers (Edmonds, 1967).

    A line [b, a...] says that its basic variable is (b − a·nonbasic) / divisor. Variable −1 is phase one's.
    """

    def whole(values):
        scale = math.lcm(*(Fraction(value).denominator for value in values))
        return [int(value * scale) for value in values], scale

    n, divisor = len(c), 1
    lines = [[*whole([b, *a])[0], -1] for a, b in rows]
    costs, scale = whole([0, *c, 0])
    lines += [costs, [0] * (n + 1) + [1]]  # each says minus the cost
    basic, nonbasic = list(range(n, n + len(rows))), [None, *range(n), -1]

    def pivot(i, k):
        nonlocal divisor
        top, sign = lines[i], 1 if lines[i][k] > 0 else -1
        for place, line in enumerate(lines):
            if place != i:
                lines[place] = [
                    sign * (a * top[k] - line[k] * b) // divisor for a, b in zip(line, top, strict=True)
                ]
                lines[place][k] = -sign * line[k]
        lines[i] = [sign * b for b in top]
        lines[i][k], divisor = sign * divisor, abs(top[k])
        basic[i], nonbasic[k] = nonbasic[k], basic[i]

    def descend(goal, least_variable):
        while gains := [k for k in range(1, n + 2) if lines[goal][k] < 0 and nonbasic[k] >= least_variable]:
            k = min(gains, key=nonbasic.__getitem__)
            stops = [
                (Fraction(lines[i][0], lines[i][k]), basic[i], i) for i in range(len(rows)) if lines[i][k] > 0
            ]
            if not stops:
                return False
            pivot(min(stops)[2], k)
        return True

    if rows and lines[worst := min(range(len(rows)), key=lambda i: lines[i][0])][0] < 0:
        pivot(worst, n + 1)
        descend(-1, -1)
        if -1 in basic:  # it would have left at 0, as it wins every tie
            return INFEASIBLE, []
    if not descend(-2, 0):
        return UNBOUNDED, []
    values = {variable: Fraction(line[0], divisor) for variable, line in zip(basic, lines, strict=False)}
    return Fraction(-lines[-2][0], divisor * scale), [values.get(j, 0) for j in range(n)]
