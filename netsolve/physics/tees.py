"""Losses in a square tee in turbulent flow, by how the flow divides or joins.

The tee's node has the total head of the leg that carries the combined flow, and each K is on that leg's velocity. q
(`share`, 0 to 1) and a (`area_ratio`) are a side leg's flow and area over that leg's. A negative K is real: one stream
drags the other along. Crane's coefficients are those of Technical Paper 410, as `fluids` has them.
"""

from netsolve.compiled import inlined, inner

# The correlations disagree where a leg's flow passes zero. They are joined over this share of the combined flow.
JOINED_WITHIN = 0.05


@inlined
def dividing(share: float, area_ratio: float) -> tuple[float, float]:
    """Crane's K of the run, M·q², and of the branch, G·(1 + J·(q/a)²), where the branch draws from the run.

    M is 0.4 up to a = 0.4; otherwise 2(2q − 1) up to q = 0.5, and 0.3(2q − 1) above. J is 1 up to a = 4/9, else 0.3. G
    is 1 up to a = 2/3, else 1 + 0.3q².
    """
    run = 0.4 if area_ratio <= 0.4 else (2.0 if share <= 0.5 else 0.3) * (2.0 * share - 1.0)
    turning = 1.0 if area_ratio <= 4 / 9 else 0.3
    scale = 1.0 if area_ratio <= 2 / 3 else 1.0 + 0.3 * share**2
    return run * share**2, scale * (1.0 + turning * (share / area_ratio) ** 2)


@inlined
def joining(share: float, area_ratio: float) -> tuple[float, float]:
    """Crane's K of the run, 1.55q − q², and of the branch, C·(1 + (q/a)² − 2(1 − q)²), where the branch feeds the run.

    C is 1 up to a = 0.35, else the greater of 0.9(1 − q) and 0.55, which closes Crane's 2 % step at q = 0.4.
    """
    scale = 1.0 if area_ratio <= 0.35 else max(0.9 * (1.0 - share), 0.55)
    return 1.55 * share - share**2, scale * (1.0 + (share / area_ratio) ** 2 - 2.0 * (1.0 - share) ** 2)


@inlined
def head_on(share: float, area_ratio: float, divides: bool) -> float:
    """K of one end of the run when the branch carries the combined flow, for a symmetrical tee.

    1 + 1.5(q/a)² dividing, and 1 + (1 + 3(q² − q))/a² joining: Idelchik's, as the FluidDissipation library quotes them.
    """
    if divides:
        return 1.0 + 1.5 * (share / area_ratio) ** 2
    return 1.0 + (1.0 + 3.0 * (share**2 - share)) / area_ratio**2


@inlined
def _along_run(inflow: float, share: float, area: float, branch_area: float) -> tuple[float, float]:
    """Excess of the far run leg and of the branch, when this run leg carries the combined flow."""
    squared = (inflow / area) ** 2
    if inflow > 0.0:
        run, branch = dividing(share, branch_area / area)
        return -run * squared, -branch * squared
    run, branch = joining(share, branch_area / area)
    if share < JOINED_WITHIN:
        branch += (1.0 - share / JOINED_WITHIN) * (-1.0 - joining(0.0, branch_area / area)[1])
    return run * squared, branch * squared


@inner
def leg_excess(
    first: float, second: float, branch: float, first_area: float, second_area: float, branch_area: float
) -> tuple[float, float, float]:
    """2g times each leg's total head above the node's (m²/s²), from the legs' inflows (m³/s) and areas (m²)."""
    swapped = abs(second) > abs(first)
    major, minor = (second, first) if swapped else (first, second)
    major_area, minor_area = (second_area, first_area) if swapped else (first_area, second_area)
    if major == 0.0:
        return 0.0, 0.0, 0.0
    if major * minor <= 0.0:
        share = min(abs(branch / major), 1.0)
        # A branch that is nearly still meets one velocity head from either side, even if the run changes bore.
        area = major_area + 0.5 * max(1.0 - share / JOINED_WITHIN, 0.0) * (minor_area - major_area)
        at_minor, at_branch = _along_run(major, share, area, branch_area)
        at_major = 0.0
    else:
        combined = major + minor
        share, divides = minor / combined, combined < 0.0
        signed = -combined * abs(combined) / branch_area**2
        at_major = -signed * head_on(1.0 - share, major_area / branch_area, divides)
        at_minor = -signed * head_on(share, minor_area / branch_area, divides)
        weight = max(1.0 - share / JOINED_WITHIN, 0.0)
        still_minor, at_branch = _along_run(combined, 1.0, major_area, branch_area)
        at_major *= 1.0 - weight
        at_minor += weight * (still_minor - at_minor)
        at_branch *= weight
    return (at_minor, at_major, at_branch) if swapped else (at_major, at_minor, at_branch)
