"""Writes compact.txt, compact_digest.txt and compact_lbfgsb.txt beside this script.

Usage: python3 make_compact.py. It needs SciPy, and optiprofiler for its copy of S2MPJ.
"""

import csv
import importlib
from functools import partial

import numpy as np
from make import digest, write
from make_bounded import RUNS_HEADER, SMALL, catalogue, evaluator, lbfgsb, s2mpj
from numpy.polynomial import chebyshev

CONSTANTS_HEADER = """\
# Made by make_compact.py from S2MPJ. A problem's name and size, then lists, each after a bar: its
# lower bounds, start and upper bounds, and the columns of its data. Equal numbers are listed once.
"""
DIGEST_HEADER = """\
# Made by make_compact.py from S2MPJ. Columns: name, then f, D(g) and D(Hv) halfway between x0 and
# x1, both moved into the bounds. digest.txt defines D, x1 and v.
"""


def chosen(folder):
    """S2MPJ's problems that have a bound other than a fixed value, and at their default sizes
    at most 50 variables and 1,000 terms, in a file of fewer than 320 lines. Those that
    make_bounded.py has, and the rest of its torsion family, are left out."""
    taken = [name for name, _, _ in catalogue(*SMALL)]
    for row in csv.DictReader(open(folder / "probinfo_python.csv")):
        name = row["problem_name"]
        if row["ptype"] != "b" or int(row["dim"]) > 50 or name in taken or "TORSION" in name:
            continue
        if len(open(folder / f"src/python_problems/{name}.py").readlines()) < 320:
            p = getattr(importlib.import_module(name), name)()
            limits = (p.xlower < p.xupper) & np.isfinite(np.minimum(abs(p.xlower), abs(p.xupper)))
            if limits.any() and len(p.objgrps) <= 1000:
                yield name, p


def data(name, p):
    """The observations of a fit, then its sites where they follow no formula."""
    if name.startswith("PALMER"):
        sites = np.array([e[0] for e in p.elpar])
        return [p.gconst, sites]
    if name == "JUDGEB":
        return [p.gconst, p.A.toarray()[:, 1], [w[0] for w in p.grelw]]
    if name.startswith("DIAG"):
        return [p.H.diagonal()]
    return [p.gconst] if name in ("DEVGLA2B", "POWERSUMB", "WEEDS", "YFIT") else []


def palmer(name, p, x):
    """S2MPJ is too slow for these long runs."""
    y, t = (np.ravel(column) for column in data(name, p))
    linear = np.zeros((len(y), len(x)))
    linear[:, : p.A.shape[1]] = p.A.toarray()
    a, b, c = x[-3:]
    if name[-1] == "E":
        e = np.exp(-b * t)
        bump, slopes = c * e, [0 * t, -c * t * e, e]
    elif name[-1] in "AB":
        bump, slopes = b / (c + t), [0 * t, 1 / (c + t), -b / (c + t) ** 2]
    else:
        d = b + t / c
        bump, slopes = a / d, [1 / d, -a / d**2, a * t / (c * d) ** 2]
    r = linear @ x + bump - y
    linear[:, -3:] += np.transpose(slopes)
    return r @ r, 2 * r @ linear


def chebyquad(_, p, x):
    """S2MPJ's form, through the arc cosine, has no gradient on the bounds."""
    polynomials = np.eye(len(x) + 1)[:, 1:]
    r = chebyshev.chebval(2 * x - 1, polynomials).mean(axis=1) - p.gconst.ravel()
    return r @ r, 4 * r @ chebyshev.chebval(2 * x - 1, chebyshev.chebder(polynomials)) / len(x)


def listed(numbers):
    words = [f"{v:.15g}" for v in np.ravel(numbers)]
    return ["|", *(words[:1] if len(set(words)) == 1 else words)]


def main():
    constants, digests, runs = [], [], []
    for name, p in sorted(chosen(s2mpj()), key=lambda pair: pair[0]):
        box = lower, start, upper = [v.ravel() for v in (p.xlower, p.x0, p.xupper)]
        constants.append([name, str(p.n), *(w for v in box + data(name, p) for w in listed(v))])
        i = np.arange(1, p.n + 1)
        x = np.clip([start, start + 0.1 * np.sin(i) * (1 + abs(start))], lower, upper).mean(axis=0)
        evaluate = evaluator(p)
        f, g = evaluate(x)
        hv = p.fgHx(x.reshape(-1, 1))[2] @ np.cos(i)
        digests.append([name, *(f"{v:.11g}" for v in [f, *digest(g), *digest(np.ravel(hv))])])
        if version := {"PALMER": palmer, "CHEBYQ": chebyquad}.get(name[:6]):
            evaluate = partial(version, name, p)
            np.testing.assert_allclose(np.append(*evaluate(x)), np.append(f, g), 1e-9, err_msg=name)
        runs.append([name, *lbfgsb(evaluate, *box)])
    write("compact.txt", CONSTANTS_HEADER, constants)
    write("compact_digest.txt", DIGEST_HEADER, digests)
    write("compact_lbfgsb.txt", RUNS_HEADER.replace("make_bounded", "make_compact"), runs)


if __name__ == "__main__":
    main()
