"""The least price of window_order.vty at one size, by listing every order in plain Python."""

import math
from itertools import product

_PROFILES = [(70, 41.90, 1.3), (55, 96.50, 1.7), (78, 132.00, 2.4)]
_GLASSES = {"twin": (48.50, 20), "triple": (79.90, 30), "safety": (112.00, 35)}
_RATES = [1, 0.9412, 11.437]
_PAINT_FACTORS = [1, 1.15]
_DISCOUNTS = {range(1, 10): 0, range(10, 50): 0.05, range(50, 200): 0.12, range(200, 501): 0.18}


def least_net(size: tuple[int, int]) -> float:
    width, height = size
    least = math.inf
    if width > 4 * height or height > 4 * width:
        return least
    for (face, bar_price, kg_m), glass in product(_PROFILES, _GLASSES):
        m2_price, kg_m2 = _GLASSES[glass]
        pane = (width - 2 * face) * (height - 2 * face) / 1e6
        kg = pane * kg_m2 + 2 * (width + height) / 1000 * kg_m
        if kg > 130 or (pane > 3 and glass != "safety"):
            continue
        each = max(pane, 0.5) * m2_price + 35
        for quantities, discount in _DISCOUNTS.items():
            for quantity in quantities:
                bars = math.ceil(quantity * (2 * (width + height) + 16) / 6000)
                if bars > 1000:
                    continue
                for paint, rate in product(_PAINT_FACTORS, _RATES):
                    net = (bars * bar_price * paint + quantity * each) * (1 - discount) * rate
                    least = min(least, net)
    return least
