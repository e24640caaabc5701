"""`sysbus write`."""

import click

from sysbus.cli.bus_options import BusChoice, bus_options, dataset_option, node_argument
from sysbus.cli.common import Unusable, format_option, print_json


# Unknown options are let through, since a negative VALUE looks like one.
@click.command(short_help="Write a parameter to a drive.", context_settings={"ignore_unknown_options": True})
@node_argument
@click.argument("param")
@click.argument("value")
@dataset_option
@bus_options
@format_option
def command(node: int, param: str, value: str, dataset: int, bus: BusChoice, output_format: str) -> None:
    """Write VALUE, in the keypad's units, to PARAM of the drive with the id NODE, and read it back.

    It acts at once and does not ask: a control word or a link can start the motor.
    Exit 1 if the drive refuses or does not answer.
    """
    from sysbus.live.commission.access import look_up, parse, write_parameter
    from sysbus.network.values import BadValue

    try:
        parameter = look_up(param)
        raw = parse(parameter, value)
    except BadValue as error:
        raise Unusable(str(error)) from None
    with bus.client(node) as client:
        written = write_parameter(client, parameter, raw, dataset)
    if output_format == "json":
        print_json(written.as_json())
    else:
        click.echo("\n".join([str(written), *written.notes]))
