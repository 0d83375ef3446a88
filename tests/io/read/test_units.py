from fractions import Fraction

import pytest

from fwlib._io.read.units import conversion, convert


@pytest.mark.parametrize(
    ("written", "wanted", "factor"),
    [
        ("KG", "g", "1000"),
        ("mg", "g", "0.001"),
        ("Mg/ha", "g/ha", "1000000"),
        ("grams/ind", "g", "1"),
        ("N/km2", "N/ha", "0.01"),
        ("N km⁻²", "N/ha", "0.01"),
        ("ind. per sq km", "N/ha", "0.01"),
        ("#/10km^2", "N/ha", "0.001"),
        ("individuals/100 ha", "N/ha", "0.01"),
        ("m-2", "N/ha", "10000"),
        ("kg/km²", "g/ha", "10"),
        ("g·m−2", "g/ha", "10000"),
        ("kg", "g/day", "1000"),
        ("kg/ind/yr", "g/day", "1000/365"),
        ("d-1", "1/y", "365"),
        ("weeks", "days", "7"),
        ("young per head and year", "young per head and year", "1"),
        ("young/pair", "young per pair and year", "1"),
        ("young/pair", "young per head and year", None),
        ("pairs/km2", "N/ha", None),
        ("kg/ha", "N/ha", None),
        ("N/km", "N/ha", None),
        ("N", "N/ha", None),
        ("kJ/day", "g/day", None),
        ("log g", "g", None),
        ("g, dry", "g", None),
    ],
)
def test_the_factor(written, wanted, factor):
    assert conversion(written, wanted) == (factor and Fraction(factor))


def test_conversion_adds_no_rounding_error():
    assert 1.001 * 1000 != 1001
    assert convert(1.001, Fraction(1000)) == 1001
