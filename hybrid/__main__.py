"""`python -m boconfl` is the `boconfl` command."""

from boconfl.cli import main

if __name__ == "__main__":
    main(prog_name="boconfl")
