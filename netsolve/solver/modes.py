"""State rules: which equation is in force on a check valve, a pump, a regulator or any branch with limits.

Each way of limiting forward flow has a drive: the head left over if that limit ruled. The least drive rules. Flow
between the limits needs a drive of zero; flow at the lower limit, a negative one; at the upper, a positive one.
"""

from netsolve.compiled import inlined, inner
from netsolve.solver.arrays import (
    AT_LOWER,
    AT_UPPER,
    BACKWARD,
    CHOKED,
    CHOKED_BACKWARD,
    HOLDING,
    HOLDS_TO,
    NOTHING,
    OPEN,
    STUCK,
    Record,
)


@inner
def equation(device: Record, mode: int, start: float, end: float, loss: float) -> tuple[float, float, float]:
    """The drive in one mode, with factors on its derivatives by the heads at the start and the end."""
    if mode == OPEN:
        return start - end - loss - device.deadband, 1.0, 1.0
    if mode == BACKWARD:
        return start - end - loss + device.deadband, 1.0, 1.0
    if mode == HOLDING:
        if device.holds == HOLDS_TO:
            return device.target - end, 0.0, 1.0
        return start - device.target, 1.0, 0.0
    if mode == CHOKED:
        return device.recovery * max(start - device.flash_from, 0.0) - loss, device.recovery, 0.0
    if mode == CHOKED_BACKWARD:
        return -device.recovery * max(end - device.flash_to, 0.0) - loss, 0.0, device.recovery
    return 0.0, 0.0, 0.0


@inner
def ruling_drive(device: Record, forward: bool, start: float, end: float, loss: float) -> tuple[float, int]:
    """The drive that rules flow in one direction, and its mode."""
    sign = 1.0 if forward else -1.0
    mode = OPEN if forward else BACKWARD
    drive = equation(device, mode, start, end, loss)[0]
    for rival in range(mode + 1, CHOKED + 1 if forward else CHOKED_BACKWARD + 1):
        if device.holds != NOTHING if rival == HOLDING else device.recovery > 0.0:
            other = equation(device, rival, start, end, loss)[0]
            if sign * other < sign * drive:
                drive, mode = other, rival
    return drive, mode


@inner
def next_mode(
    device: Record, mode: int, flow: float, start: float, end: float, loss: float, flow_slack: float, head_slack: float
) -> int:
    """The mode that these flows and heads call for. The slacks keep rounding from changing it."""
    if device.lower == device.upper:
        return AT_LOWER
    if mode >= AT_LOWER:
        if flow < device.upper:
            drive, ruling = ruling_drive(device, flow >= 0.0, start, end, loss)
            if drive > head_slack:
                return ruling
        if flow > device.lower:
            drive, ruling = ruling_drive(device, flow > 0.0, start, end, loss)
            if drive < -head_slack:
                return ruling
        return mode
    if flow < device.lower - flow_slack:
        return AT_LOWER
    if flow > device.upper + flow_slack:
        return AT_UPPER
    forward = mode <= CHOKED
    if device.deadband > 0.0 or device.recovery > 0.0:  # only these differ by direction
        if (-flow if forward else flow) > flow_slack:
            return STUCK if device.deadband > 0.0 else BACKWARD if forward else OPEN
    elif mode == BACKWARD and device.holds == NOTHING:
        return mode
    drive, ruling = ruling_drive(device, forward, start, end, loss)
    if not abs(drive - equation(device, mode, start, end, loss)[0]) > head_slack:
        return mode
    return AT_LOWER if drive < -head_slack and flow <= device.lower + 1e-12 else ruling  # no flow is left to throttle


@inlined
def flow_in_mode(device: Record, mode: int, flow: float) -> float:
    """The flow that a mode fixes, or else the present one."""
    if mode == AT_LOWER:
        return device.lower
    if mode == AT_UPPER:
        return device.upper
    return 0.0 if mode == STUCK else flow


@inlined
def violation(device: Record, flow: float, start: float, end: float, loss: float) -> float:
    """Head by which a branch breaks its law or its state rule, judged from the answer alone and not from its mode."""
    worst = 0.0
    if flow < device.upper:
        worst = max(worst, ruling_drive(device, flow >= 0.0, start, end, loss)[0])
    if flow > device.lower:
        worst = max(worst, -ruling_drive(device, flow > 0.0, start, end, loss)[0])
    return worst
