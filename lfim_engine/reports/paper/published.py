"""Values stated by Cella and Hector (arXiv:2603.14752).

They are shown beside ours, and never used to compute them.
"""

TABLE_1_LEVELS = (0.3, 0.6, 0.9)
# Mean width × 100 and coverage at those levels, for n = 25 and ε = 1. The paper does not state θ.
TABLE_1 = {
    "Likelihood-free": ((5.35, 0.30), (11.63, 0.58), (22.45, 0.89)),
    "Likelihood-based": ((6.10, 0.32), (12.74, 0.63), (23.76, 0.90)),
}

# The share of data sets in which ABC gives the false claim g/k > 10 a probability above 0.5.
ABC_CLAIM = "g/k > 10"
ABC_SHARE = "about 70%"

# For each claim on measles: what the paper says of the IM, and of the pseudo-posterior.
MEASLES = {
    "beta > 0": ("strong evidence", ""),
    "beta > 0.16": ("well supported", ""),
    "exp(4*beta) > 2": ("virtually no support", ""),
    "beta > 0.19": ("", "strong support"),
}
