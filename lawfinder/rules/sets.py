"""The sets of rules that a scan goes through."""

import csv
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import permutations, product
from pathlib import Path

from lawfinder.errors import LawfinderError, TooLargeError, quoted
from lawfinder.files.table import FilePath, Line, content_lines, read_text
from lawfinder.rules import forms
from lawfinder.rules.families import FAMILIES
from lawfinder.rules.gallery import BUILT_IN

MOST_RULES = 10**8


@dataclass(frozen=True)
class RuleSet:
    """The `--rule` forms of a set, made one at a time so that memory doesn't grow with them."""

    size: int
    forms: Callable[[], Iterator[str]]
    alike: bool
    """Whether the rules all come from codes and have one shape, and so about one cost."""


def rule_set(name: FilePath, fix_vacuum: bool) -> RuleSet:
    """A family with its options, such as `block,states=3`, or a file that lists rule forms."""
    text = str(name).strip()
    prefix = text.split(",")[0].strip().lower()
    if prefix not in (*FAMILIES, "eca"):
        if not Path(name).exists():
            raise LawfinderError(
                f"{quoted(text)} is no file and no set of rules; use eca, second-order, "
                "staggered, block,states=3 or a file of rule forms"
            )
        return _listed(name, fix_vacuum)
    body, options = forms.split_options(text, () if prefix == "eca" else ("states", "radius"))
    if body.lower() != prefix:
        raise LawfinderError(f"can't read the set {quoted(text)}; write it like block,states=3")
    d, radius = options.get("states", 2), options.get("radius", 1)
    rows = FAMILIES.get(prefix, FAMILIES["synchronous"])._row_count(d, radius)
    suffix = f",states={d}" * (d != 2) + f",radius={radius}" * (radius != 1)
    if prefix == "block":
        size, suffix = math.factorial(rows - fix_vacuum), ""
        codes = partial(_block_codes, rows, fix_vacuum)
    elif prefix == "staggered":
        size = math.factorial(d) ** (d * d) // d**fix_vacuum
        codes = partial(_staggered_codes, d, fix_vacuum)
    else:
        size = d ** (rows - fix_vacuum)
        codes = partial(_all_codes, size, d**fix_vacuum)
    if size > MOST_RULES:
        raise TooLargeError(
            f"{quoted(text)} has about 10^{math.log10(size):.0f} rules, and the limit is "
            f"{MOST_RULES:,}; list some in a file"
        )
    return RuleSet(size, lambda: (f"{prefix}:{code}{suffix}" for code in codes()), alike=True)


def _all_codes(count: int, stride: int) -> Iterator[str]:
    return (str(index * stride) for index in range(count))


def _block_codes(pairs: int, fix_vacuum: bool) -> Iterator[str]:
    for images in permutations(range(fix_vacuum, pairs)):
        yield "0-" * fix_vacuum + "-".join(map(str, images))


def _staggered_codes(d: int, fix_vacuum: bool) -> Iterator[str]:
    """The reversible gates: a permutation of the centre for each pair of neighbours."""
    shares = [
        [
            sum(new * d ** (left * d * d + centre * d + right) for centre, new in enumerate(images))
            for images in permutations(range(d))
            if not (fix_vacuum and left == right == 0 and images[0])
        ]
        for left, right in product(reversed(range(d)), repeat=2)
    ]
    return (str(sum(parts)) for parts in product(*shares))


def _listed(path: FilePath, fix_vacuum: bool) -> RuleSet:
    listed: list[str] = []
    started = False
    for line in content_lines(read_text(path), path):
        form = _form_on(line)
        if form.lower() in ("rule", "rules") or not (started or _looks_like_form(form)):
            continue
        started = True
        try:
            keeps_vacuum = not forms.rule(form)._rows[0].any()
        except TooLargeError:
            keeps_vacuum = True
        except LawfinderError as error:
            raise line.error(str(error)) from None
        if keeps_vacuum or not fix_vacuum:
            listed.append(form)
    if not listed:
        raise LawfinderError(
            f"{path} lists no rule to scan; write one form on each line, such as eca:184"
        )
    return RuleSet(len(listed), lambda: iter(listed), alike=False)


def _form_on(line: Line) -> str:
    """The first column. A form's own commas need no quotes, since each is followed by an option."""
    separator = next((mark for mark in "\t;" if mark in line.text), ",")
    fields = [
        field.strip()
        for field in next(csv.reader([line.text], delimiter=separator))
        if field.strip()
    ]
    return ",".join(fields[:1] + [field for field in fields[1:] if "=" in field])


def _looks_like_form(text: str) -> bool:
    """Whether a leading line is a form, even a mistyped one, and not a title."""
    prefix, colon, rest = text.lower().partition(":")
    known = prefix.strip() in (*FAMILIES, "eca", *BUILT_IN)
    return known or text.isdigit() or (bool(colon) and " " not in prefix and rest[:1].isdigit())
