"""The Runge–Kutta 5(4) method of Tsitouras (2011), with its fourth-order interpolant."""

import numpy as np

STAGES = 7
LAST_STAGE = STAGES - 1  # It is at the end of the step, so its slope is also the next step's first.

# fmt: off
# How far through the step each stage is.
NODES = np.array([0, 0.161, 0.327, 0.9, 0.9800255409045097, 1, 1])
# A row for each stage: the weight of each earlier stage's slope. The last row gives the step's end.
WEIGHTS = np.array([
    [0, 0, 0, 0, 0, 0],
    [0.161, 0, 0, 0, 0, 0],
    [-0.008480655492356989, 0.335480655492357, 0, 0, 0, 0],
    [2.8971530571054935, -6.359448489975075, 4.3622954328695815, 0, 0, 0],
    [5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525, 0, 0],
    [5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401,
     -0.028269050394068383, 0],
    [0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081,
     2.324710524099774],
])
# The weight of each stage's slope in the estimate of the step's error.
ERROR = np.array([
    -0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629,
    0.5823571654525552, -0.45808210592918697, 1 / 66,
])
_QUARTIC = np.array([
    -1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928,
    -34.87065786149661, 2.5,
])
# fmt: on

# The interpolant is the cubic that has the step's ends and their slopes, plus a quartic that leaves
# those alone. So it has four parts, each a sum over the stages times a polynomial in x, the
# fraction of the step.
_FIRST_SLOPE = np.eye(STAGES)[0]
_WHOLE_STEP = np.append(WEIGHTS[LAST_STAGE], 0)
_LAST_SLOPE = np.eye(STAGES)[LAST_STAGE]
_POLYNOMIALS = [  # By power of x, from 1 to 4.
    [1, -2, 1, 0],  # x(1 − x)²
    [0, 3, -2, 0],  # x²(3 − 2x)
    [0, -1, 1, 0],  # x²(x − 1)
    [0, 1, -2, 1],  # x²(1 − x)²
]
# A row for each stage: its weight at the fraction x, by power of x from 1 to 4.
CURVES = np.column_stack([_FIRST_SLOPE, _WHOLE_STEP, _LAST_SLOPE, _QUARTIC]) @ _POLYNOMIALS
