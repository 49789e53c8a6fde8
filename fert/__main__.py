from fert.cli import main

main(prog_name="fert")
