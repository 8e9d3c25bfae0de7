"""The signs and abbreviations that go with amounts in English, and their words."""

from enum import StrEnum


class Cue(StrEnum):
    """What the words around an amount suggest. It goes before the amount, whose own letters are all capitals."""

    YEAR = "y"
    TIME = "t"
    COUNT = "c"
    AFTER_MONTH = "a"
    BEFORE_MONTH = "b"


SCALES = ("THOUSAND", "MILLION", "BILLION", "TRILLION")
SCALE_LETTERS = {"K": "THOUSAND", "M": "MILLION", "MN": "MILLION", "B": "BILLION", "BN": "BILLION"}  # of money
MONTHS = (
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
)  # fmt: skip
# The unit and its hundredth, each for one and for several.
CURRENCIES = {
    ("$", "US$", "USD"): ("DOLLAR", "DOLLARS", "CENT", "CENTS"),
    ("£", "GBP"): ("POUND", "POUNDS", "PENNY", "PENCE"),
    ("€", "EUR"): ("EURO", "EUROS", "CENT", "CENTS"),
    ("¥", "円", "JPY"): ("YEN", "YEN", "", ""),
    ("元", "CNY", "RMB"): ("YUAN", "YUAN", "", ""),
    ("₩", "KRW"): ("WON", "WON", "", ""),
    ("₹", "INR"): ("RUPEE", "RUPEES", "", ""),
}


def _counted(*names: str) -> list[tuple[str, str]]:
    """An asterisk stands where the plural has its S."""
    return [(name.replace("*", ""), name.replace("*", "S")) for name in names]


# The likeliest reading comes first.
UNITS = {
    "%": _counted("PERCENT"),
    "¢": _counted("CENT*"),
    "P": [("PENNY", "PENCE"), ("P", "P")],
    "K": _counted("K", "THOUSAND"),
    "°": _counted("DEGREE*"),
    "°C": _counted("DEGREE* CELSIUS", "DEGREE*"),
    "°F": _counted("DEGREE* FAHRENHEIT", "DEGREE*"),
    "KM": _counted("KILOMETER*"),
    "M": _counted("METER*", "MILLION"),
    "CM": _counted("CENTIMETER*"),
    "MM": _counted("MILLIMETER*"),
    "M2": _counted("SQUARE METER*"),
    "KM2": _counted("SQUARE KILOMETER*"),
    "M3": _counted("CUBIC METER*"),
    "MI": _counted("MILE*"),
    "FT": [("FOOT", "FEET")],
    "KG KGS": _counted("KILOGRAM*", "KILO*"),
    "G": _counted("GRAM*", "G"),
    "MG": _counted("MILLIGRAM*"),
    "LB LBS": _counted("POUND*"),
    "OZ": _counted("OUNCE*"),
    "L": _counted("LITER*"),
    "ML": _counted("MILLILITER*"),
    "TSP": _counted("TEASPOON*"),
    "TBSP": _counted("TABLESPOON*"),
    "KM/H KPH KMH": _counted("KILOMETER* PER HOUR", "KILOMETER* AN HOUR"),
    "MPH": _counted("MILE* PER HOUR", "MILE* AN HOUR"),
    "M/S": _counted("METER* PER SECOND"),
    "H HR HRS": _counted("HOUR*"),
    "MIN MINS": _counted("MINUTE*"),
    "SEC SECS": _counted("SECOND*"),
    "KB": _counted("KILOBYTE*"),
    "MB": _counted("MEGABYTE*"),
    "GB": _counted("GIGABYTE*"),
    "TB": _counted("TERABYTE*"),
    "HZ": _counted("HERTZ"),
    "KHZ": _counted("KILOHERTZ"),
    "KW": _counted("KILOWATT*"),
    "KCAL": _counted("CALORIE*", "KILOCALORIE*"),
}
# Signs that are said wherever they stand alone.
SIGNS = {"&": "AND", "%": "PERCENT", "+": "PLUS", "=": "EQUALS", "×": "TIMES", "÷": "DIVIDED BY", "−": "MINUS"}
SIGNS |= {"@": "AT", "°": "DEGREES", "±": "PLUS OR MINUS", "§": "SECTION"}
SIGNS |= {signs[0]: names[1] for signs, names in CURRENCIES.items() if not signs[0].isalpha()}
