"""`references`."""

from collections import Counter
from typing import TYPE_CHECKING

import click

from fitproof.cli.terminal import Status, json_option, show

if TYPE_CHECKING:
    from collections.abc import Iterator

    from rich.console import RenderableType

    from fitproof.verify.replay.replay import Replay


def _text(replay: "Replay", everything: bool) -> "Iterator[RenderableType]":
    from rich.text import Text

    from fitproof.formats.show.overview import Section
    from fitproof.formats.show.terminal import headline, section

    places: dict[tuple[str, str], Counter[str]] = {}
    for value in replay.values:
        source = value["source"] + " (second-hand)" * bool(value["via"])
        places.setdefault((source, value["place"]), Counter())[value["status"]] += 1
    yield Text("Each printed number, replayed in float64 and in high precision.")
    rows = [[*place, *(str(counts[s]) for s in replay.counts)] for place, counts in places.items()]
    yield from section(Section("", ["source", "place", *replay.counts], rows))
    groups: dict[str, list[list[str]]] = {}
    for value in replay.values:
        if everything or value["status"] != "agrees":
            heading = {"agrees": "Agrees", "discrepancy": "Discrepancy", "fails": "FAILS"}
            explanation = f": {value['explanation']}" if value["explanation"] else ""
            groups.setdefault(heading[value["status"]] + explanation, []).append(
                [value["place"], value["quantity"], value["printed"], value["computed"] or ""]
            )
    for title, rows in groups.items():
        yield from section(Section(title, ["place", "quantity", "printed", "computed"], rows))
    second_hand = Counter((v["source"], v["via"]) for v in replay.values if v["via"])
    rows = [[*route, str(count)] for route, count in second_hand.items()]
    title = "Second-hand: we have not read these sources, so agreement shows no conformity"
    if rows:
        yield from section(Section(title, ["source", "by way of", "values"], rows))
    counts = replay.counts
    yield Text()
    yield headline(
        "REFUTED" if counts["fails"] else "CONFIRMED",
        f"of {len(replay.values)} values, {counts['agrees']} agree, {counts['discrepancy']} are "
        f"explained differences, and {counts['fails']} fail.",
    )


@click.command()
@click.option("--all", "everything", is_flag=True, help="List the values that agree, too.")
@json_option
def references(everything: bool, as_json: bool) -> Status:
    """Replay the numbers that the standards print.

    The exit status is 1 if any value neither agrees nor has an explained discrepancy.
    """
    from fitproof.verify.replay.replay import replay

    outcome = replay()
    if as_json:
        click.echo(outcome.to_json(), nl=False)
    else:
        show(_text(outcome, everything))
    return Status.FAILED if outcome.counts["fails"] else Status.DONE
