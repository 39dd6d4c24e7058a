"""A small simulation table, which shows what the dashboard does with one."""

import numpy as np
import pandas as pd

from lfim_engine.inference.tables.designs import design
from lfim_engine.models.correlation.model import correlation

REPLICATES = 300


def example_table() -> pd.DataFrame:
    """The sample correlation of 30 pairs, at ρ in steps of 0.01."""
    table = design({"rho": (-0.6, 0.95)}, 156, REPLICATES)
    model = correlation(30)
    draws = [
        model.simulate({"rho": rho}, REPLICATES, np.random.default_rng(0))
        for rho in table["rho"].unique()
    ]
    return table.drop(columns="seed").assign(r=np.concatenate(draws).ravel().round(6))
