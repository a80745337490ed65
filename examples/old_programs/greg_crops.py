"""The routines of greg_crops.f in Python. They read the cards that follow GREG's own."""

import numpy as np

price = np.array(input().split(), dtype=float)
*thirst, water = map(float, input().split())


def phix(xc):
    return price @ np.log(1 + xc)


def gradfi(xc):
    return price / (1 + xc)


def cphi(xc):
    return [np.sum(thirst * xc**2) - water, xc.sum() - 10]


def jacob(xc):
    return [2 * xc * thirst, np.ones(3)]
