"""What the title of a column says about it."""

from __future__ import annotations

import re

# No title is longer, and some patterns take a time that grows with the square of the length.
_LONGEST = 200
_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|[/_ ]([kM]?eV|nm|cm-1|1/cm)\s*$")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_CHANNEL = re.compile(r"(ch|chan|chn|channels?|bin)\b", re.I)
# Renishaw calls the Raman shift "Wave".
_IN_WAVENUMBERS = re.compile(r"raman.?shifts?|wave(.?numbers?)?", re.I)
_ERROR = re.compile(
    r"(?<![a-z])([xy]?err(ors?)?|sigma|sd|std([ _.]*(dev|ev|err))?|unc(ertainty)?|d[xy]|σ|±|\+/-)"
    r"(?![a-z])"
)
# What else the title of a column of errors may say, besides words of its spectrum's title.
_FILLERS = re.compile(
    r"\(.*\)|\[.*\]|\b(of|in|on|[xy]|counts?|cps|intensity|bars?|total|standard|poisson)\b"
    r"|\b(abs|rel|stat)\w*"
)
_ENERGIES = {
    "binding energy": r"binding|^(B\.?E|E_?b(in)?)(?![a-z])",
    "kinetic energy": r"kinetic|^(K\.?E|E_?k(in)?)(?![a-z])",
}
# Where a table has several axes, the first of these is x.
_AXES = (
    r"shift|^wave$",
    "|".join([r"energ|\b[kM]?eV\b|^E\b", *_ENERGIES.values()]),
    r"wave.?number|cm\^?-1|1/cm|cm⁻¹",
    r"wave.?length|lambda|\bnm\b",
    r"2.?(theta|θ)",
    r"^x$",
    r"^(ch|chan|chn|channels?|bins?|pixels?|index)\b",
)
PLAIN_X_RANK, CHANNEL_RANK, NO_AXIS = range(len(_AXES) - 2, len(_AXES) + 1)
_NEVER_AN_AXIS = re.compile(r"count|cps|intens|rate|flux|yield|err|sigma|fwhm|width", re.I)
_PROCESSED = re.compile(r"subtracted|corrected|^processed.?(data|spectrum)?[ #\d]*$", re.I)
_COORDINATE = re.compile(r"([xyz]|pos|position|time|depth)(?![a-z])", re.I)
_UNPROCESSED = re.compile(r"(dark|reference|background|raw)(?![a-z])", re.I)


def unit_of(title: str) -> str:
    if found := _UNIT.search(title[-_LONGEST:].translate(_WIDE_BRACKETS)):
        unit = (found[1] or found[2]).strip()
        return {"kev": "keV", "ev": "eV"}.get(unit.lower().replace(" ", ""), unit)
    if _IN_WAVENUMBERS.fullmatch(title):
        return "1/cm"
    return "channel" if _CHANNEL.match(title) else ""


def axis_metadata(title: str) -> dict[str, str]:
    """Return the kind of electron energy that a title names, if any."""
    kinds = [kind for kind, words in _ENERGIES.items() if re.search(words, title, re.I)]
    return {"axis": kinds[0]} if kinds else {}


def names_electron_energy(title: str) -> bool:
    """Return whether a title is the symbol of such an energy and nothing else."""
    return bool(re.fullmatch(r"[BK]\.?E\.?|E_?[bk]in", title.strip()))


def axis_rank(title: str) -> int:
    """Return how good an x the title names, from 0 for the best to `NO_AXIS`."""
    if not title or _NEVER_AN_AXIS.search(title):
        return NO_AXIS
    return next((k for k, words in enumerate(_AXES) if re.search(words, title, re.I)), NO_AXIS)


def words_of(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", title.lower()))


def names_errors(title: str, of: str) -> bool:
    rest, found = _ERROR.subn(" ", title[:_LONGEST].lower().translate(_WIDE_BRACKETS))
    return bool(found) and words_of(_FILLERS.sub(" ", rest.replace("_", " "))) <= words_of(of)


def names_coordinate(title: str) -> bool:
    return bool(_COORDINATE.match(title))


def names_processed(title: str) -> bool:
    """Whether it is a spectrometer's result, from which the dark counts have been taken."""
    return bool(_PROCESSED.search(title))


def names_unprocessed(title: str) -> bool:
    return bool(_UNPROCESSED.match(title)) and not names_processed(title)


def name_and_unit(title: str) -> tuple[str, str]:
    """Return the parts of a title such as "X (µm)"."""
    parts = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", title.strip()[:200])
    return (parts[1], parts[2].strip()) if parts and parts[1] else (title.strip(), "")
