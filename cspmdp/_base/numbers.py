"""Numbers as people write them: read into exact fractions, and printed back.

This is the one reader for Python, options, plan files and tables. The calculator has a copy in
JavaScript, and both are tested against the spellings in ``tests/data/typed-numbers.json``.
"""

import math
import re
import struct
import unicodedata
import warnings
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import NamedTuple, Self

from .errors import InputError, shown
from .words import plain, unwrapped

Number = Fraction | int | float | str

MAX_DIGITS = 1000
MAX_WHOLE = 10**15

_TOO_LONG = 10**MAX_DIGITS

# Full-width forms and typographic signs. Unicode's own folding would also turn 10² into 102.
_ASCII = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)} | {
    ord(sign): ord(typed) for sign, typed in zip("⁄∕÷−’", "///-'", strict=True)
}

# A typed number is a figure (digits, with any marks), alone, per cent, or over another figure.
_FIGURE = r"[+-]?(?:\d|[.,]\d)(?:[\d.,'_]| (?=\d))*(?:e[+-]?\d{1,4})?"
_PER_CENT = r"%%?|per ?cent"  # a batch file needs %%, which may be pasted from there
_OVER = r"[/\\:]|-?in-?|of|out of|per"
_TEXT = re.compile(
    rf"(?P<top>{_FIGURE}) ?"
    rf"(?:(?P<per_cent>{_PER_CENT})|(?P<over>{_OVER}) ?(?P<bottom>{_FIGURE})(?:th|st|nd|rd)?)?",
    re.ASCII,
)

# A figure is plain (12,5), has marks for thousands (17,420.00), or could be either (1,540).
_DECIMAL = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,4})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' _])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")

_COUNTED_OUT = re.compile(
    r"every|each|skip|alternate|\d(st|nd|rd|th)\b", re.IGNORECASE
)  # every 10th


class _Kind(NamedTuple):
    """What a number is for, as far as that changes how it is read."""

    doubtful: str  # the marks that are ambiguous in a bare number such as 8,500
    examples: str


_ANY = _Kind(",", "8.5, 1/10 or 10%")
_SHARE = _Kind("", "1/10, 10% or 0.1")  # no share runs to thousands
_WHOLE = _Kind(".,", "50")


class SeveralOf(Fraction):
    """A rate typed as "m of n" or "m/n" with m above 1, which remembers its two counts.

    It equals the plain fraction, and arithmetic on it gives one. But 10 units from each block of
    40 is another procedure than 1 from each block of 4, so a plan that draws from blocks asks.
    """

    taken: int
    group: int
    in_words: bool

    def __repr__(self) -> str:
        return repr(Fraction(self))

    def __reduce__(self) -> tuple[type, tuple[int, int], dict[str, object]]:
        return SeveralOf, self.as_integer_ratio(), vars(self)

    def __deepcopy__(self, memo: object = None) -> Self:
        return self

    __copy__ = __deepcopy__


def _spelt(text: str) -> str:
    """Typed text in lower-case ASCII, with a lone glyph such as ½ spelt out."""
    text = plain(text)
    if re.fullmatch("[¼-¾⅐-⅞]", text):
        text = unicodedata.normalize("NFKC", text)
    return text.translate(_ASCII).lower()


def _figure(
    figure: str, doubtful: str, subject: str, within: str = "", *, is_count: bool = False
) -> Fraction | None:
    """One number, with any marks for thousands and decimals; None if it is not a number.

    Three digits after a single point or comma can be read both ways. That is an error for the
    marks in ``doubtful``, and any other is taken to mark decimals. The error suggests unambiguous
    spellings of ``within``, the whole text. For a count, it suggests only whole numbers.
    """
    if both_ways := _THOUSANDS_OR_DECIMALS.fullmatch(figure):
        mark = both_ways["mark"]
        if mark in doubtful:
            decimal = figure.replace(mark, ".")
            decimal = decimal.rstrip("0").rstrip(".") if decimal.endswith("0") else decimal + "0"
            readings = [figure.replace(mark, "")]
            if not (is_count and "." in decimal):
                readings.append(decimal)
            advice = " or ".join((within or figure).replace(figure, each) for each in readings)
            raise InputError(
                f"{subject}, which is ambiguous: the {mark!r} could mark thousands or decimals; "
                f"write {advice}"
            )
    elif grouped := _GROUPED.fullmatch(figure):
        figure = figure.replace(grouped["mark"], "")
    return Fraction(figure.replace(",", ".")) if _DECIMAL.fullmatch(figure) else None


def _from_text(text: str, what: str, kind: _Kind) -> Fraction:
    if len(text) > 2 * MAX_DIGITS + 10:  # two numbers and a word between them
        raise InputError(f"{what} has more than {MAX_DIGITS} digits")
    subject = f"{what} is {shown(text)}"
    top = bottom = None
    if match := _TEXT.fullmatch(_spelt(text)):
        if match["per_cent"]:  # no one writes thousands of per cent
            top, bottom = _figure(match["top"], "", subject), Fraction(100)
        elif match["bottom"]:
            bottom = _figure(match["bottom"], ".,", subject, match.string)
            too_few = kind is _SHARE and bottom is not None and bottom < 1000  # to hold thousands
            top = _figure(match["top"], "" if too_few else ".,", subject, match.string)
        else:
            top = _figure(match["top"], kind.doubtful, subject, is_count=kind is _WHOLE)
            bottom = Fraction(1)
    if top is None or bottom is None:
        raise InputError(f"{subject}, which is not a number like {kind.examples}")
    if not bottom:
        raise InputError(f"{subject}, which divides by zero")
    return _of_limited_length(top / bottom, what)


def _from_float(value: Real | Decimal, what: str) -> Fraction:
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise InputError(f"{what} is {value}, which is not a finite number")
    typed = _from_text(str(value), what, _ANY)
    simple = typed.limit_denominator(10**6)  # the float 1/48 stands for the fraction
    return simple if abs(simple) < MAX_WHOLE and float(simple) == value else typed


def _without_noise(value: object) -> object:
    """The round number that arithmetic on floats was aiming at, as 3/20 for 0.15000000000000002.

    A float is suspect only if it has more digits than people type, and is changed only by as much
    as rounding builds up along ``np.arange``. Anything else is returned as it is.
    """
    if not isinstance(value, Real) or isinstance(value, Rational) or not 0 < float(value) < 2:
        return value
    number, printed = float(value), Decimal(str(value))
    single = struct.unpack("f", struct.pack("f", number)) == (number,)  # it fits a float32
    most_typed, digits, denominator, noise = (6, 3, 100, 1e-5) if single else (14, 5, 10**5, 1e-12)
    unchanged = value if isinstance(value, float) else printed
    exact_in_binary = number.as_integer_ratio()[0] < 2**16  # such as 2**-30, which prints long
    if len(printed.as_tuple().digits) <= most_typed or exact_in_binary:
        return unchanged
    held = Fraction(number)
    aims = (
        Fraction(f"{number:.{digits}g}"),
        held.limit_denominator(denominator),
        Fraction(1, min(round(1 / held), 10**6)),
    )
    nearest = min(aims, key=lambda aim: abs(aim - held))
    return nearest if abs(nearest - held) <= noise * held else unchanged


def _of_limited_length(number: Fraction, what: str) -> Fraction:
    if max(abs(number.numerator), number.denominator) > _TOO_LONG:
        raise InputError(f"{what} has more than {MAX_DIGITS} digits")
    return number


def exact(value: object, what: str, kind: _Kind = _ANY) -> Fraction:
    """Read a fraction, an int, a float or text; ``what`` names it in an error.

    Only text is limited in length, since a fraction may be one of the package's own results.

    Examples
    --------
    >>> [str(exact(text, "x")) for text in ("1 out of 5", "12,5%", "8.500", "17 420")]
    ['1/5', '1/8', '17/2', '17420']
    """
    if type(value) is Fraction:
        return value
    value = unwrapped(value)
    if isinstance(value, str):
        return _from_text(value, what, kind)
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return _from_float(value, what)
    raise InputError(f"{what} must be a number, not {shown(value)}")


def share(
    value: object, what: str, *, zero: bool = True, one: bool = True, one_in: bool = True
) -> Fraction:
    """Read a fraction of one. ``zero`` and ``one`` say whether the ends are allowed.

    A bare 10 is refused with the spellings that would do: 10% and, if ``one_in``, 1/10.
    """
    number = exact(value, what, _SHARE)
    top, bottom = number.as_integer_ratio()
    if 0 < top < bottom or (zero and top == 0) or (one and top == bottom):
        return number
    span = f"{'at least' if zero else 'above'} 0 and {'at most' if one else 'below'} 1"
    message = f"{what} must be {span}, not {shown(value)}"
    bare = _spelt(shown(value)).strip("' ")
    if number >= 1 and re.fullmatch(r"[\d.,]{1,12}", bare):
        figure = f"{float(number):.12g}"
        meanings = [f"{figure}%"] if number < 100 or (one and number == 100) else []
        if one_in and (one or number > 1) and not _THOUSANDS_OR_DECIMALS.fullmatch(figure):
            meanings.append(f"1/{figure}")
        if len(meanings) == 2:
            message += f"; that could mean {' or '.join(meanings)}, so write the one you mean"
        elif meanings:
            message += f"; if you mean {meanings[0]}, write that"
    raise InputError(message)


def read_confidence(value: object) -> Fraction:
    """Read a confidence. One below a half is more often a risk or a defect rate, so it warns."""
    confidence = share(value, "confidence", zero=False, one=False, one_in=False)
    if 2 * confidence < 1:
        warnings.warn(
            f"the confidence is only {given_percent(confidence)}, so the limit may be exceeded "
            "more often than not; a usual confidence is 95%",
            stacklevel=3,
        )
    return confidence


def read_rate(value: Number, name: str = "the rate") -> Fraction:
    """A rate from 0 to 1 in any spelling, as an exact fraction. ``name`` is used in an error.

    Examples
    --------
    >>> read_rate("15%") == read_rate(0.15) == read_rate("3/20")
    True
    """
    return _as_typed(value, name, zero=True)


def rate(value: object, what: str) -> Fraction:
    """Read a sampling rate: a share above 0, of at most ``MAX_DIGITS`` digits."""
    if isinstance(value, str) and _COUNTED_OUT.search(value) and not _TEXT.fullmatch(_spelt(value)):
        raise InputError(
            f"{what} is {shown(value)}, which is a way of drawing samples as well as a rate. "
            "Write the rate, such as 1/10, and choose the sampling: 'systematic' if the samples "
            "are evenly spaced, so that the process can foresee them and the UAOQL is far higher; "
            "'in-line' if each is taken at a random place as its block goes by; 'block' if it is "
            "drawn at random from a finished block; 'probability' if chance decides for each unit"
        )
    return _of_limited_length(_as_typed(value, what, zero=False), what)


def _as_typed(value: object, what: str, *, zero: bool) -> Fraction:
    """A share without a float's noise, and as a :class:`SeveralOf` if it was typed as one."""
    if isinstance(value := unwrapped(value), SeveralOf):
        return value
    number = share(_without_noise(value), what, zero=zero)
    match = _TEXT.fullmatch(_spelt(value)) if isinstance(value, str) else None
    if match and match["over"] and 0 < number < 1:
        taken = _figure(match["top"], "", what) or Fraction(0)
        if taken > 1 and taken.denominator == (taken / number).denominator == 1:
            number = SeveralOf(number)
            number.taken, number.group = int(taken), int(taken / number)
            number.in_words = match["over"] not in ("/", "\\", ":")
    return number


def whole(value: object, what: str, *, least: int = 1, most: int = MAX_WHOLE) -> int:
    """Read a whole number between ``least`` and ``most``."""
    number = value if type(value) is int else exact(value, what, _WHOLE)
    if number.denominator != 1 or (isinstance(value, str) and re.search(_PER_CENT, _spelt(value))):
        raise InputError(f"{what} must be a whole number, not {shown(value)}")
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {shown(value)}")
    if number > most:
        raise InputError(f"{what} must be at most {most:,}, not {shown(value)}")
    return int(number)


def is_symbolic(value: object) -> bool:
    """Whether ``value`` is a sympy expression with symbols in it, without importing sympy."""
    return bool(getattr(value, "free_symbols", None))


def written(value: object) -> str:
    """A rate as people write it: 1/48 or 2/5, but 0.1584 for 99/625, and 0.0125893... if long."""
    if not isinstance(value, Fraction) or value.numerator <= 9:
        return str(value)
    if 10**15 % value.denominator == 0:
        return f"{float(value):.15f}".rstrip("0").rstrip(".")
    if value.numerator < 10**9:
        return str(value)
    digits, _, power = f"{Context(prec=6).divide(*value.as_integer_ratio()):g}".partition("e")
    return f"{digits}...e{power}" if power else f"{digits}..."


def fraction_text(value: Fraction | None, digits: int = 4000) -> str | None:
    """A fraction such as "3/20", or None if there is none that short."""
    return str(value) if value is not None and value.denominator < 10**digits else None


def amount(value: float) -> str:
    """A count that need not be whole, such as a reserve, to at least three digits."""
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 escape" or "1,200 escapes"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def given_percent(value: float | Fraction) -> str:
    """A share that the user gave, as a percentage that keeps its digits: 99.99%, never 100%."""
    return f"{Decimal(f'{100 * float(value):.12g}'):f}%"


def percent(value: float | Fraction, digits: int = 3) -> str:
    """Write a fraction of one as a percentage with ``digits`` significant digits."""
    scaled = float(value) * 100
    if 0 < abs(scaled) < 1e-4 or not math.isfinite(scaled):
        return f"{scaled:.{digits}g}%"
    return f"{Decimal(f'{scaled:#.{digits}g}'):f}%" if scaled else "0%"
