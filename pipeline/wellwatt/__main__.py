"""`python -m wellwatt`, for where the `wellwatt` script is not on the path."""

from wellwatt.cli import main

if __name__ == "__main__":
    main()
