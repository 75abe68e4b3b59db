"""Bins that a table names by one of their limits, as its text says, and not by their centres."""

import re

import numpy as np

from seaload.base.text.encodings import quoted
from seaload.errors import InputError, suggest, warn
from seaload.longterm.scatter.labels import axis_names
from seaload.longterm.scatter.layouts import Bins

# How far a bin's centre lies above its label, in widths of the bin.
_SHIFTS = {"lower": 0.5, "centres": 0.0, "upper": -0.5}
_LIMIT = r"(?: (?:bin|class|interval|cell))? (?:limit|bound|edge|end|value)"
_FORMS = {
    "lower": re.compile(
        rf"(?:lower|left){_LIMIT}|(?:start|bottom) of (?:the |each )?(?:bin|class)"
    ),
    "centres": re.compile(r"cent(?:re|er|ral)|mid.?(?:point|value|dle)"),
    "upper": re.compile(rf"(?:upper|right){_LIMIT}|(?:end|top) of (?:the |each )?(?:bin|class)"),
}
_SPEAKS = re.compile(
    r"\b(?:lower|upper|limits?|bound(?:s|ary|aries)?|edges?|up to|less than|at least|greater than"
    r"|rounded (?:up|down)|truncated|floor)\b|\b(?:bins?|class\w*) (?:start|begin|end)|grenze"
)


def centred(bins: Bins, lines: list[str], note: str | None, source: str) -> Bins:
    """The bins by their centres. `note` is the text after '# bins:', which overrules the rest."""
    labelled: dict[str, set[str]] = {"hs": set(), "period": set()}
    for line in lines if note is None and bins.by_points else []:
        text = line.lower().replace("_", " ")
        kinds = [kind for kind, form in _FORMS.items() if form.search(text)]
        if len(kinds) == 1 and not re.search(r"\bnot?\b", text):
            named = {"hs" if name == "hs" else "period" for name in axis_names(line, title=True)}
            for axis in named or labelled:
                labelled[axis].add(kinds[0])
        elif _SPEAKS.search(text):
            warn(
                f"{source}: {quoted(line)} may bear on the bins' limits, and was not understood. "
                "Each number is taken as its bin's centre. To confirm or correct that, add a line "
                "'# bins: centres', or lower, or upper."
            )
    if note is not None:
        if (kind := note.strip(" ,").lower().replace("center", "centre")) not in _SHIFTS:
            warn(
                f"{source}: '# bins:' is {quoted(note)}, and is passed over. "
                + suggest(kind, _SHIFTS)
            )
            kind = "centres"
        labelled = {axis: {kind} for axis in labelled}
    for axis in bins.by_points:
        if len(labelled[axis]) > 1:
            raise InputError(
                f"{source}: the text calls the bins' numbers {' and '.join(sorted(labelled[axis]))}"
                ". Add a line '# bins: centres', or lower, or upper."
            )
        labels = getattr(bins, axis)
        if (shift := _SHIFTS[min(labelled[axis], default="centres")]) and labels.size > 1:
            steps = np.diff(np.sort(labels))
            widths = np.append(steps, steps[-1]) if shift > 0 else np.append(steps[0], steps)
            moved = labels + shift * widths[np.argsort(np.argsort(labels))]
            bins = bins._replace(**{axis: np.round(moved, 9)})
    return bins
