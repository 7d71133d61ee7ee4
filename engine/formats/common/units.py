"""Units as people spell them, and their factors to the units used throughout."""

import re

from engine.recording import Role

_SPELLINGS = {
    "V": "v volt volts voltio voltios",
    "mV": "mv millivolt millivolts milivoltio milivoltios",
    "uV": "uv microvolt microvolts mikrovolt microvoltio microvoltios",
    "nV": "nv",
    "s": "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde secondes",
    "ms": "ms msec msecs millisec millis millisecond milliseconds millisekunden milisegundos "
    "millisecondes",
    "us": "us usec microsec microsecond microseconds mikrosekunden",
    "ns": "ns nanoseconds",
    "min": "min mins minute minutes minuten minutos",
    "h": "h hrs hour hours stunden horas heures",
    "d": "d day days tage jours",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "cm": "cm centimeter centimeters centimetre centimetres zentimeter",
    "m": "m meter meters metre metres",
    "in": "in inch inches zoll pulgadas pouces",
    "m/s²": "m/s² m/s2 m/s^2 m/s/s m/s**2 ms-2 ms^-2 ms2 mps2",
    "g": "g",
    "mg": "mg",
    "Ohm": "ohm ohms ohmios ω",
    "mOhm": "mohm mohms milliohm milliohms mω",
    "kOhm": "kohm kω",
    "mmHg": "mmhg torr",
    "kPa": "kpa",
    "%": "% vol% percent pct",
    "counts": "counts count adu adc lsb",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

MM_PER_MIL = 0.0254  # devices give depths in 1/1000 inch
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
_MILLIVOLTS = {"mV": 1.0, "uV": 1e-3, "nV": 1e-6, "V": 1e3}
_MMHG = {"mmHg": 1.0, "kPa": 7.50062}

FACTORS: dict[Role, dict[str, float]] = {
    Role.ECG: _MILLIVOLTS,
    Role.DEVICE_FILTERED_ECG: _MILLIVOLTS,
    Role.DEPTH: {"mm": 1.0, "cm": 10.0, "in": 25.4, "m": 1e3},
    Role.ACCELERATION: {"m/s²": 1.0, "g": 9.80665, "mg": 9.80665e-3},
    Role.IMPEDANCE: {"Ohm": 1.0, "mOhm": 1e-3, "kOhm": 1e3},
    Role.CO2: {**_MMHG, "%": 7.6},
    Role.PRESSURE: _MMHG,
}
"""The first unit of each role is the one that the others convert to."""


def known_unit(text: str) -> str | None:
    """Our spelling of a unit, if `text` is one."""
    plain = re.sub(r"[\s()\[\]]", "", text).casefold()
    # Of all prefixes only µ lies outside ASCII, so only it gets mangled between code pages.
    plain = re.sub(r"^(?:[^\x00-\x7f]|\?){1,4}(?=v$|s$|volt|sec)", "u", plain)
    return _UNITS.get(plain)
