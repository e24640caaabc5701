"""`sysbus report`."""

import click

from sysbus.cli.common import Unusable, open_network
from sysbus.files import check_output, replacing


@click.command("report", short_help="Write the planning report, as a page or a workbook.")
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="OUT", help="The file to write: .html or .xlsx.")
def command(file: str, output: str) -> None:
    """Write the planning report of a network: verdict, planning tables, response times and parameters.

    \b
    .html  one page that needs no other file, and prints on A4
    .xlsx  the same tables, and a capacity sheet that recomputes

    A network with errors gets its report too, which says so first.
    """
    from sysbus.report import outputs

    try:
        suffix = outputs.format_of(output, outputs.REPORTS)
    except outputs.ChoiceError as error:
        raise Unusable(str(error)) from None
    check_output(output, source=file)
    network = open_network(file)
    with replacing(output) as scratch:
        scratch.write_bytes(outputs.report(network, suffix))
    click.echo(outputs.receipt(network, output), err=True)
