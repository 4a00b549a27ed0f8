"""A posterior's mode in normal scores, by lmfit, and the spread that its curvature implies."""

import numpy as np

from smokefit.sampling import LogDensity

_FAR = 5.0  # normal scores
_STEP = 1e-4
_UNIT = 0.2  # the first trial step is a unit long, so this makes it a small move


def log_posterior(log_likelihood: LogDensity) -> LogDensity:
    return lambda scores: np.maximum(log_likelihood(scores), -1e9) - (scores**2).sum(axis=1) / 2


def posterior_mode(density: LogDensity, start: np.ndarray) -> tuple[np.ndarray, float]:
    """A local mode and its log density. Each value comes with its gradient from one batch."""
    import lmfit

    offsets = _STEP * np.vstack([np.zeros(len(start)), np.eye(len(start)), -np.eye(len(start))])
    known: dict[bytes, np.ndarray] = {}

    def place(parameters: lmfit.Parameters) -> np.ndarray:
        return start + _UNIT * np.array([parameter.value for parameter in parameters.values()])

    def around(parameters: lmfit.Parameters) -> np.ndarray:
        point = place(parameters)
        if point.tobytes() not in known:
            known[point.tobytes()] = -density((point + offsets).clip(-_FAR, _FAR))
        return known[point.tobytes()]

    def gradient(parameters: lmfit.Parameters) -> np.ndarray:
        return _UNIT * np.subtract(*around(parameters)[1:].reshape(2, -1)) / (2 * _STEP)

    parameters = lmfit.create_params(**{f"x{axis}": 0.0 for axis in range(len(start))})
    minimizer = lmfit.Minimizer(lambda x: around(x)[0], parameters, calc_covar=False)
    found = minimizer.minimize("bfgs", jac=gradient, options={"gtol": 0.005, "maxiter": 200}).params
    return place(found).clip(-_FAR, _FAR), -float(around(found)[0])


def spread_at(density: LogDensity, mode: np.ndarray) -> np.ndarray:
    """A root of the covariance that the curvature at `mode` implies, within the prior's."""
    step, size = 0.02, len(mode)
    axes, pairs = step * np.eye(size), np.triu_indices(size, 1)
    found = density(
        mode + np.vstack([np.zeros(size), axes, -axes, axes[pairs[0]] + axes[pairs[1]]])
    )
    up, down, both = np.split(found[1:] - found[0], [size, 2 * size])
    curvature = np.diag(up + down)
    curvature[pairs] = curvature[pairs[::-1]] = both - up[pairs[0]] - up[pairs[1]]
    sizes, directions = np.linalg.eigh(-curvature / step**2)
    return directions / np.sqrt(np.maximum(sizes, 1))
