from sysbus.cli.main import main

main(prog_name="sysbus")
