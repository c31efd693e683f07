"""`python -m coat_actors` is the `coat-actors` command."""

from . import main

if __name__ == "__main__":
    main()
