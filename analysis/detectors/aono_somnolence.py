"""The HIBALIS somnolence detector (Aono et al. 2006, equations 6 and 7).

G is the smoothed EOG with its large deflections amplified. In a waking person it is dominated by blinks, which all
have one sign, so G and |G| are correlated. In a drowsy person the eyes roll both ways, and the correlation
disappears. The paper gives no constants. The result is computed every second, over the last 30 s.
"""

import numpy as np
import scipy

from ...core.arrays import Array
from ..block import Block
from ..detector import Column, Detector, Outputs, Parameter
from ..filters import moving_average, passband
from ..quality.faults import sample_faults
from ..signal.correlation import INTERVAL_S, RATE_HZ, covariance_coefficient, down_sampled, nan_if_faulty

HIGH_PASS_HZ = 0.1
"""This cutoff removes only the electrodes' offset. |G| is meaningful only if zero means that the eyes are at rest."""

TAU = Parameter("aono_tau", 0.2, 0.01, 10, "Time constant of the low-pass filter, in seconds")
KAPPA = Parameter("aono_kappa", 50.0, 0, 1e4, "The EOG is amplified beyond this, in uV")
GAIN = Parameter("aono_gain", 2.0, 0, 100, "By how much it is amplified")
ZETA = Parameter("aono_zeta", 0.1, 0, 1, "Taken from rho^2")
MU = Parameter("aono_mu", 0.0, -1, 1, "Somnolent where Q is below this")


def low_pass(eog: Array, tau_s: float, state: Array | None = None) -> tuple[Array, Array]:
    """Applies the paper's LPF(x, tau) to 20 Hz samples, and returns the result and the filter's new state."""
    if state is None:
        state = np.zeros((*eog.shape[:-1], 1, 2))
    smooth, after = scipy.signal.sosfilt(moving_average(RATE_HZ, tau_s), eog, zi=np.moveaxis(state, -2, 0))
    return smooth, np.moveaxis(after, 0, -2)


def amplify(eog: Array, kappa_uv: Array | float, gain: Array | float) -> Array:
    return np.where(np.abs(eog) > kappa_uv, gain * eog, 0.0)


def statistic(g: Array, zeta: Array | float) -> Array:
    """Computes the paper's Q = rho(|G|, G)^2 - zeta. It reduces (..., m) to (...)."""
    return covariance_coefficient(np.abs(g), g) ** 2 - zeta


def detect(block: Block) -> Outputs:
    eog = down_sampled(block, "aono eog", passband(block, "eog", HIGH_PASS_HZ, None)[:, 0])
    taus = TAU.of(block)[:, 0]
    smooth, state = np.empty_like(eog), block.recall("aono low-pass", (1, 2), 0.0)
    for tau_s in set(taus.tolist()):
        chosen = taus == tau_s
        smooth[chosen], state[chosen] = low_pass(eog[chosen], tau_s, state[chosen])
    block.remember("aono low-pass", state)
    g = smooth + amplify(eog, KAPPA.of(block), GAIN.of(block))
    q = statistic(block.windows("aono g", g, INTERVAL_S), ZETA.of(block))
    q = q + nan_if_faulty(block, "aono q", sample_faults(block, "eog")[:, 0] > 0)
    return {"aono_q": q, "aono_somnolent": np.where(np.isnan(q), np.nan, q < MU.of(block))}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eog",),
    measures=("somnolence",),
    parameters=(TAU, KAPPA, GAIN, ZETA, MU),
    columns=(
        Column("aono_q", "HIBALIS Q: the squared correlation of G and |G|, less zeta"),
        Column("aono_somnolent", "1 where Q is below mu"),
    ),
)
