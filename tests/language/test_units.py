"""A unit may be typed in any case, except where the case tells two units apart."""

import pytest

import variantry
from variantry.kb.units import unit_named

TWINS = """
    mWh/MWh mwh/MWH mPa/MPa mPa/Mpa mV/MV mA/MA mJ/MJ mW/MW mm/Mm mg/Mg ml/Ml mHz/MHz mAh/MAh
    nm/Nm ms/mS pA/Pa Mb/MB Gb/GB Kb/KB Mib/MiB Mbps/MBps
"""
ALIKE = """
    kg/KG kg/Kg mm/MM ml/mL ml/ML EUR/eur kWh/KWH MWh/Mwh MPa/MPA MHz/mhz MHz/Mhz mAh/MAH mAh/mah
    GB/gb kB/KB Mbps/MBPS Mbit/MBit ft/FT Pa/PA
"""


def pairs(listed):
    return [pair.split("/") for pair in listed.split()]


def load(folder, first, second):
    (folder / "items.csv").write_text(f"name,size\na,5 {first}\nb,7 {second}\n")
    (folder / "model.vty").write_text(
        'catalog Item from "items.csv"\nitem: Item\ntwice = 2 * item.size\n'
    )
    return variantry.load(folder / "model.vty")


@pytest.mark.parametrize(("first", "second"), pairs(TWINS))
def test_a_column_that_mixes_twins_is_an_error(tmp_path, first, second):
    assert None not in (unit_named(first), unit_named(second))
    with pytest.raises(variantry.ModelError, match="unit"):
        load(tmp_path, first, second)


@pytest.mark.parametrize(("first", "second"), pairs(ALIKE))
def test_ordinary_spellings_are_one_unit(tmp_path, first, second):
    assert unit_named(second) == first
    load(tmp_path, first, second)


def test_both_sides_of_a_quotient_keep_their_case():
    assert unit_named("eur/Mwh") == "EUR/MWh"
    assert unit_named("Mb/s") != unit_named("MB/s")


def test_a_single_letter_is_never_folded():
    assert unit_named("M") is None
