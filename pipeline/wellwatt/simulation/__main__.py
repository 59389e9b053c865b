"""`python -m wellwatt.simulation FOLDER` writes the synthetic sample site."""

import argparse
from pathlib import Path

from wellwatt.simulation.sample import write_sample


def main() -> None:
    """Write the sample site to the folder named on the command line."""
    parser = argparse.ArgumentParser(
        prog="python -m wellwatt.simulation", description="Write the synthetic sample site."
    )
    parser.add_argument(
        "folder", type=Path, help="its site.toml, README.md and sample logs are overwritten"
    )
    write_sample(parser.parse_args().folder)


if __name__ == "__main__":
    main()
