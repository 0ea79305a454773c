from cfgen.cli import main

main(prog_name="cfgen")
