"""Decide exactly whether the densities in a file are conserved.

A conserved one is written in the canonical charges. For any other, a short ring
shows its total changing, and the status is 1.

Example:
  lawfinder check data/examples/walls.csv --rule 2
"""

from argparse import ArgumentParser, Namespace

import lawfinder as lf
from lawfinder.commands import options
from lawfinder.commands.output import say, show_json
from lawfinder.errors import LawfinderError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an exported table, or rows of pattern,coefficient"
    )
    options.add_rule(parser)


def run(args: Namespace) -> int:
    rule = lf.rule(args.rule)
    verdicts = lf.check_densities(rule, lf.read_densities(args.file, rule))
    if not verdicts:
        raise LawfinderError(f"{args.file} holds no density")
    if args.json:
        show_json("verdicts", rule, charges=[vars(verdict) for verdict in verdicts])
    else:
        say(*(f"{verdict.name}: {_in_words(verdict)}" for verdict in verdicts))
    return int(not all(verdict.conserved for verdict in verdicts))


def _in_words(verdict: "lf.Verdict") -> str:
    if verdict.combination is None:
        return (
            f"not conserved. On the ring {verdict.witness}, one period takes its total "
            f"from {verdict.before} to {verdict.after}."
        )
    if verdict.trivial:
        return "conserved, but trivial: a constant plus a gradient (proved)."
    terms = [
        f"{'-' if value < 0 else '+'} {f'{abs(value)} ' * (abs(value) != 1)}{name}"
        for name, value in verdict.combination.items()
    ]
    total = " ".join(terms)
    return f"conserved (proved). It is {total[0].strip('+')}{total[2:]}, up to a trivial density."
