"""Freezes the release that is installed for the Python which runs this. See README.md."""

import sys
import tempfile
from pathlib import Path

import wellwatt
from released import surface, topics
from released.archive import pack
from released.outputs import rebuilt_site
from released.site_history import make_site


def main():
    """Write the site and the surface into a new folder, named after the release's version."""
    release = Path(__file__).with_name(wellwatt.__version__)
    if release.exists():
        sys.exit(f"{release} exists. A release is frozen only once.")
    with tempfile.TemporaryDirectory(prefix="wellwatt-") as name:
        work = Path(name)
        make_site(work / "frozen", work / "prefect")
        release.mkdir()
        pack(work / "frozen", release)
        site = rebuilt_site(release, work / "rebuilt")
        for topic, describe in topics.OF_THE_CODE.items():
            surface.write(describe(), release / f"{topic}.json")
        for topic, describe in topics.OF_A_SITE.items():
            surface.write(describe(site), release / f"{topic}.json")
    print(f"Froze {Path(wellwatt.__file__).parent} in {release}.")


if __name__ == "__main__":
    main()
