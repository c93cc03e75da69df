"""Data printed in the papers."""

from srgm_models import FaultData

# Hou, Kuo and Chang (1994), Table 2: Ohba's PL/I program.
OHBA_COUNTS = [15, 29, 22, 37, 2, 5, 36, 29, 4, 27, 27, 22, 21, 22, 6, 7, 9, 5, 3]
OHBA_EFFORT = [
    2.45, 2.45, 1.96, 0.98, 1.68, 3.37, 4.21, 3.37, 0.96, 1.92,
    2.88, 1.44, 3.26, 3.84, 3.84, 2.30, 1.76, 1.99, 2.99,
]  # fmt: skip
OHBA = FaultData.from_counts(OHBA_COUNTS, OHBA_EFFORT)

# Musa's System 1 by CPU hour: the second data set of Hou, Kuo and Chang (1995).
MUSA = FaultData.from_counts(
    [27, 16, 11, 10, 11, 7, 2, 5, 3, 1, 4, 7, 2, 5, 5, 6, 0, 5, 1, 1, 2, 1, 2, 1, 1]
)

# Kim and Nam, Table 2: Misra's faults and test hours.
MISRA = FaultData.from_counts(
    [
        15, 6, 8, 8, 8, 4, 4, 8, 6, 2, 7, 8, 3, 5, 5, 8, 8, 6, 12,
        5, 2, 5, 6, 9, 1, 4, 2, 4, 4, 9, 6, 1, 3, 6, 6, 3, 14, 10,
    ],
    [
        62.5, 44, 40, 68, 62, 66, 73, 73.5, 92, 71.4, 64.5, 64.7, 36, 54, 39.5, 68, 61, 62.6, 98.7,
        25, 12, 55, 49, 64, 26, 66, 49, 52, 70, 84.5, 83, 60, 72.5, 90, 58, 60, 168, 111.5,
    ],
)  # fmt: skip
