import os

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import lfim_engine as lfim
from lfim_engine import cli
from lfim_engine.input_file import InputFile, Layout
from lfim_engine.models.catalogue import CATALOGUE

# Test workers and their servers share the cores, where idle BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1)

REAL, POSITIVE = (-np.inf, np.inf), (0, np.inf)


def gaussian(mean, parameters, sd=1.0):
    """Summaries that are a function of θ plus normal noise.

    Its `calls` list holds each θ that was simulated, and `sizes` how many times.
    """
    calls, sizes, count = [], [], np.size(mean(**dict.fromkeys(parameters, 1.0)))

    def simulate(theta, size, rng):
        calls.append(theta)
        sizes.append(size)
        return np.asarray(mean(**theta)) + sd * rng.normal(size=(size, count))

    limits = parameters if isinstance(parameters, dict) else dict.fromkeys(parameters, REAL)
    model = lfim.Model(simulate, limits, [f"s{j}" for j in range(count)])
    model.calls, model.sizes = calls, sizes
    return model


def one(simulate, limits=REAL, **options):
    """A model with one parameter and one summary."""
    return lfim.Model(simulate, {"mu": limits}, ["s"], **options)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def built_in(name, **settings):
    return CATALOGUE[name].setup(settings)


def as_file(content, name="file.csv", **layout):
    content = content.encode() if isinstance(content, str) else content
    return InputFile(name, content, Layout(**layout))


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return write


@pytest.fixture
def command(capsys):
    """Run `lfim` and return its status, output and errors."""
    return lambda *arguments: (
        cli.main([str(argument) for argument in arguments]),
        *capsys.readouterr(),
    )
