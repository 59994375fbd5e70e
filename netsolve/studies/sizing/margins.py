"""The rated duty: what a pump must do when the process takes more, and with a margin on its head."""

from dataclasses import replace

from netsolve.elements.pump import Pump
from netsolve.elements.valves import Valve
from netsolve.elements.valves.types import PressureRegulator
from netsolve.errors import SolveError
from netsolve.model.model import Records
from netsolve.studies.sizing.duty import Duty, PumpInPlace

SHORT = 1 - 1e-9  # of what is wanted
MOST_DOUBLINGS, HALVINGS = 10, 32


def rated_duty(place: PumpInPlace, duty: Duty, more_flow: float, more_head: float) -> Duty:
    """Its `frames` are the answer at the raised flow, without the margin on head."""
    if duty.recirculated and not duty.delivered:  # there is no process to raise
        return duty
    raised = _raised(place, duty, 1 + more_flow) if more_flow else duty
    return replace(raised, head=raised.head + abs(raised.head) * more_head)


def _raised(place: PumpInPlace, duty: Duty, scale: float) -> Duty:
    """The demands, the flow controllers and the pumps in parallel rise together. A bypass passes what is driven."""
    process = place.process_at(scale, duty.stream)
    if duty.need:
        raised = place.least_head(process | _at_flows(place, duty, duty.stream.partners, scale))
        # A sprinkler or an open branch takes no more unless the head rises, and still has its share of the margin.
        return replace(raised, flow=max(raised.flow, scale * duty.delivered + raised.recirculated))
    if duty.delivered > 0 and _has_free_bypass(duty):
        return _just_enough(place, duty, process, scale)
    try:
        return _at_factor(place, duty, process, scale)
    except SolveError:  # the consumers fix every flow, so only their pressures can decide the head
        process |= _at_flows(place, duty, duty.stream.partners, scale)
        least = place.least_head(process)
        return (
            least
            if least.head >= duty.head
            else place.solved(process | place.all_standing_in(place.names, head=duty.head))
        )


def _at_flows(place: PumpInPlace, duty: Duty, pumps: list[int], factor: float) -> Records:
    records: Records = {}
    for k in pumps:
        if not (duty.need and k in duty.frames.answer.convergence.governing):  # those go on sharing
            records |= place.standing_in(place.layout.links[k], flow=factor * float(duty.frames.links.flow[k]))
    return records


def _at_factor(place: PumpInPlace, duty: Duty, process: Records, factor: float) -> Duty:
    return place.solved(process | _at_flows(place, duty, [*duty.pumps, *duty.stream.partners], factor))


def _has_free_bypass(duty: Duty) -> bool:
    """One that holds no pressure, so that more flow through it takes more head."""
    layout = duty.frames.layout
    links = [layout.link_records[layout.link_index[name]] for name in duty.stream.named_bypasses()]
    return bool(links) and not any(
        isinstance(link, Valve) and isinstance(link.acts, PressureRegulator) for link in links
    )


def _just_enough(place: PumpInPlace, duty: Duty, process: Records, scale: float) -> Duty:
    """The least flow of the pumps at which the process gets its raised flow, at no less head and drop than before."""
    least_drops = {
        k: min(place.liquid.pressure(valve.min_drop), duty.frames.links.pressure_loss[k])
        for k, valve in duty.frames.layout.each(Valve)
        if valve.controls_flow and valve.min_drop
    }

    def if_enough(factor: float) -> Duty | None:
        try:
            trial = _at_factor(place, duty, process, factor)
        except SolveError:  # too little for the demands
            return None
        delivered = trial.flow - duty.stream.recirculated(trial.frames)
        drops_kept = all(trial.frames.links.pressure_loss[k] >= SHORT * least for k, least in least_drops.items())
        return trial if delivered >= SHORT * scale * duty.delivered and trial.head >= duty.head and drops_kept else None

    low, high = 1.0, scale
    for _ in range(MOST_DOUBLINGS):
        if enough := if_enough(high):
            break
        low, high = high, 2 * high - 1
    else:
        raise SolveError(
            f"No flow of {Pump.noun} '{place.name}' gives its consumers the margin. Lower it.", place.names
        )
    for _ in range(HALVINGS):
        if trial := if_enough(middle := (low + high) / 2):
            enough, high = trial, middle
        else:
            low = middle
    return enough
