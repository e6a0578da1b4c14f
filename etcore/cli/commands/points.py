import sys
from pathlib import Path
from typing import Annotated

import typer

import etcore
from etcore.cli import options
from etcore.cli.console import print_warnings
from etcore.io.exports import csv_text


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="One row for each overpass of a place.")],
    model: options.ModelName,
    preset: options.Preset = None,
    changes: options.Changes = None,
) -> None:
    """Run a model on a table of overpasses, and print the table with et_mm added."""
    found = etcore.points(table, model=model, preset=preset, settings=options.parse_changes(changes))
    print_warnings(found.attrs["warnings"])
    sys.stdout.write(csv_text(found, "%.12g"))
