"""`python -m seaload` is the `seaload` command."""

from seaload.cli import main

if __name__ == "__main__":
    main()
