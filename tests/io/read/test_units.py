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
        ("young per adult female", "young per pair and year", "1"),
        ("young per head and year", "young per pair and year", None),
        ("µg", "g", "0.000001"),
        ("g wet weight", "g", "1"),
        ("kg (fresh)/ha", "g/ha", "1000"),
        ("ind km–2", "N/ha", "0.01"),
        ("N/1,000 ha", "N/ha", "0.001"),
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
    expected = None if factor is None else Fraction(factor)
    assert conversion(written, wanted) == expected


def test_conversion_adds_no_rounding_error():
    assert 1.001 * 1000 != 1001
    assert convert(1.001, Fraction(1000)) == 1001
