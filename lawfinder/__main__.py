"""`python -m lawfinder`."""

from lawfinder.commands.main import main

if __name__ == "__main__":
    raise SystemExit(main())
