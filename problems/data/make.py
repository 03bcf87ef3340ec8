"""Writes digest.txt and published.txt beside this script.

Usage: python3 make.py FOLDER, where FOLDER holds reference.jsonl (values from CUTEst, S2MPJ
and sif2jax), paper_tables.csv (the DRSOM paper's Tables 4 and 5) and peers.csv. JIMACK is not
among their problems, so jimack.py runs the peers on it.
"""

import csv
import json
import math
import sys
from pathlib import Path

DIGEST_HEADER = """\
# Made by make.py. Columns: name, n, D(x0), then f, D(g) and D(Hv) at x0 and at x1.
# With i from 1: x1[i] = x0[i] + 0.1 sin(i) (1 + |x0[i]|) and v[i] = cos(i).
# D(u) is the 2-norm of u, then its projections on the unit vectors along sin(k i^2), k = 1, 2.
"""
PUBLISHED_HEADER = """\
# Made by make.py. Columns: name; the first gradient's norm; the paper's iterations, gnorm and f;
# for each of CG_DESCENT, trust-ncg and L-BFGS-B: solved, solved by the paper's test, iterations,
# work and f; and the lowest f of any peer that solved it.
"""


def digest(u):
    out = [math.hypot(*u)]
    for k in (1, 2):
        w = [math.sin(k * i * i) for i in range(1, len(u) + 1)]
        out.append(math.fsum(a * b for a, b in zip(u, w)) / math.hypot(*w))
    return out


def digest_row(problem):
    numbers = digest(problem["x0"])
    for at in "01":
        numbers += [problem["f" + at], *digest(problem["g" + at]), *digest(problem["hv" + at])]
    return [problem["name"], str(problem["n"]), *(f"{x:.11g}" for x in numbers)]


def published_row(name, papers, peers):
    paper = next(r for r in papers if r["name"] == name and r["method"] == "DRSOM")
    runs = {r["solver"]: r for r in peers if r["name"] == name}
    row = [name, f"{float(runs['CG']['gnorm0']):.6g}"]
    row += [paper["iterations"], paper["gnorm"], paper["f"]]
    for solver in ("CG_DESCENT", "trust-ncg", "L-BFGS-B"):
        run = runs[solver]
        work = int(run["g_evals"]) + int(run["hvp_evals"])
        row += [run["solved_abs"], run["solved_paper"], run["iterations"], str(work)]
        row.append(f"{float(run['f']):.10g}")
    values = [float(r["f"]) for r in runs.values() if r["solved_abs"] == "1"]
    return row + [f"{min(values):.10g}" if values else "-"]


def write(name, header, rows):
    Path(__file__).with_name(name).write_text(header + "".join(" ".join(r) + "\n" for r in rows))


def main(folder):
    import jimack

    def lines(name):
        return (folder / name).read_text().splitlines()

    problems = [json.loads(line) for line in lines("reference.jsonl")]
    papers = list(csv.DictReader(lines("paper_tables.csv")))
    peers = list(csv.DictReader(lines("peers.csv"))) + jimack.peers()
    write("digest.txt", DIGEST_HEADER, map(digest_row, problems))
    rows = (published_row(name, papers, peers) for name in sorted({r["name"] for r in peers}))
    write("published.txt", PUBLISHED_HEADER, rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
