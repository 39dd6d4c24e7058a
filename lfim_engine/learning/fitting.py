"""Fitting a mixture density network with scikit-learn's perceptron.

scikit-learn has no such loss. But squared error towards the outputs plus a loss's downhill slope
has that loss's gradient, so each `partial_fit` on those targets is one Adam step on the loss.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from lfim_engine.arrays import Array
from lfim_engine.parallel import progress
from lfim_engine.ranking.learned.mixture import Mixtures, outputs_for
from lfim_engine.ranking.learned.network import Network

HIDDEN_LAYERS = (96, 96, 96)
COMPONENTS = 6
BATCH = 256
LEARNING_RATE = 4e-3
# The most steps in all: so many for each row, within a range. Past it they gain little.
STEPS_PER_ROW = 0.1
STEP_RANGE = (1500, 12_000)
# The weights that are kept are a running mean over about this share of the steps so far, which
# does the work of a falling learning rate (Polyak and Juditsky, 1992).
AVERAGED_SHARE = 0.1
# One row's slope is cut to this length, or a stray far from every component would undo much.
LONGEST_SLOPE = 30.0
# A share of the rows, up to a number, is held out. It is scored after each round of steps, and
# training stops after so many rounds without a gain.
HELD_OUT_SHARE = 0.1
MOST_HELD_OUT = 4000
ROUND = 100
PATIENCE = 6


def fitted_network(inputs: Array, targets: Array, rng: np.random.Generator) -> Network:
    """The density of `targets` given `inputs`. The first rows are held out."""
    from sklearn import config_context  # it is slow to import

    held_out = int(np.clip(HELD_OUT_SHARE * len(inputs), 1, MOST_HELD_OUT))
    inputs, targets = inputs.astype(np.float32), targets.astype(np.float32)
    rounds = int(np.clip(STEPS_PER_ROW * len(inputs), *STEP_RANGE)) // ROUND
    progress.expect(rounds)
    # One thread is as quick at this size, and rounds alike on any machine's number of cores.
    with threadpool_limits(1), config_context(assume_finite=True, skip_parameter_validation=True):
        trainer = _Trainer(inputs[held_out:], targets[held_out:], rng)
        best, highest, waited = trainer.averaged, -np.inf, 0
        for _ in range(rounds):
            trainer.run(ROUND)
            mixtures = Mixtures.of(trainer.averaged(inputs[:held_out]), targets.shape[1])
            score = mixtures.log_density(targets[:held_out]).mean()
            best, waited = (trainer.averaged, 0) if score > highest else (best, waited + 1)
            highest = np.fmax(highest, score)
            progress.advance()
            if waited >= PATIENCE:
                break
    return Network(*([_shortest(each) for each in part] for part in (best.weights, best.biases)))


def _shortest(values: Array) -> Array:
    """Single-precision values as the doubles with the fewest digits, which halves a saved file."""
    return values.astype(str).astype(float)


class _Trainer:
    def __init__(self, inputs: Array, targets: Array, rng: np.random.Generator) -> None:
        from sklearn.neural_network import MLPRegressor

        self._inputs = inputs
        self._targets = targets
        self._rng = rng
        self._steps = 0
        self._regressor = MLPRegressor(
            hidden_layer_sizes=HIDDEN_LAYERS,
            batch_size=BATCH,
            learning_rate_init=LEARNING_RATE,
            shuffle=False,
            random_state=int(rng.integers(2**31)),
        )
        # A first step makes the weights.
        width = outputs_for(targets.shape[1], COMPONENTS)
        self._regressor.partial_fit(inputs[self._batch()], np.zeros((BATCH, width), np.float32))
        self.averaged = self._current()

    def run(self, steps: int) -> None:
        for _ in range(steps):
            batch = self._batch()
            outputs = self._current()(self._inputs[batch])
            mixtures = Mixtures.of(outputs, self._targets.shape[1])
            with np.errstate(all="ignore"):
                slopes = np.nan_to_num(
                    mixtures.slope_in_outputs(self._targets[batch]), posinf=0, neginf=0
                )
                slopes /= np.maximum(
                    np.linalg.norm(slopes, axis=1, keepdims=True) / LONGEST_SLOPE, 1
                )
            self._regressor.partial_fit(self._inputs[batch], outputs + slopes)
            self._steps += 1
            self._average()

    def _batch(self) -> Array:
        return self._rng.integers(len(self._inputs), size=BATCH)

    def _current(self) -> Network:
        return Network(self._regressor.coefs_, self._regressor.intercepts_)

    def _average(self) -> None:
        share = 1 / (1 + AVERAGED_SHARE * self._steps)
        old, new = vars(self.averaged), vars(self._current())
        self.averaged = Network(
            *([a + share * (b - a) for a, b in zip(old[key], new[key], strict=True)] for key in old)
        )
