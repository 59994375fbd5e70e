"""Units that the laws and the table of units share, in SI. Each is exact by definition, unless it says not."""

FOOT, INCH, POUND = 0.3048, 0.0254, 0.45359237
STANDARD_GRAVITY = 9.80665
WATER_DENSITY = 999.016  # kg/m³ at 60 °F: measured, and the datum of specific gravity and of a pump's test
WATER_WEIGHT = WATER_DENSITY * STANDARD_GRAVITY
HORSEPOWER = 550 * FOOT * POUND * STANDARD_GRAVITY
LAMINAR_NUSSELT = 3.66  # of developed flow in a round pipe, at one wall temperature
