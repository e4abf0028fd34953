"""The compiled loops of the simulation. They release the GIL, so plain threads run them side by side."""

import numba
import numpy as np

from gasvol_xl.arrays import Floats

BLOCK = 128
"""Paths that step together, so that their state stays in the fastest cache and the loops vectorise."""
_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "nnan", "nsz", "reassoc"})


@numba.njit(inline="always")
def _look_up(table: Floats, position: float, last: float) -> float:
    """Linear between a table's entries, and flat beyond them. The table has one spare entry after `last`."""
    position = min(max(position, 0.0), last)
    cell = np.uint32(np.int32(position))
    return table[cell] + (position - cell) * (table[cell + np.uint32(1)] - table[cell])


@_compiled
def euler(
    shocks: Floats, root_time: float, vols: Floats, per_move: Floats, h: Floats, per_crack: float, rho: float
) -> tuple[Floats, int]:
    """The paper's Euler scheme for one tenor.

    shocks[block, step, factor, path] are independent Brownian increments over a unit of time. vols[step] and h are
    tables centred on today's crude future and crack, with per_move[step] and per_crack entries to the dollar.
    Returns each path's move in crude and in the refined product under the specs full, fixed and h0, and the number
    of steps at which the full spec's vol was floored at zero.
    """
    blocks, steps, _, size = shocks.shape
    moves = np.empty((4, blocks * size))
    last_vol, last_h = vols.shape[1] - 2.0, len(h) - 2.0
    h_today = _look_up(h, 0.5 * last_h, last_h)
    shared, own = root_time * rho, root_time * np.sqrt(1 - rho * rho)
    crude, full, fixed, h0 = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    vol, spread = np.empty(size), np.empty(size)
    floored = 0
    for block in range(blocks):
        crude[:], full[:], fixed[:], h0[:] = 0.0, 0.0, 0.0, 0.0
        for step in range(steps):
            first, second, table, scale = shocks[block, step, 0], shocks[block, step, 1], vols[step], per_move[step]
            for path in range(size):
                vol[path] = _look_up(table, crude[path] * scale + 0.5 * last_vol, last_vol)
            for path in range(size):
                spread[path] = _look_up(h, (full[path] - crude[path]) * per_crack + 0.5 * last_h, last_h)
            for path in range(size):
                shock = shared * first[path] + own * second[path]
                crude[path] += vol[path] * root_time * first[path]
                full[path] += max(vol[path] + spread[path], 0.0) * shock
                floored += vol[path] + spread[path] < 0
            for path in range(size):
                shock = shared * first[path] + own * second[path]
                fixed[path] += max(vol[path] + h_today, 0.0) * shock
                h0[path] += vol[path] * shock
        for series, state in enumerate((crude, full, fixed, h0)):
            moves[series, block * size : (block + 1) * size] = state
    return moves, floored


@_compiled
def tally(moves: Floats, weights: Floats, spacings: Floats, strikes: int) -> Floats:
    """For each series and each gap of an even strike grid centred on zero: the paths' weight, and weight x move.

    That is all a premium at those strikes needs, so no path is kept.
    """
    sums = np.zeros((len(moves), 2, strikes + 1))
    for series in range(len(moves)):
        per_move = 1 / spacings[series]
        for path in range(len(weights)):
            move = moves[series, path]
            gap = int(min(max(move * per_move + 0.5 * (strikes + 1), 0.0), strikes))
            sums[series, 0, gap] += weights[path]
            sums[series, 1, gap] += weights[path] * move
    return sums


@_compiled
def bridge(normals: Floats, times: Floats) -> Floats:
    """Brownian increments between `times` for two factors, laid out for `euler`, from normals[path, dimension].

    The first dimensions set the end points, the next the middles, and so on: the best-spread Sobol dimensions then
    decide the most. The number of steps is a power of two.
    """
    steps = len(times) - 1
    shocks = np.empty((len(normals) // BLOCK, steps, 2, BLOCK))
    walk = np.zeros((steps + 1, BLOCK))
    for block in range(len(shocks)):
        draws = normals[block * BLOCK : (block + 1) * BLOCK].T.copy()
        for factor in range(2):
            walk[steps] = np.sqrt(times[steps]) * draws[factor]
            dimension, half = factor + 2, steps // 2
            while half:
                for middle in range(half, steps, 2 * half):
                    before, after = times[middle] - times[middle - half], times[middle + half] - times[middle]
                    share, deviation = before / (before + after), np.sqrt(before * after / (before + after))
                    for path in range(BLOCK):
                        low, high = walk[middle - half, path], walk[middle + half, path]
                        walk[middle, path] = low + share * (high - low) + deviation * draws[dimension, path]
                    dimension += 2
                half //= 2
            for step in range(steps):
                for path in range(BLOCK):
                    shocks[block, step, factor, path] = walk[step + 1, path] - walk[step, path]
    return shocks
