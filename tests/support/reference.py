"""The paper in plain NumPy and SciPy, sharing no code with the package's formulas, fit, clustering or kernel."""

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import ndtr


def density(z):
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def bachelier_call(future, strike, deviation):
    d = (future - strike) / deviation
    return deviation * (d * ndtr(d) + density(d))


def black_price(future, strike, time, vol, call=True):
    deviation, sign = vol * np.sqrt(time), 1 if call else -1
    d1 = np.log(future / strike) / deviation + deviation / 2
    return float(sign * (future * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation))))


def normal_deviation(value, distance):
    """From the out-of-the-money premium."""
    return brentq(lambda deviation: bachelier_call(0, abs(distance), deviation) - value, 1e-8, 1e4, xtol=1e-13)


def sample_deviations(moves, strikes):
    moves = moves - moves.mean()
    return np.array([normal_deviation(np.maximum((moves - k) * (1 if k >= 0 else -1), 0).mean(), k) for k in strikes])


def local_vol(move, weights, means, variances, mean_rates, variance_rates):
    z = (move[:, None] - means) / np.sqrt(variances)
    mass = weights * density(z) / np.sqrt(variances)
    tails = weights * np.where(move[:, None] < 0, -ndtr(z), ndtr(-z))
    flow = (mass * variance_rates + 2 * mean_rates * tails).sum(axis=1)
    return np.sqrt(np.maximum(flow, 0) / (mass.sum(axis=1) + 1e-300))


def euler(vol, h, crack, rho, times, normals):
    """The paper's scheme. `normals` gives two rows for each step. Returns the moves in crude and in the product."""
    crude = refined = 0.0
    for step, (first, second) in enumerate(normals):
        crude, root = crude + 0 * first, np.sqrt(times[step + 1] - times[step])
        own = vol(step, crude)
        refined = refined + np.maximum(own + h(crack + refined - crude), 0) * root * (
            rho * first + np.sqrt(1 - rho**2) * second
        )
        crude = crude + own * root * first
    return crude, refined


def scaled_vol(weights, means, variances, shares, times):
    """The local vol of a mixture that has reached `shares` of its final variance at `times`."""

    def vol(step, move):
        share, rate = (shares[step] + shares[step + 1]) / 2, np.diff(shares)[step] / np.diff(times)[step]
        root = np.sqrt(share)
        return local_vol(move, weights, means * root, variances * share, means * rate / (2 * root), variances * rate)

    return vol


def k_medians(points, clusters, rng, restarts=10):
    best = (np.inf, None)
    for _ in range(restarts):
        centres, cost = points[rng.choice(len(points), clusters, replace=False)], np.inf
        while (distances := np.abs(points[:, None] - centres).sum(axis=2)).min(axis=1).sum() < cost:
            cost, labels = distances.min(axis=1).sum(), distances.argmin(axis=1)
            centres = np.array(
                [np.median(points[labels == c], axis=0) if c in labels else centres[c] for c in range(clusters)]
            )
        best = min(best, (cost, centres), key=lambda run: run[0])
    return best


def fit_mixture(smiles, components=4):
    """Finite differences on vega-weighted premiums. Returns weights, and means and variances by expiry."""
    count, levels = len(smiles), np.array([q.at_the_money * np.sqrt(q.time) for q in smiles])[:, None]

    def unpack(x):
        weights = np.exp(x[:components]) / np.exp(x[:components]).sum()
        offsets, steps = x[components:].reshape(2, count, components)
        return weights, levels * (offsets - (offsets @ weights)[:, None]), np.cumsum(np.exp(steps), axis=0)

    def residuals(x):
        (weights, means, variances), parts = unpack(x), []
        for at, quotes in enumerate(smiles):
            moves, market = quotes.strikes - quotes.future, quotes.normal_vols * np.sqrt(quotes.time)
            premiums = bachelier_call(means[at], moves[:, None], np.sqrt(variances[at])) @ weights
            parts.append((premiums - bachelier_call(0, moves, market)) / (market * density(moves / market)))
        return np.concatenate([*parts, 1e-3 * (x - start)])

    spread = np.linspace(-1, 1, components)
    added = np.maximum(np.diff(levels**2, axis=0, prepend=0), 0.01 * levels**2)
    start = np.concatenate([-(spread**2), np.tile(0.7 * spread, count), (np.log(added) + spread**2 - 0.5).ravel()])
    return unpack(least_squares(residuals, start, max_nfev=40).x)


def build(smiles, features, tenors, paths, steps):
    """The full spec's spread over crude at nine strikes for each (quotes' index, time, crack, history column, rho)."""
    rng = np.random.default_rng(1)
    weights, means, variances = fit_mixture(smiles)
    centres = [k_medians(features[offset::15], 6, rng)[1] for offset in range(15)]
    width, spreads = features.shape[1] // 2, []
    for at, time, crack, column, rho in tenors:
        grid, times = np.linspace(-50, 150, 401), np.linspace(0, time, steps + 1)
        lines = [own[np.argsort(own[:, width + column])] for own in centres]
        h = np.mean([np.interp(grid, own[:, width + column], own[:, column]) for own in lines], axis=0)
        vol = scaled_vol(weights, means[at], variances[at], times / smiles[at].time, times)
        normals = (rng.standard_normal((2, paths)) for _ in range(steps))
        crude, refined = euler(vol, lambda s, h=h, grid=grid: np.interp(s, grid, h), crack, rho, times, normals)
        strikes = np.linspace(-2, 2, 9) * crude.std()
        spreads.append(
            sample_deviations(refined, strikes * (1 + crack / smiles[at].future)) - sample_deviations(crude, strikes)
        )
    return np.array(spreads)
