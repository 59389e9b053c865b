"""The sample studies of stations, towers and tanks, changed and run as their users would."""

import json

from program import REPOSITORY, wellwatt

STUDIES = REPOSITORY / "sample_data/studies"


def changed(folder, name, variant, replacing=()):
    """A sample study with one variant of our own in place of its variants."""
    sections = ("\n" + (STUDIES / name).read_text("utf-8")).split("\n[")
    text = "\n[".join(section for section in sections if not section.startswith("variants."))
    for old, new in replacing:
        assert old in text
        text = text.replace(old, new, 1)
    return saved(folder, f"{text}\n[variants.ours]\n{variant}\n")


def saved(folder, text):
    path = folder / "study.toml"
    path.write_text(text, "utf-8")
    return path


def variants(path):
    result = wellwatt("study", path, "--format", "json")
    assert result.exit_code == 0, result.stderr
    return {variant["name"]: variant for variant in json.loads(result.stdout)["variants"]}


def only(path):
    (variant,) = variants(path).values()
    return variant


def refusal(path):
    result = wellwatt("study", path, "--format", "json")
    assert (result.exit_code, result.stdout) == (2, "")
    return " ".join(result.stderr.split())


def column(variant, table, key):
    return [row[key] for row in variant[table]]


# Khomutetska's patterns, in per cent of the day, by peak factor.
PATTERNS = {
    2.5: ".6 .6 1.2 2 3.5 3.5 4.5 10.2 8.8 6.5 4.1 4.1 3.5 3.5 4.7 6.2 10.4 9.4 7.3 1.6 1.6 1 "
    ".6 .6",
    3.0: ".6 .6 .6 .6 .6 1.4 2.1 3.9 8.1 6.5 5.2 4.9 3.9 4.3 3.9 3.1 3.9 5.3 8.5 9.5 12.5 6.9 2 1",
}


def numbers(text):
    return [float(word) for word in text.split()]
