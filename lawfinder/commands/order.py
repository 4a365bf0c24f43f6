"""Find the markers, whose left-to-right order no gate changes.

The counts of neighbouring markers are charges that no finite window holds.

Example:
  lawfinder order --rule 2
"""

from argparse import ArgumentParser, Namespace

import lawfinder as lf
from lawfinder.commands import options
from lawfinder.commands.output import say, show_json


def configure(parser: ArgumentParser) -> None:
    options.add_rule(parser)


def run(args: Namespace) -> None:
    rule = lf.rule(args.rule)
    sets, charges = lf.find_markers(rule), lf.order_charges(rule)
    if args.json:
        show_json(
            "markers",
            rule,
            markers=[markers.words for markers in sets],
            charges=[charge.name for charge in charges],
        )
        return
    if not sets:
        say(f"Rule {rule.name} has no set of two or more markers of one or two sites (proved).")
    for markers in sets:
        repeats, *pairs = (charge.name for charge in charges if charge.markers == markers)
        say(
            f"Markers {{{', '.join(markers.words)}}}: no gate changes their order, proved in "
            f"{markers.cases} cases.",
            f"  {repeats} counts the markers that equal the one before.",
            f"  {', '.join(pairs[:9])}{', …' * (len(pairs) > 9)} count each pair of neighbours.",
        )
