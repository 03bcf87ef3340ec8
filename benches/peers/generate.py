"""Writes a problem of the row `field` that is too large to store: python3 generate.py NAME PATH.

examples/common/field/mod.rs describes the format.
"""

import sys

import numpy as np
from scipy.spatial.transform import Rotation


def write(path, start, priors, *groups):
    """Each group is (model, first variables of its blocks, constants, loss, scale)."""
    parts = [[np.size(start)], np.ravel(start), [len(priors)], np.ravel(priors)]
    for model, blocks, constants, loss, scale in groups:
        parts += [[model, len(blocks), blocks.shape[1], constants.shape[1], loss, scale], np.hstack([blocks, constants]).ravel()]
    np.concatenate(parts).astype(float).tofile(path)


def calibration(path, views, seed=1):
    """An 11 x 8 board seen by one camera with nine intrinsics."""
    rng = np.random.default_rng(seed)
    board = 0.03 * np.array([[i - 5, j - 3.5, 0] for i in range(11) for j in range(8)])
    turns = rng.normal(0, 0.35, (views, 3))
    shifts = np.c_[rng.uniform(-0.15, 0.15, (views, 2)), rng.uniform(0.45, 0.9, views)]
    points = np.einsum("mij,bj->mbi", Rotation.from_rotvec(turns).as_matrix(), board) + shifts[:, None]
    a, b = (points[..., :2] / points[..., 2:]).reshape(-1, 2).T
    s = a * a + b * b
    g = 1 + s * (-0.28 + s * (0.09 - 0.01 * s))
    seen = np.c_[820 * (g * a + 2e-3 * a * b) + 650, 815 * (g * b + 1e-3 * (s + 2 * b * b)) + 470] + rng.normal(0, 0.3, (len(a), 2))
    poses = np.c_[turns + rng.normal(0, 0.05, (views, 3)), shifts * [1, 1, 1.12]]
    blocks = np.c_[np.zeros(len(a)), 9 + 6 * np.repeat(np.arange(views), len(board))]
    write(path, np.r_[900, 900, 640, 480, np.zeros(5), poses.ravel()], [], (10, blocks, np.c_[np.tile(board, (views, 1)), seen], 0, 0))


def bundle(path, cameras, points, street, seed=1):
    """Along a street, consecutive cameras share points. Around a monument, any on the same side may."""
    rng = np.random.default_rng(seed)
    counts = np.minimum(1 + rng.geometric(1 / 3.5, points), 60)
    point = np.repeat(np.arange(points), counts)
    step = np.arange(len(point)) - np.repeat(np.cumsum(counts) - counts, counts) - counts[point] // 2
    angle, home = 2 * np.pi * np.arange(cameras) / cameras, rng.integers(0, cameras, points)
    out = np.c_[np.sin(angle), 0 * angle, np.cos(angle)]
    if street:
        radius = cameras / (2 * np.pi)
        centres, world = out * radius, out[home] * (radius - rng.uniform(12, 40, points))[:, None] + rng.normal(0, 3, (points, 3))
        pairs = np.c_[point, (home[point] + step) % cameras][abs(step) < 10]
    else:
        centres = out * rng.uniform(15, 40, cameras)[:, None] + rng.normal(0, 1, (cameras, 3))
        world = out[home] * 4 + rng.uniform(-3, 3, (points, 3))
        pairs = np.c_[point, (home[point] + rng.integers(-cameras // 5, cameras // 5, len(point))) % cameras]
    point, camera = np.unique(pairs, axis=0).T
    is_fixed = np.bincount(point, minlength=points) > 1
    point, camera, world = (np.cumsum(is_fixed) - 1)[point[is_fixed[point]]], camera[is_fixed[point]], world[is_fixed]
    turns = Rotation.from_rotvec(rng.normal(0, 0.08, (cameras, 3))) * Rotation.from_rotvec(np.c_[0 * angle, -angle, 0 * angle])
    focal = rng.uniform(700, 1200, cameras)
    p = np.einsum("nij,nj->ni", turns.as_matrix()[camera], world[point] - centres[camera])
    seen = -p[:, :2] / p[:, 2:] * focal[camera, None] + 0.5 * rng.standard_t(4, (len(point), 2))
    turns = Rotation.from_rotvec(rng.normal(0, 0.003, (cameras, 3))) * turns
    shifts = -turns.apply(centres + rng.normal(0, 0.03, (cameras, 3)))
    start = np.c_[turns.as_rotvec(), shifts, focal * rng.normal(1, 0.01, cameras), 0 * focal, 0 * focal]
    start = np.r_[start.ravel(), (world + rng.normal(0, 0.05, world.shape)).ravel()]
    write(path, start, [], (4, np.c_[9 * camera, 9 * cameras + 3 * point], seen, 0, 0))


RECIPES = {
    "calib-1000": lambda path: calibration(path, 1000),
    "street-1000": lambda path: bundle(path, 1000, 100_000, street=True),
    "photos-300": lambda path: bundle(path, 300, 60_000, street=False),
    "photos-1000": lambda path: bundle(path, 1000, 100_000, street=False),
    "photos-2000": lambda path: bundle(path, 2000, 150_000, street=False),
}

if __name__ == "__main__":
    RECIPES[sys.argv[1]](sys.argv[2])
