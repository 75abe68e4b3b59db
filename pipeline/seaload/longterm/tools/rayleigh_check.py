"""Whether the amplitudes of a short record follow Rayleigh's law, by chi-square (Shinoda)."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.errors import InputError
from seaload.longterm.record import measured


@dataclasses.dataclass(frozen=True)
class RayleighCheck:
    rms: float
    chi_square: float
    degrees_of_freedom: int
    p_value: float  # Below 0.05, the amplitudes are unlikely to be Rayleigh.


def check_rayleigh(amplitudes: ArrayLike, classes: int | None = None) -> RayleighCheck:
    """Test by chi-square whether the amplitudes of a steady response follow Rayleigh's law.

    The test takes them as independent. Those of a narrow response are not, and fail too often.

    Parameters
    ----------
    amplitudes : array_like
        At least 20 single or double amplitudes, in any unit.
    classes : int, optional
        The number of equally likely classes. By default it grows with the sample.

    Returns
    -------
    RayleighCheck
        `rms` in that unit, `chi_square`, `degrees_of_freedom` and `p_value`. Below a p-value of
        0.05, the amplitudes are unlikely to be Rayleigh.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import check_rayleigh
    >>> check_rayleigh(np.linspace(1, 2, 200)).p_value < 0.05
    True
    """
    from scipy.special import chdtrc

    sample = measured(amplitudes, "amplitudes", 20)
    most = sample.size // 5
    classes = min(most, round(2 * sample.size**0.4)) if classes is None else classes
    if not 3 <= classes <= most:
        raise InputError(
            f"{classes} classes do not suit {sample.size} amplitudes. Use 3 to {most}."
        )
    mean_square = float(np.mean(sample**2))
    below = -np.expm1(-(sample**2) / mean_square)
    observed = np.histogram(below, classes, (0, 1))[0]
    expected = sample.size / classes
    chi_square = float(np.sum((observed - expected) ** 2) / expected)
    freedom = classes - 2
    p_value = float(chdtrc(freedom, chi_square))
    return RayleighCheck(math.sqrt(mean_square), chi_square, freedom, p_value)
