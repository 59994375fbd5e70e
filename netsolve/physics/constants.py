"""Units that the laws and the table of units share, in SI. Each is exact by definition."""

FOOT, INCH, POUND = 0.3048, 0.0254, 0.45359237
STANDARD_GRAVITY = 9.80665
HORSEPOWER = 550 * FOOT * POUND * STANDARD_GRAVITY
