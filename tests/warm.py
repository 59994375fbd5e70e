"""Liquids and networks that the tests of heat share."""

from math import exp

import numpy as np

ZERO, CP = 273.15, 4180.0
PLAIN = {"density": 1000.0, "viscosity": 1e-3, "heat_capacity": CP, "conductivity": 0.6, "temperature": ZERO + 20}
NAMED = {"name": "water", "temperature": ZERO + 20}
NO_LOSS = {"pressure_drop": 1e-3, "rated_flow": 1.0}
WIDE = {"length": 1.0, "diameter": 1.0}


def light_density(temperature):
    return 1000 - 0.5 * (temperature - 280)


# It only expands, and by a straight line.
LIGHT = {
    "temperature": 280.0, "viscosity": 1e-3, "heat_capacity": CP,
    "table": {"temperature": [280.0, 400.0], "density": [1000.0, 940.0]},
}  # fmt: skip


def oil_density(temperature):
    return 950 - 0.65 * (temperature - 288)


def oil_viscosity(temperature):
    return 0.06 * exp(0.055 * (353.15 - temperature))


ROWS = np.arange(270.0, 391.0, 20.0).tolist()
OIL = {
    "temperature": 320.0, "heat_capacity": 1900.0, "conductivity": 0.13,
    "table": {"temperature": ROWS, "density": [*map(oil_density, ROWS)], "viscosity": [*map(oil_viscosity, ROWS)]},
}  # fmt: skip


def source(temperature, elevation=100.0, **keys):
    return {"kind": "reservoir", "elevation": elevation, "temperature": temperature, **keys}


def exchanger(name, start, end, **keys):
    return "equipment", name, start, end, NO_LOSS | keys
