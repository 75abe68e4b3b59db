"""The multipeak test of Oka, Ma and Chen, on one curve at a time."""

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import step


@step
def _fault(curve: Array, left: int, right: int, condition: int, limit: float) -> float:
    """By how much two neighbouring peaks fail a condition. They pass at zero or less."""
    low, high = min(curve[left], curve[right]), max(curve[left], curve[right])
    if condition == 0:
        trough = low
        for index in range(left, right):
            trough = min(trough, curve[index])
        return float(limit - (low - trough) / low)
    if condition == 1:
        return limit - (right - left)
    return float(high / low - limit)


@step
def find_peaks(
    curve: Array, size: int, valley: float, separation: float, ratio: float, peaks: Array
) -> int:
    """Put the peaks of `curve[1 : size + 1]` in `peaks`, counted from 0, and return their number.

    The caller sets the value at each end. `separation` is in bins.
    """
    count = 0
    for index in range(1, size + 1):
        peaks[count] = index  # Kept only if counted: a branch here is mispredicted at every peak.
        count += (curve[index] > curve[index - 1]) & (curve[index] >= curve[index + 1])
    for condition, limit in enumerate((valley, separation, ratio)):
        while count > 1:
            worst, worst_fault = -1, 1e-9
            for pair in range(count - 1):
                fault = _fault(curve, peaks[pair], peaks[pair + 1], condition, limit)
                if fault > worst_fault:
                    worst, worst_fault = pair, fault
            if worst < 0:
                break
            if curve[peaks[worst + 1]] <= curve[peaks[worst]]:
                worst += 1
            count -= 1
            for index in range(worst, count):
                peaks[index] = peaks[index + 1]
    for index in range(count):
        peaks[index] -= 1
    return count


@step
def find_circular_peaks(
    values: Array,
    size: int,
    valley: float,
    separation: float,
    ratio: float,
    curve: Array,
    peaks: Array,
) -> int:
    """`find_peaks` on a circle that is opened at its lowest value. `curve` is work space."""
    top, start = 0, 0
    highest = lowest = values[0]
    for index in range(size):
        if values[index] > highest:
            top, highest = index, values[index]
        lowest = min(lowest, values[index])
    # Where the lowest value recurs, as zero does, its longest run is opened: peaks on either side
    # of the opening are never compared. The search starts at the highest value, so that
    # turning the sea does not change how ties are broken.
    run, longest = 0, 0
    for offset in range(top, top + size):
        index = offset - size if offset >= size else offset
        run = run + 1 if values[index] == lowest else 0
        if run > longest:
            start, longest = index, run
    for offset in range(size):
        index = start + offset
        curve[offset + 1] = values[index - size if index >= size else index]
    curve[0] = curve[size + 1] = lowest
    count = find_peaks(curve, size, valley, separation, ratio, peaks)
    if count == 0:  # The same energy from every direction.
        peaks[0] = 0
        return 1
    for index in range(count):
        peaks[index] = (peaks[index] + start) % size
    return count
