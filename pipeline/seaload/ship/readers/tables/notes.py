"""What the text round an RAO table says of its numbers.

No list of spellings is complete. So each topic has a loose pattern for text that speaks of it, and
a strict reader. Text that speaks and cannot be read gets a warning, which quotes it and names the
key that settles it.

Notes
-----
Text is read wherever it stands: above or below the table, in a comment line, a column or a sheet's
name, or on another sheet. Excel's pop-up comments are not read. These are understood, for example:

- `heading_convention`: `0 = head seas; 90 = waves from port`, `Following waves: 180 deg`.
- `speed`: `12 kn`, `Speed (m/s): 6`, `at rest`, `Fn = 0.2` with `Lpp = 175 m`.
- `depth`: `water depth 30 m`, `deep water`, and `Depth: 30 m` unless the hull's dimensions stand
  beside it.
- `scale`: `single amplitude per wave height`, or a unit such as `10^3 kN.m/m`.
- `frequency_unit`: `against encounter frequency`, which is refused under way.

Text on one of these that is not understood is quoted in a warning, until its key is set. A key
that contradicts the title is an error. One that contradicts other text is followed, with a
warning.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from seaload.base.text.encodings import quoted
from seaload.base.text.tables import name_key
from seaload.ship.dispersion import GRAVITY
from seaload.ship.readers.contents import FOOT
from seaload.ship.readers.options import RaoOptions
from seaload.ship.readers.tables.labels import ENCOUNTER, speed_factor

_NUMBER = r"(?<![\d.,])(\d{1,5}(?:[.,]\d{1,9})?)"
_IS = r"[ :=]*(?:of |is )?"
_SPEED_UNIT = r"(m/s(?:ec)?(?![\w²^/])|m ?s\^?-1|km/h|ft/s(?![\w²^/])|(?i:knots?|kts?)\b|kn\b)"
_FROUDE = r"(?i:\bf[nr]\b|froude(?: n\w*\.?)?)"
# The speed of something else, or one at which the RAO may not have been computed.
_OTHER_SPEED = re.compile(r"(?i)\b(?:wind|current|gust|u_? ?10|[uv]_? ?[wc])\b[^;,]*")
_NOMINAL_SPEED = re.compile(r"(?i)service|design|max|\btop\b|trial|up to|above|below|valid")
_HULL_SIZE = re.compile(
    r"(?i)mou?lded|hull|deck|breadth|\bbeam\b ?[:=(\d]|draught|draft|\bL(?:pp|oa|bp)"
)
_HEAD = r"head(?!ing)|bow(?! quarter)|ahead"
_STERN = r"follow|a?stern(?! quarter)"
_HARMLESS = re.compile(
    r"(?i)full.?scale|(?:normali[sz]ed|divided|scaled) (?:by|with|to) (?:the |unit )*wave amp\w*"
    r"|\bnot (?:the |by |against )*encounter|safety factor"
    r"|(?:speed|vel\w*\.?) ?[(\[]+(?:deg|rad|°|[^,;]{1,9}/ ?m[)\]])"  # that of a response
)


class Topic(NamedTuple):
    key: str
    subject: str
    speaks: re.Pattern[str]
    otherwise: str  # what is taken if the text is not understood


def _topic(key: str, subject: str, pattern: str, otherwise: str) -> Topic:
    return Topic(key, subject, re.compile(pattern, re.I), otherwise)


HEADINGS = _topic(
    "heading_convention",
    "headings",
    rf"(?=.*(?:\d|zero)).*\b(?:{_HEAD}|{_STERN}|port|starboard|stbd|beam (?:sea|wave))"
    r"|clockwise|\bc?cw\b|coming.from|going.to|propagat|travel|convention"
    r"|(?:heading|direction|angle)s?\b.*\b(?:from|towards?|relative|measured|defin|zero|as in\b)"
    r"|(?<![\w.,:/-])(?:0|180) ?(?:°|deg\w*|grad)? ?(?:[=:] ?[^\W\d]|is\b|means)|nautical (?!mi)"
    r"|(?:heading|direction|angle|course|kurs|rumbo)s? (?:0|180) (?!to\b)[^\W\d]{2,} [^\W\d]"
    r"|into the (?:wave|sea|weather)|(?:up|down).?(?:wind|wave)"
    r"|gegen|achter|von vorn|mer de|mar de|motsj|向[かい]|追い?波",
    "180 is taken as head seas, and 90 as waves from starboard",
)
_SPEED = _topic(
    "speed",
    "speed",
    rf"speed|under ?way|(?:sailing|moving) at|steaming|cruising|\b(?:spd|sog|stw|mph)\b|{_FROUDE}"
    r"|\b(?:u|vs?|vel\w*\.?) ?[:=(\[]|(?:slow|half|full) ahead"
    r"|knot|\d ?(?:kn|kts?)\b(?![-.*·/ ]?m\b|/)"
    r"|geschwindigkeit|vitesse|velocidad|snelheid|hastighet|船速",
    "The ship is taken to be at rest",
)
_DEPTH = _topic(
    "depth",
    "depth",
    r"depth|shallow|\bdeep\b|(?:of|finite) water|sea.?(?:bed|floor)|bathym|fathom|under.?keel"
    r"|\b(?:ukc|wd)\b|\b(?:(?-i:[hd])|h ?/ ?t)(?: ?[(\[](?:m|ft)[)\]])? ?[:=] ?\d"
    r"|tiefe|profond|profund|diepte|dybde|水深",
    "The water is taken to be deep",
)
_WAVE_HEIGHT = _topic(
    "scale",
    "wave height",
    r"wave.?height|(?:per|(?<!km)/) ?(?:unit |m |metre )?(?:height|h[ws]?)\b(?! ?/)"
    r"|double.?amp|peak.to.(?:peak|trough)|crest.to|steepness|\brms\b|significant (?!dig|fig)"
    r"|wave.?amp\w*(?: ?[(\[]m[)\]])?(?: ?[:=]| of)? ?(?!1(?:[.,]0+)?(?![.,]?\d))\d"
    r"|(?<![\d.,])(?!1(?:[.,]0+)? ?m)\d[\d.,]* ?m (?:regular )?waves?\b(?! ?len)",
    "The values are taken as single amplitudes per metre of wave amplitude",
)
_SCALE = _topic(
    "scale",
    "scale",
    r"\bscal(?:e|ed|ing)\b|factor|multipl|divide|normali[sz]|non.?dim|dimensionless"
    r"|thousands|millions|[x*\xd7] ?1(?:0|e)|\b10 ?(?:\^|\*\*|[⁻¹²³⁴⁵⁶⁷⁸⁹])"
    r"|\bmodel (?:test|basin)|\bin (?:%|per ?cent|db\b)|\b1 ?/ ?10+\b|\b0{3}'?s\b|squared"
    r"|(?:rao|\||heave|roll|pitch) ?(?:\^ ?2|²)",
    "The values are taken as they stand",
)
_ENCOUNTER = Topic(
    "frequency_unit",
    "encounter frequency",
    re.compile(rf"{ENCOUNTER.pattern}|apparent|doppler|frequenc.*(?:on.?board|frame)", re.I),
    "The axis is taken as wave frequency",
)
_BY_ENCOUNTER = re.compile(
    r"(?i)(?:against|versus|\bvs\.?|function of|\bover|(?:frequenc\w+|omega|periods?|axis) ?"
    r"(?:is|are|=|:)) (?:the )?(?:frequenc\w+ of |wave )?(?:encounter|(?:omega|ω)_?e\b)"
)


@dataclass
class Notes:
    """A table's lines of text. `doubts` grows as topics are settled.

    A key that contradicts the title is an error. One that contradicts a remark is followed, with
    a warning, since a remark may be about something else.
    """

    options: RaoOptions
    title: list[str]  # above the header, in its corner, and the sheet's name
    remarks: list[str]  # below the table, in its columns, and on other sheets
    doubts: list[str] = field(default_factory=list)

    @property
    def lines(self) -> list[str]:
        return self.title + self.remarks

    def with_remark(self, text: str) -> "Notes":
        """The notes for one column, whose own header may say more."""
        return Notes(self.options, self.title, [*self.remarks, text], list(self.doubts))

    def head_seas(self, given: int | None) -> float | None:
        """The heading, 0 or 180, of head seas. `given` is the recipe's."""
        return self._stated(HEADINGS, given, _head_seas, _head_seas)

    def speed(self) -> float | None:
        """In m/s."""
        lengths = re.findall(
            rf"(?i)\b(?:L(?:pp|bp|wl)?|length){_IS}{_NUMBER} ?m\b", "; ".join(self.lines)
        )
        length = _float(lengths[0]) if len(set(lengths)) == 1 else None

        def in_remark(line: str) -> list[float]:
            return [] if _NOMINAL_SPEED.search(line) else _speeds(line, length)

        return self._settled(
            _SPEED, self.options.speed, lambda line: _speeds(line, length), in_remark
        )

    def depth(self) -> float | None:
        # Among a ship's main dimensions, a bare 'depth' is that of its hull.
        bare = not any(map(_HULL_SIZE.search, self.lines))
        return self._settled(
            _DEPTH,
            self.options.depth,
            lambda line: _depths(line, False),
            lambda line: _depths(line, bare),
        )

    def expect_speed(self, column: str) -> None:
        """Warn if the speed is unknown, though a column shows that the ship is under way."""
        if self.options.speed is None and replace(self, doubts=[]).speed() is None:
            self.doubts.append(
                f"{quoted(column)} changes with heading, so the ship is under way, but the table "
                f"gives no speed. {_SPEED.otherwise}. Set `speed:`."
            )

    def scale(self) -> float:
        """What turns the values into single amplitudes per metre of wave amplitude."""
        if self.options.scale is not None:
            return 1.0
        self.doubt(_SCALE, self.lines)
        return self._settled(_WAVE_HEIGHT, None, _height_factors, _height_factors) or 1.0

    def encounter_refusal(self, speed: float | None, axis_is_certain: bool) -> str:
        """Why the frequencies cannot be used, if the text says that they are of encounter."""
        if speed == 0:  # The two frequencies are then the same.
            return ""
        said = [line for line in self.lines if _BY_ENCOUNTER.search(_HARMLESS.sub("", line))]
        if said and speed:
            return (
                f"{quoted(said[0])} says that the axis is encounter frequency. {USE_WAVE_FREQUENCY}"
            )
        if not axis_is_certain:
            self.doubt(_ENCOUNTER, self.lines)
        return ""

    def doubt(self, topic: Topic, lines: Iterable[str]) -> None:
        """Warn of those of the lines that speak of a topic."""
        spoken = [line for line in lines if topic.speaks.search(_plain(line, topic))]
        if spoken:
            self.doubts.append(
                f"{' and '.join(_excerpt(line, topic) for line in spoken[:3])} may bear on "
                f"{topic.subject}, and was not understood. {topic.otherwise}. Set `{topic.key}:` "
                "to confirm or correct that."
            )

    def _settled(
        self, topic: Topic, given: float | None, strict: "Reader", loose: "Reader"
    ) -> float | None:
        value = self._stated(topic, given, strict, loose)
        if value is None and given is None:
            self.doubt(topic, self.lines)
        return value

    def _stated(
        self, topic: Topic, given: float | None, strict: "Reader", loose: "Reader"
    ) -> float | None:
        """The one value that the title gives, or else that the other lines do."""
        in_title = _agreed([value for line in self.title for value in strict(line)])
        others = {line: loose(line) for line in self.lines}
        taken = in_title if in_title is not None else given
        if taken is None:
            return _agreed([value for values in others.values() for value in values])
        for line, values in others.items():
            if values and _agreed([taken, *values]) is None and (in_title is None or given is None):
                ground = f"`{topic.key}:`" if in_title is None else "the title"
                remedy = f", and set `{topic.key}:`" * (given is None)
                self.doubts.append(
                    f"{_excerpt(line, topic)} disagrees with {ground} on {topic.subject}, and is "
                    f"not followed. Check which is right{remedy}."
                )
        return in_title


Reader = Callable[[str], list[float]]
USE_WAVE_FREQUENCY = (
    "In following seas one such frequency stands for up to three waves. Use wave frequency."
)


def _plain(line: str, topic: Topic) -> str:
    line = _HARMLESS.sub("", line.replace("_", " ") if topic is not _ENCOUNTER else line)
    return _OTHER_SPEED.sub("", line) if topic is _SPEED else line


def _excerpt(line: str, topic: Topic) -> str:
    """A long line is quoted from just before the words that matter."""
    found = topic.speaks.search(line) if len(line) > 60 else None
    start = max(found.end() - 40, 0) if found else 0
    return quoted("..." * bool(start) + line[start:])


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _agreed(values: list[float]) -> float | None:
    same = all(math.isclose(each, values[0], rel_tol=0.005, abs_tol=0.06) for each in values)
    return values[0] if values and same else None


def _speeds(line: str, length: float | None) -> list[float]:
    line = _plain(line, _SPEED)
    found = re.findall(rf"(?<![^\W_uUvV]){_NUMBER} ?[(\[]?{_SPEED_UNIT}", line)
    labelled = re.findall(
        rf"(?i:speed|\bvel\w*\.?|\b(?:u|vs?)) ?[(\[]{_SPEED_UNIT}[)\]]{_IS}{_NUMBER}", line
    )
    found += [pair[::-1] for pair in labelled]
    speeds = [_float(value) * (speed_factor(name_key(unit)) or 1.0) for value, unit in found]
    zero = r"0(?:[.,]0+)?(?![\d.,]*[1-9])"
    if re.search(
        r"(?i)at rest|stationary|(?:zero|no)[ -](?:forward )?speed"
        rf"|(?:speed|\b[uv]|{_FROUDE}){_IS}{zero}",
        line,
    ):
        speeds.append(0.0)
    if length and not speeds:
        froude = re.findall(rf"{_FROUDE}{_IS}(0?[.,]\d{{1,9}})", line)
        speeds = [_float(each) * math.sqrt(GRAVITY * length) for each in froude]
    return speeds


def _depths(line: str, bare: bool) -> list[float]:
    name = r"(?:water ?|sea )depth|depth of water" + r"|\bdepth" * bare
    line = _plain(line, _DEPTH).lower()
    found = re.findall(rf"(?:{name})(?: [dh])?{_IS}{_NUMBER} ?[(\[]?(m|ft)\b", line)
    found += re.findall(rf"{_NUMBER} ?(m|ft) (?:{name}|(?:of |deep )?water)", line)
    found += [
        pair[::-1] for pair in re.findall(rf"(?:{name}) ?[(\[](m|ft)[)\]]{_IS}{_NUMBER}", line)
    ]
    depths = [_float(value) * (FOOT if unit == "ft" else 1) for value, unit in found]
    deep = re.search(r"deep.?water|infinite(?: water)? depth|depth[ :=]*(?:inf|deep|∞)", line)
    return [each for each in depths if each] or [math.inf] * bool(deep)


def _head_seas(line: str) -> list[float]:
    angle = r"(?<![\d.])(0|180)(?:\.0+)?(?![.,]?\d)(?: ?[(\[]?(?:°|º|deg\w*\.?)[)\]]?)?"
    link = r" ?(?:=|:|is|are|for|at|means|->?|\()? ?"
    sea = rf"(?:waves? )?(?:from |on )?(?:the )?\b({_HEAD}|{_STERN})"
    line = line.lower().replace("_", " ")
    forms = (1, angle + link + sea), (2, sea + r"\w*(?: (?:sea|wave)s?)?" + link + angle)
    notes = [
        (found.start(), found[value], found[3 - value])
        for value, form in forms
        if (found := re.search(form, line))
    ]
    # Waves that go to the bow are following seas, so such a line is not read.
    if not notes or re.search(r"\b(?:to|towards?) (?:the )?(?:bow|stern)", line):
        return []
    # In 'head 180 following 0' only the reading that starts first pairs the words rightly.
    _, value, kind = min(notes)
    return [int(value) if re.match(_HEAD, kind) else 180 - int(value)]


def _height_factors(line: str) -> list[float]:
    found = re.search(
        r"(?i)(.*)(?:\bper\b|/|\bover\b)[\w ]{0,20}?wave.?(height|amp)", _plain(line, _WAVE_HEIGHT)
    )
    if not found:
        return []
    wave = 2.0 if found[2].lower() == "height" else 1.0
    if re.search(r"(?i)double|peak.to|height|range", found[1]):
        return [wave / 2]
    return [wave] if re.search(r"(?i)single.?amp", found[1]) else []
