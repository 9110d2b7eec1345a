"""`python -m bitlens` is the `bitlens` command."""

from bitlens.cli import main

if __name__ == "__main__":
    main()
