"""`sysbus new`."""

import os

import click

from sysbus.cli.common import Unusable, format_option, print_json
from sysbus.files import write_text
from sysbus.network.examples import DEFAULT_EXAMPLE, examples


@click.command(short_help="Write a commented network to start from.")
@click.argument("file")
@click.option(
    "--example",
    type=click.Choice(list(examples()), case_sensitive=False),
    default=DEFAULT_EXAMPLE,
    metavar="NAME",
    help=f"One of {', '.join(examples())}. Default: {DEFAULT_EXAMPLE}.",
)
@format_option
def command(file: str, example: str, output_format: str) -> None:
    """Write an example network to FILE, which must not exist yet."""
    if os.path.lexists(file):
        raise Unusable(f"{file}: it exists already, and `new` overwrites nothing; choose another name")
    write_text(file, examples()[example].read_text(encoding="utf-8"))
    if output_format == "json":
        print_json({"file": file, "example": example})
    else:
        click.echo(f"Wrote {file} from the example {example}. Try:")
        for step in ("check", "load", "run"):
            click.echo(f"  sysbus {step} {file}")
