"""The peers' runs on JIMACK, in the form of peers.csv. It needs JAX, SciPy and pycgdescent."""

from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
import pycgdescent
from scipy.optimize import minimize

jax.config.update("jax_enable_x64", True)
THICKNESS, W, TOLERANCE, ITERATIONS = 0.1, 0.577350269189, 1e-5, 20_000
SPACING = np.array([1, 1, THICKNESS / 2])
START = (np.array(list(product(range(3), repeat=3))) * SPACING - [1, 1, 0]).ravel()


def energy(x):
    points, total = x.reshape(3, 3, 3, 3), 0
    for side in 1, -1:
        at = 0.5 + side * np.array([W / 2, 1, W / 2])
        F = 0
        for corner in product(range(2), repeat=3):
            hats = np.where(corner, at, 1 - at)
            slopes = np.where(corner, 1, -1) * hats.prod() / hats / SPACING
            F += points[tuple(slice(c, c + 2) for c in corner)][..., None] * slopes
        v2 = (1 - 0.01 * (np.arange(2) + at[2]) / 2) ** 2
        i1 = (F**2).sum((3, 4))
        i2 = (i1**2 - ((F @ F.swapaxes(3, 4)) ** 2).sum((3, 4))) / 2
        i3 = jnp.linalg.det(F) ** 2
        total += (0.65 * i1 + 0.45 * i2 / v2 - 3.1 * v2 * jnp.log(i3 / v2**3)).sum()
    return total * 2 * THICKNESS / 8


value, gradient = jax.jit(energy), jax.jit(jax.grad(energy))
product_with = jax.jit(lambda x, v: jax.jvp(gradient, (x,), (v,))[1])


def run(solver):
    row = dict(name="JIMACK", solver=solver, iterations=0, g_evals=0, hvp_evals=0)

    def counted(function, key):
        def call(*arguments):
            row[key] += 1
            return np.array(function(*arguments))

        return call

    def goes_on(x):
        row["end"] = np.array(x)
        return np.linalg.norm(gradient(x)) > TOLERANCE and row["iterations"] < ITERATIONS

    def after_step(x):
        row["iterations"] += 1
        if not goes_on(x):
            raise StopIteration

    def before_step(info):
        row["iterations"] = info.it
        return int(goes_on(np.array(info.x)))

    f, g = lambda x: float(value(x)), counted(gradient, "g_evals")
    if solver == "CG_DESCENT":
        fill = lambda out, x: np.copyto(out, g(x))
        pycgdescent.minimize(f, START.copy(), jac=fill, tol=0.0, callback=before_step)
    else:
        options = dict(gtol=0, maxiter=ITERATIONS)
        if solver == "L-BFGS-B":
            options.update(maxcor=10, ftol=0, maxfun=10 * ITERATIONS)
        hessp = counted(product_with, "hvp_evals") if "trust" in solver else None
        minimize(f, START, method=solver, jac=g, hessp=hessp, callback=after_step, options=options)
    first, last = (np.linalg.norm(gradient(x)) for x in (START, row["end"]))
    solved = dict(solved_abs=last <= TOLERANCE, solved_paper=last <= TOLERANCE * first)
    row.update({key: int(yes) for key, yes in solved.items()}, gnorm0=first, f=f(row["end"]))
    return {key: str(entry) for key, entry in row.items()}


def peers():
    assert abs(value(START) - 1.2886259242029) < 1e-12
    return [run(solver) for solver in ("CG_DESCENT", "CG", "trust-ncg", "trust-krylov", "L-BFGS-B")]
