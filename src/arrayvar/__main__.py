from arrayvar.cli.main import main

main(prog_name="arrayvar")
