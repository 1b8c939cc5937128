"""`python -m vrppc_cli` is the `vrppc` command."""

from vrppc_cli.cli import main

if __name__ == "__main__":
    main()
