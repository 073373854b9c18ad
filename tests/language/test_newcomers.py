"""Slips that a first model has, and what is said about them."""

import pytest

import variantry

LAMPS = """
@prefix : <urn:example:lamps#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
:Bulb a owl:Class . :Shade a owl:Class . :fits a owl:ObjectProperty .
:Led a :Bulb ; :fits :Paper . :Paper a :Shade .
"""
LAMP = """
ontology "lamps.ttl"
catalog Bulbs from individuals of Bulb
catalog Shades from individuals of Shade
bulb: Bulbs
shade: Shades
allow "Fit" from property fits between {}
"""


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("expect possible n == 2", 'test "What it shows" { expect ... }'),
        ("given n == 2", 'test "What it shows" { given ... }'),
        ("bars = ROUNDUP(n / 2)", "write ceil(x)"),
        ('rule "r": bike == City 3', 'takes quotes, as in "City 3"'),
        ("minimize price = bike.price", "Tour has no 'price'; "),
    ],
)
def test_the_hint_fits_the_slip(line, hint):
    head = 'catalog Bike {\n name | price\n "City 3" | 5\n Tour |\n}\nbike: Bike\nn: 1..3\n'
    with pytest.raises(variantry.ModelError) as raised:
        variantry.loads(head + line)
    [error] = raised.value.diagnostics
    assert hint in error.hint


def test_a_property_the_wrong_way_round_gets_a_warning(write):
    write("lamps.ttl", LAMPS)
    assert not variantry.load(write("right.vty", LAMP.format("bulb, shade"))).warnings
    [first] = variantry.load(write("wrong.vty", LAMP.format("shade, bulb"))).warnings
    assert first.message == "no subject of this property is a value of 'shade'"
