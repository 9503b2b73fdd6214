"""`python -m windgis`."""

from windgis.cli import main

if __name__ == "__main__":
    main()
