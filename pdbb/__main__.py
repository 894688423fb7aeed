"""`python -m pdbb` is the `pdbb` command."""

from pdbb.cli import main

if __name__ == "__main__":
    main(prog_name="pdbb")
