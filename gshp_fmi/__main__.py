"""`python -m gshp_fmi` is the command line."""

from gshp_fmi.cli.main import main

if __name__ == "__main__":
    main()
