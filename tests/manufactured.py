"""Random networks with a known answer: the heads and each link's state are drawn first, and the rest made to fit."""

import random

from by_hand import WATER, WEIGHT, G, area, dynamic_head, pipe_loss
from networkx.utils import UnionFind

import netsolve

PASSIVE = ("pipe", "pipe", "pipe", "check", "throttle", "pump", "choking", "equipment", "closed")
REGULATING = (*PASSIVE, "prv", "psv", "fcv", "pbv", "power")


def _pipe(rng, drop):
    """A pipe that loses `drop` in laminar or in turbulent flow, and that flow."""
    bore, roughness = rng.choice([0.02, 0.05, 0.1, 0.3]), rng.choice([0, 1e-5, 1e-3])
    reynolds = rng.uniform(300, 2000) if bore == 0.02 and rng.random() < 0.5 else 10 ** rng.uniform(4.2, 5.5)
    flow = reynolds * 1e-6 * area(bore) / bore
    return {"length": drop / pipe_loss(flow, 1, bore, roughness), "diameter": bore, "roughness": roughness}, flow


def _valve(rng, drop, flow, throttles):
    """The loss of a valve that takes just `drop` when wide open, or less if it `throttles`."""
    return {"diameter": 0.1, "k": drop / dynamic_head(flow, 0.1) * (rng.choice([0, 0.1, 0.9]) if throttles else 1)}


def _flowing(rng, kind, high, low, throttles):
    """A link between a high and a low head: its kind, its keys, whether it points downhill, and its flow."""
    drop, flow = high - low, 10 ** rng.uniform(-3.5, -1.5)
    if kind in ("pipe", "check"):
        keys, flow = _pipe(rng, drop)
        downhill = kind == "check" or rng.random() < 0.5
        return "pipe", keys | {"check_valve": kind == "check"}, downhill, flow if downhill else -flow
    if kind == "pump":
        return (
            "pump",
            {"curve": {"flow": [0, flow, 2 * flow], "head": [drop * rng.uniform(1.02, 1.5), drop, 0]}},
            False,
            flow,
        )
    if kind == "power":
        return "pump", {"hydraulic_power": WEIGHT * drop * flow}, False, flow
    if kind == "equipment":
        return "equipment", {"pressure_drop": 4 * drop * WEIGHT, "rated_flow": 2 * flow}, False, -flow
    if kind == "choking":
        inlet = high + (101325 - 0.96 * 2339) / WEIGHT
        fl = min((drop / inlet) ** 0.5 * rng.uniform(0.7, 1.3), 1)
        downhill = rng.random() < 0.5
        return (
            "valve",
            _valve(rng, min(drop, fl**2 * inlet), flow, False) | {"fl": fl},
            downhill,
            flow if downhill else -flow,
        )
    slack = 0 if throttles else rng.uniform(0.01, 0.5)
    settings = {
        "prv": WEIGHT * low * (1 + slack), "psv": WEIGHT * high * (1 - slack), "fcv": flow * (1 + slack),
        "pbv": WEIGHT * drop * (1 - slack),
    }  # fmt: skip
    keys = {"type": kind, "setting": settings[kind]} if kind in settings else {}
    return "valve", keys | _valve(rng, drop, flow, throttles and kind != "throttle"), True, flow


def _shut(rng, kind, high, low):
    """As `_flowing`, for a link that carries nothing."""
    drop, valve = high - low, {"diameter": 0.1, "k": rng.choice([0, 2]), "type": kind}
    if kind == "pump":
        return "pump", {"curve": {"flow": [0.01], "head": [0.7 * drop]}}, False, 0.0
    if kind == "pbv":
        return "valve", valve | {"setting": 1.2 * drop * WEIGHT}, rng.random() < 0.5, 0.0
    if kind in ("prv", "psv"):
        downhill = rng.random() < 0.5
        setting = (0.9 * low if kind == "prv" else 1.1 * high) if downhill else rng.uniform(20, 100)
        return "valve", valve | {"setting": setting * WEIGHT}, downhill, 0.0
    return (
        "pipe",
        _pipe(rng, drop)[0] | ({"check_valve": True} if kind == "check" else {"status": "closed"}),
        False,
        0.0,
    )


def manufactured(seed, kinds=REGULATING, most_nodes=30):
    """A network, its heads by node, and its flows by link."""
    rng = random.Random(seed)
    nodes = [f"N{n}" for n in range(rng.randint(3, most_nodes))]
    heads = {node: rng.uniform(20, 100) for node in nodes}
    fixed = nodes[: rng.randint(1, min(3, len(nodes) - 1))]
    # One link to each node decides its head, so that the answer is the only one.
    pairs = [(node, rng.choice(nodes[:n]), True) for n, node in enumerate(nodes) if node not in fixed]
    pairs += [(*rng.sample(nodes, 2), False) for _ in range(rng.randint(0, len(nodes)))]
    ties = UnionFind(nodes)
    ties.union(*fixed)
    links, demands = {}, dict.fromkeys(nodes, 0.0)
    for n, (new, old, decides) in enumerate(pairs):
        low, high = sorted((new, old), key=heads.get)
        kind = rng.choice(kinds)
        if decides and (kind in ("closed", "fcv", "choking") or (kind, new) in (("prv", high), ("psv", low))):
            kind = "pipe"
        if not decides and kind in ("prv", "psv", "pbv") and rng.random() < 0.5:
            kind = "fcv"
        shut = kind == "closed" or (
            not decides and kind in ("check", "pump", "prv", "psv", "pbv") and rng.random() < 0.5
        )
        # Two regulators that fix the same head would share their flow in any proportion.
        tied = {"prv": (low, fixed[0]), "psv": (high, fixed[0]), "pbv": (low, high)}.get(kind)
        throttles = not shut and rng.random() < 0.6 and not (tied and ties[tied[0]] == ties[tied[1]])
        if tied and throttles:
            ties.union(*tied)
        ends = (rng, kind, heads[high], heads[low])
        table, keys, downhill, flow = _shut(*ends) if shut else _flowing(*ends, throttles)
        start, end = (high, low) if downhill else (low, high)
        links[f"{kind} {n}"] = (table, start, end, keys, flow)
        demands[start] -= flow
        demands[end] += flow

    net = netsolve.Network(fluid=WATER, options={"gravity": G})
    for node in nodes:
        if node in fixed:
            net.add_tank(node, level=heads[node])
        elif rng.random() < 0.15:
            spray = 10 ** rng.uniform(-4, -2)
            emitter = {"flow": spray, "pressure": WEIGHT * heads[node], "exponent": rng.choice([0.5, 0.5, 1.2])}
            net.add_junction(node, demand=demands[node] - spray, emitter=emitter)
        else:
            net.add_junction(node, demand=demands[node])
    for name, (table, start, end, keys, _) in links.items():
        getattr(net, f"add_{table}")(name, start, end, **keys)
    return net, heads, {name: link[-1] for name, link in links.items()}
