"""Sparse Gaussian elimination for a network of one-way conductances.

A branch passes α·δH(start) − β·δH(end). A pipe has α = β; a regulator, a choked valve or a gas line does not, so the
matrix is not symmetric. But each diagonal entry is the sum of what leaves its point, and stays so as points are
eliminated. Forming the pivot as that sum (the Grassmann-Taksar-Heyman rule) never subtracts: conductances thirty
decades apart lose no digits, and a part with no fixed head shows as a pivot of exactly zero.
"""

from netsolve.compiled import Floats, Indices, inlined, inner, unsigned
from netsolve.solver.linear.ordering import Factors, Pattern


@inlined
def _pivot(
    k: int, low: int, high: int, rows: Indices, out: Floats, into: Floats, ground: Floats, inverse: Floats, rhs: Floats
) -> int:
    """Turn column k into shares of its pivot, and pass its grounding and its right-hand side on. 1 if it floats."""
    total = ground[k]
    for i in range(high - low):
        total += out[low + i]
    floats = total == 0.0
    inverse[k] = scale = 0.0 if floats else 1.0 / total
    grounded, load = 1.0 if floats else ground[k] * scale, rhs[k]
    for i in range(high - low):
        row, share = rows[low + i], out[low + i] * scale
        out[low + i] = share
        ground[row] += into[low + i] * grounded
        rhs[row] += share * load
    return 1 if floats else 0


@inlined
def _fill_in(low: int, high: int, out: Floats, into: Floats, targets: Indices, used: int) -> int:
    """Join each pair of a column's rows directly. Returns how much of `targets` is then used."""
    count, one = high - low, unsigned(1)
    for i in range(count):
        for j in range(i + one, count):
            target, forth, back = targets[used], into[low + i] * out[low + j], into[low + j] * out[low + i]
            out[target] += forth
            into[target] += back
            used += one
    return used


@inlined
def _add_scaled(target: Floats, to: int, source: Floats, start: int, count: int, factor: float) -> None:
    for i in range(unsigned(count)):
        target[unsigned(to) + i] += factor * source[unsigned(start) + i]


@inner
def eliminate(pattern: Pattern, factors: Factors) -> int:
    """Factorise `weights` and substitute `step` forward. Returns the number of parts that float."""
    first, rows, targets = pattern.first, pattern.rows, pattern.targets
    size, free = rows.size, first.size - 1
    out, into, ground = factors.weights[:size], factors.weights[size : 2 * size], factors.weights[2 * size :]
    inverse, rhs = factors.inverse_pivot, factors.step
    one, two, three, used, floating = unsigned(1), unsigned(2), unsigned(3), unsigned(0), 0
    for k in range(unsigned(pattern.replayed)):
        low, high = unsigned(first[k]), unsigned(first[k + one])
        # Most columns are this short, and with a constant length their loops unroll.
        if high - low == one:
            floating += _pivot(k, low, low + one, rows, out, into, ground, inverse, rhs)
        elif high - low == two:
            floating += _pivot(k, low, low + two, rows, out, into, ground, inverse, rhs)
            used = _fill_in(low, low + two, out, into, targets, used)
        elif high - low == three:
            floating += _pivot(k, low, low + three, rows, out, into, ground, inverse, rhs)
            used = _fill_in(low, low + three, out, into, targets, used)
        else:
            floating += _pivot(k, low, high, rows, out, into, ground, inverse, rhs)
            used = _fill_in(low, high, out, into, targets, used)

    # Neighbouring columns with the same rows form a dense block, whose products are summed before they are scattered.
    half = factors.block.size // 2
    block_out, block_into = factors.block[:half], factors.block[half:]
    begin = pattern.replayed
    while begin < free:
        last = begin
        while first[last + 1] > first[last] and rows[first[last]] == last + 1:
            if first[last + 1] - first[last] != first[last + 2] - first[last + 1] + 1:
                break
            last += 1
        for j in range(begin, last + 1):
            top, bottom = int(first[j]), int(first[j + 1])
            floating += _pivot(unsigned(j), unsigned(top), unsigned(bottom), rows, out, into, ground, inverse, rhs)
            for at in range(top, top + last - j):
                _add_scaled(out, first[rows[at]], out, at + 1, bottom - at - 1, into[at])
                _add_scaled(into, first[rows[at]], into, at + 1, bottom - at - 1, out[at])
        for count in range(int(first[last + 1]) - int(first[last]) - 1, 0, -1):
            for i in range(count):
                block_out[i] = block_into[i] = 0.0
            for j in range(begin, last + 1):
                at = int(first[j + 1]) - count - 1
                _add_scaled(block_out, 0, out, at + 1, count, into[at])
                _add_scaled(block_into, 0, into, at + 1, count, out[at])
            below = unsigned(first[last + 1] - count)
            entry = unsigned(first[rows[below - one]])
            for n in range(unsigned(count)):
                while rows[entry] != rows[below + n]:
                    entry += one
                out[entry] += block_out[n]
                into[entry] += block_into[n]
                entry += one
        begin = last + 1
    return floating


@inner
def negative_pivots(factors: Factors) -> int:
    count = 0
    for k in range(factors.inverse_pivot.size):
        count += factors.inverse_pivot[k] < 0.0
    return count


@inner
def substitute_back(pattern: Pattern, factors: Factors, unbalanced: Floats) -> None:
    """Finish solving into `step`. A floating part's root stays put, and what it cannot shed goes to `unbalanced`."""
    first, rows, step = pattern.first, pattern.rows, factors.step
    into = factors.weights[rows.size : 2 * rows.size]
    free, one = unsigned(first.size - 1), unsigned(1)
    for back in range(free):
        k = free - one - back
        total, p, high = step[k], unsigned(first[k]), unsigned(first[k + one])
        if high - p == one + one:
            total += into[p] * step[rows[p]] + into[p + one] * step[rows[p + one]]
        elif high - p == one:
            total += into[p] * step[rows[p]]
        else:
            for q in range(p, high):
                total += into[q] * step[rows[q]]
        if factors.inverse_pivot[k] == 0.0:
            unbalanced[k] = total
        step[k] = total * factors.inverse_pivot[k]


@inner
def floating_parts(pattern: Pattern, factors: Factors, root: Indices, lift: Floats) -> None:
    """For each point, the root of the floating part it is in (or −1), and its rise when that root rises by one."""
    first, rows = pattern.first, pattern.rows
    for k in range(first.size - 2, -1, -1):
        root[k], lift[k] = (k, 1.0) if factors.inverse_pivot[k] == 0.0 else (-1, 0.0)
        for p in range(first[k], first[k + 1]):
            rise = factors.weights[rows.size + p] * lift[rows[p]] * factors.inverse_pivot[k]
            if rise != 0.0:
                root[k] = root[rows[p]]
                lift[k] += rise
