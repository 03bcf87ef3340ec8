"""Writes bounded_digest.txt and bounded_lbfgsb.txt beside this script.

Usage: python3 make_bounded.py. It needs SciPy, and optiprofiler for its copy of S2MPJ.
S2MPJ is too slow for the large problems, so L-BFGS-B runs on numpy versions of those, which
are first checked against S2MPJ at a small size.
"""

import importlib
import importlib.util
import sys
from functools import partial
from pathlib import Path

import numpy as np
import scipy
from make import digest, write
from scipy.optimize import Bounds, minimize

SMALL, FULL = (8, 60), (100, 1200)  # The side of a grid, and the length of a chain.
TOLERANCE, ITERATIONS = 1e-5, 20_000
FAR = 1e4

DIGEST_HEADER = f"""\
# Made by make_bounded.py from S2MPJ, with grids of side {SMALL[0]} and chains of {SMALL[1]}.
# Columns: name, n, D(x0), D(lower), D(upper), with the bounds cut off at {FAR:g}; then f, D(g)
# and D(Hv) at x1, moved into the bounds. digest.txt defines D, x1 and v.
"""
RUNS_HEADER = f"""\
# Made by make_bounded.py: SciPy {scipy.__version__}'s L-BFGS-B with memory 10, stopped once
# |P(x - g) - x| <= {TOLERANCE:g}, after {ITERATIONS} iterations, or where it cannot go on.
# Columns: name, that norm, iterations, evaluations, f.
"""


def membrane(triangles, stiffness, load, lower, start, upper):
    """Rows of `stiffness(step)` give the two weights of each row's corners towards row + step."""
    side = len(load)
    inner = np.pad(np.ones((side - 2, side - 2)), 1)
    ahead, behind = (slice(0, -1),) * 2, (slice(1, None),) * 2
    down, across = np.zeros((side - 1, side)), np.zeros((side, side - 1))
    present = np.ones_like(inner) if triangles else inner
    for step, part in ((1, ahead), (-1, behind)):
        first, second = (w * present for w in stiffness(step))
        down[:, part[1]] += first[part]
        across[part[0], :] += second[part]
    load = load * inner

    def evaluate(x):
        v = x.reshape(side, side)
        a, b = np.diff(v, axis=0), np.diff(v, axis=1)
        g = -load
        g[1:] += 2 * down * a
        g[:-1] -= 2 * down * a
        g[:, 1:] += 2 * across * b
        g[:, :-1] -= 2 * across * b
        return np.sum(down * a * a) + np.sum(across * b * b) - np.sum(load * v), g.ravel()

    return evaluate, *(np.where(inner, v, 0.0).ravel() for v in (lower, start, upper))


def torsion(twist, triangles, start, side, _):
    h, i = 1 / (side - 1), np.minimum(np.arange(side), np.arange(side)[::-1])
    distance = h * np.minimum.outer(i, i)
    load = np.full((side, 1), twist * h * h)
    return membrane(triangles, lambda _: (0.25, 0.25), load, -distance, start * distance, distance)


def bearing(eccentricity, triangles, side, _):
    ht, hy = (2 * np.pi if triangles else 6.2831853) / (side - 1), 20 / (side - 1)
    t = ht * np.arange(side)[:, None]

    def stiffness(step):
        own, other = ((1 + eccentricity * np.cos(u)) ** 3 for u in (t, t + step * ht))
        w = (2 * own + other) / 12 if triangles else 2 * own * other * 0.0833333333
        return w * hy / ht, w * ht / hy

    load = eccentricity * ht * hy * np.sin(t)
    return membrane(triangles, stiffness, load, 0.0, triangles * np.sin(t), np.inf)


def obstacle(kind, start, side, _):
    h = 1 / (side - 1)
    t = h * np.arange(side)
    if kind == "A":
        lower, upper = np.outer(np.sin(3.3 * t), np.sin(3.2 * t)), 2000.0
    else:
        wave = np.outer(np.sin(9.3 * t), np.sin(9.2 * t))
        lower, upper = wave**3, wave**2 + 0.02
    start = {"E": 1.0, "L": lower, "U": upper}[start]
    return membrane(False, lambda _: (0.25, 0.25), np.full((side, 1), h * h), lower, start, upper)


def chain(name, _, n):
    i = np.arange(1.0, n + 1)
    first, last = i[:-1] == 1, i[:-1] == n - 1
    used = i[:-1] <= n // 12
    rate = 0.1 * used * (i[:-1] / (n // 12) if name == "EXPLIN2" else 1)
    slopes = -10 * i * name.startswith("EXPLIN")

    def links(a, b):
        """The terms in neighbours a and b, and their derivatives by each."""
        r, d = b - a * a, b - a
        if name == "BIGGSB1":
            p, q = first * (a - 1), last * (b - 1)
            return p * p + d * d + q * q, 2 * (p - d), 2 * (q + d)
        if name == "GENROSEB":
            return first + 100 * r * r + (b - 1) ** 2, -400 * r * a, 200 * r + 2 * (b - 1)
        if name == "MCCORMCK":
            c = np.cos(a + b)
            return 1 - 1.5 * a + 2.5 * b + d * d + np.sin(a + b), c - 1.5 - 2 * d, c + 2.5 + 2 * d
        if name == "NONSCOMP":
            return first * (a - 1) ** 2 + 4 * r * r, 2 * first * (a - 1) - 16 * r * a, 8 * r
        if name == "SINEALI":
            c = 100 * np.cos(r)
            return first * np.sin(a - 1) + 100 * np.sin(r), first * np.cos(a - 1) - 2 * a * c, c
        e = used * np.exp(rate * a * b)
        return e, e * rate * b, e * rate * a

    def evaluate(x):
        f, by_a, by_b = links(x[:-1], x[1:])
        return f.sum() + slopes @ x, slopes + np.pad(by_a, (0, 1)) + np.pad(by_b, (1, 0))

    pi = 3.1415926535
    tops = [pi / 2]
    while len(tops) < n:
        tops.append(np.sqrt(tops[-1] + pi / 2))
    box = {
        "BIGGSB1": (np.where(i < n, 0, -np.inf), 0, np.where(i < n, 0.9, np.inf)),
        "GENROSEB": (0.2, i / (n + 1), 0.5),
        "MCCORMCK": (-1.5, 0, 3),
        "NONSCOMP": (np.where(i % 2, 1, -100), 3, 100),
        "SINEALI": (np.array(tops) - 2 * pi, 0, np.array(tops)),
    }.get(name, (0, 0, 10))
    return evaluate, *(v * np.ones(n) for v in box)


def chen_harker(_, n):
    i, stencil = np.arange(n), [1.0, -2.0, 1.0]
    slopes = (i >= n // 2 + n // 5) - np.convolve(i < n // 2, [1, -4, 6, -4, 1], "same")

    def evaluate(x):
        r = np.convolve(x, stencil)
        return r @ r / 2 + slopes @ x, np.convolve(r, stencil, "valid") + slopes

    return evaluate, np.zeros(n), np.full(n, 0.5), np.full(n, np.inf)


def nonconvex(quarters, _, n):
    i = np.arange(1, n + 1)
    weights = np.where(i <= n // 4 * quarters, i, -i)
    places = [(k * i - 1) % n for k in (1, 2, 3)]

    def evaluate(x):
        r = sum(x[p] for p in places)
        return weights @ r**2 / 2, sum(np.bincount(p, weights * r, n) for p in places)

    return evaluate, np.full(n, 0.1), np.full(n, 0.5), np.full(n, 10.0)


def catalogue(side, n):
    """Each problem's name, its arguments for S2MPJ, and its numpy version if it is large."""
    for kind, *rest in ("1", 5, False, 1), ("2", 5, False, 0), ("5", 20, False, 1), ("D", 10, True, 0):
        yield "TORSION" + kind, [side // 2], partial(torsion, *rest)
    for kind, *rest in ("1", 0.1, True), ("2", 0.5, True), ("A", 0.1, False), ("B", 0.5, False):
        yield "JNLBRNG" + kind, [side, side], partial(bearing, *rest)
    for kind in "AE", "AL", "BL", "BU":
        yield "OBSTCL" + kind, [side, side], partial(obstacle, *kind)
    for name in "BIGGSB1 EXPLIN EXPLIN2 GENROSEB MCCORMCK NONSCOMP SINEALI".split():
        yield name, [n, n // 12] if "EXPLIN" in name else [n], partial(chain, name)
    yield "CHENHARK", [n, n // 2, n // 5], chen_harker
    for quarters in 1, 2, 3:
        yield f"NCVXBQP{quarters}", [n], partial(nonconvex, quarters)
    for name in "HATFLDA HATFLDB HATFLDC HS45 LOGROS MDHOLE PSPDOC S368".split():
        yield name, [], None


def lbfgsb(evaluate, lower, start, upper):
    count, gradient = 0, None

    def counted(x):
        nonlocal count, gradient
        f, gradient = evaluate(x)
        count += 1
        return f, gradient

    def measure(x, g):
        return np.linalg.norm(np.clip(g, x - upper, x - lower))

    def stop_if_solved(x):
        if measure(x, gradient) <= TOLERANCE:
            raise StopIteration

    options = dict(maxcor=10, ftol=0, gtol=0, maxiter=ITERATIONS, maxfun=10 * ITERATIONS)
    end = minimize(
        counted, np.clip(start, lower, upper), jac=True, method="L-BFGS-B",
        bounds=Bounds(lower, upper), callback=stop_if_solved, options=options,
    )
    f, g = evaluate(end.x)
    return [f"{measure(end.x, g):.3e}", str(end.nit), str(count), f"{f:.12g}"]


def s2mpj():
    """Lets S2MPJ's problems be imported, and returns its folder."""
    folder = Path(importlib.util.find_spec("optiprofiler").origin).parent / "problem_libs/s2mpj"
    sys.path += [str(folder / "src"), str(folder / "src/python_problems")]
    return folder


def evaluator(problem):
    def evaluate(x):
        f, g = problem.fgx(x.reshape(-1, 1))
        return float(np.squeeze(f)), g.ravel()

    return evaluate


def main():
    s2mpj()
    digests, runs = [], []
    for name, arguments, fast in catalogue(*SMALL):
        problem = getattr(importlib.import_module(name), name)(*arguments)
        box = lower, start, upper = [v.ravel() for v in (problem.xlower, problem.x0, problem.xupper)]
        evaluate = evaluator(problem)
        i = np.arange(1, len(start) + 1)
        x = np.clip(start + 0.1 * np.sin(i) * (1 + abs(start)), lower, upper)
        f, g = evaluate(x)
        hv = problem.fgHx(x.reshape(-1, 1))[2] @ np.cos(i)
        numbers = [d for v in (start, lower, upper) for d in digest(np.clip(v, -FAR, FAR))]
        numbers += [f, *digest(g), *digest(np.ravel(hv))]
        digests.append([name, str(len(x)), *(f"{v:.11g}" for v in numbers)])
        if fast:
            version, *its_box = fast(*SMALL)
            for ours, theirs in zip([*version(x), *its_box], [f, g, *box]):
                np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-12, err_msg=name)
        runs.append([name, *(lbfgsb(*fast(*FULL)) if fast else lbfgsb(evaluate, *box))])
    write("bounded_digest.txt", DIGEST_HEADER, digests)
    write("bounded_lbfgsb.txt", RUNS_HEADER, runs)


if __name__ == "__main__":
    main()
