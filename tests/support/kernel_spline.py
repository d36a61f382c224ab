"""Liu, Tong and Wang (2007) taken literally: the reproducing kernel, and n-by-n matrices."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize


def kernel(x):
    def second(t):
        return ((t - 0.5) ** 2 - 1 / 12) / 2

    def fourth(t):
        return ((t - 0.5) ** 4 - (t - 0.5) ** 2 / 2 + 7 / 240) / 24

    return np.outer(second(x), second(x)) - fourth(np.abs(x[:, None] - x))


def lines(x):
    return np.column_stack([np.ones_like(x), x - 0.5])


def omega(x):
    rest = np.linalg.qr(lines(x), mode="complete")[0][:, 2:]
    return rest @ np.linalg.pinv(rest.T @ kernel(x) @ rest) @ rest.T


def fit(x, y, k, penalty):
    """Equation 2.3 over the functions of 2.4, by a general optimiser. Ties are allowed."""
    values, axes = np.linalg.eigh(kernel(x))
    kept = values > 1e-13
    design = np.hstack([lines(x), axes[:, kept] * np.sqrt(values[kept] / penalty)])
    ridge = np.arange(design.shape[1]) >= 2

    def weights(theta):
        return k / 2 * y * np.exp(-design @ theta)

    best = minimize(
        lambda theta: (weights(theta) + k / 2 * (design @ theta)).sum() + ridge @ theta**2 / 2,
        np.zeros(ridge.size),
        jac=lambda theta: design.T @ (k / 2 - weights(theta)) + ridge * theta,
        hess=lambda theta: (design.T * weights(theta)) @ design + np.diag(ridge),
        method="trust-exact",
        options={"gtol": 1e-9},
    )
    return design @ best.x


def posterior_covariance(x, y, k, penalty):
    f = fit(x, y, k, penalty)
    return np.linalg.inv(np.diag(k / 2 * y * np.exp(-f)) + penalty * omega(x))


def direct_criteria(x, y, k, penalty):
    """All on the scale of one observation, but for GML. `k` is one number."""
    n, f = x.size, fit(x, y, k, penalty)
    d = np.diag(posterior_covariance(x, y, k, penalty)) * k / 2 * np.exp(-f)
    loss, trace = (y * np.exp(-f) + f).sum(), (np.exp(f) * d).sum()
    departure = y * (y - np.exp(f))

    def v(i):
        def line(z):
            return np.exp(f[i]) * (1 + d[i] * (z - y[i]))

        return quad(lambda z: 1 / line(z), 0, y[i], weight="alg", wvar=(k / 2 - 1, 0))[0]

    return {
        "ubr": np.mean([k / 2 * v(i) * y[i] ** (1 - k / 2) + f[i] for i in range(n)]),
        "gacv1": (loss + trace / (n - trace) * departure @ np.exp(-2 * f)) / n,
        "gacv2": (loss + d.sum() / (n - trace) * departure @ np.exp(-f)) / n,
        "gml": gml(x, y, k, penalty),
    }


def gml(x, y, k, penalty):
    """Equation 3.9, without the factors of k/2 that its weights already hold."""
    f = fit(x, y, k, penalty)
    w = k / 2 * y * np.exp(-f)
    u, root = k / 2 - w, np.sqrt(w)
    q, r = np.linalg.qr(root[:, None] * lines(x), mode="complete")
    values, axes = np.linalg.eigh(q[:, 2:].T @ (np.outer(root, root) * kernel(x)) @ q[:, 2:])
    z = axes.T @ q[:, 2:].T @ (root * (f - u / w))
    spread = values / penalty + 1
    marginal = (np.log(spread) + z**2 / spread).sum() / 2 + np.log(abs(r[0, 0] * r[1, 1]))
    return (w + k / 2 * f).sum() - (u**2 / w).sum() / 2 + marginal


def least_squares(x, response, w, penalty, dispersion=1.0):
    """The fitted values, and equations 3.3 to 3.5."""
    n, root = x.size, np.sqrt(w)
    hat = root[:, None] * np.linalg.inv(np.diag(w) + penalty * omega(x)) * root
    rest, scaled = np.eye(n) - hat, root * response
    squares = ((rest @ scaled) ** 2).sum() / n
    return hat @ scaled / root, {
        "ubr": squares + 2 * dispersion * np.trace(hat) / n,
        "gcv": squares / (np.trace(rest) / n) ** 2,
        "gml": np.log(scaled @ rest @ scaled) - np.log(np.linalg.eigvalsh(rest)[2:]).mean(),
    }
