"""`python -m roadblock` is the `roadblock` command."""

from roadblock.cli import main

if __name__ == "__main__":
    main()
