"""Recompute every claim and figure of Klobas and Prosen's paper.

It writes the figures and one self-contained report.html. The status is 1 if a
claim fails.

Example:
  lawfinder reproduce --quick -o report
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import lawfinder as lf
from lawfinder.commands import options
from lawfinder.commands.output import say, show_json, show_table


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--quick", action="store_true", help="shorter simulations and smaller factorisations"
    )
    parser.add_argument(
        "-o",
        "--output",
        default="report",
        metavar="FOLDER",
        help="the folder to write to (default: report)",
    )
    parser.add_argument(
        "--seed",
        type=options.whole,
        default=1,
        metavar="N",
        help="for the simulations (default: 1)",
    )


def run(args: Namespace) -> int:
    claims = lf.reproduce(args.output, quick=args.quick, seed=args.seed)
    if args.json:
        show_json("claims", None, claims=[vars(claim) for claim in claims])
    else:
        rows = [
            (claim.name, claim.expected, claim.found, "holds" if claim.holds else "FAILS")
            for claim in claims
        ]
        show_table(["claim", "expected", "found", "verdict"], rows, left=4)
        say(
            f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold. The report is "
            f"{Path(args.output, 'report.html')}."
        )
    return int(not all(claim.holds for claim in claims))
