"""All that a release made public is still there, and its migrations are as they were."""

import json

import pytest

from program import wellwatt
from released import outputs, topics
from released.archive import RELEASES, unpack
from released.surface import losses


def check(release, topic, today):
    released = json.loads((release / f"{topic}.json").read_text("utf-8"))
    assert released
    if found := losses(released, today):
        pytest.fail("\n".join([f"Lost since {release.name}, in {topic}:", *found]), pytrace=False)


@pytest.fixture(scope="module")
def new_site(release, tmp_path_factory):
    return outputs.rebuilt_site(release, tmp_path_factory.mktemp("rebuilt"))


def test_the_first_release_is_frozen():
    assert "0.1.0" in [release.name for release in RELEASES]


@pytest.mark.parametrize("topic", topics.OF_THE_CODE)
def test_the_code_keeps(release, topic):
    check(release, topic, topics.OF_THE_CODE[topic]())


@pytest.mark.parametrize("topic", topics.OF_A_SITE)
def test_a_new_site_keeps(release, new_site, topic):
    check(release, topic, topics.OF_A_SITE[topic](new_site))


def test_a_migrated_store_keeps_its_tables(release, tmp_path):
    site = unpack(release, tmp_path)
    assert wellwatt("query", site, "FROM readings LIMIT 1").exit_code == 0
    check(release, "tables", outputs.tables(site))


OPTION = {"default": "a", "choices": ["a", "b"], "maximum": 5}
RELEASED = {"cmd": {}, "cmd > site": {"required": True}, "cmd > --option": OPTION}


@pytest.mark.parametrize(
    ("subject", "facts", "loss"),
    [
        ("cmd > --option", None, "it is gone"),
        ("cmd > --option", OPTION | {"default": "b"}, "default was 'a', and is now 'b'"),
        ("cmd > --option", OPTION | {"choices": ["a", "c"]}, "choices has lost ['b']"),
        ("cmd > --option", OPTION | {"maximum": 4}, "maximum was 5, and is now 4"),
        ("cmd > --option", OPTION | {"minimum": 0}, "minimum was None, and is now 0"),
        ("cmd > --option", OPTION | {"required": True}, "it is newly required"),
        ("cmd > --new", {"required": True}, "it is newly required"),
    ],
)
def test_a_loss_is_named(subject, facts, loss):
    today = {name: each for name, each in (RELEASED | {subject: facts}).items() if each is not None}
    assert losses(RELEASED, today) == [f"{subject}: {loss}"]


def test_additions_are_no_loss():
    today = RELEASED | {
        "cmd > site": {"default": "."},
        "cmd > --option": OPTION | {"choices": ["c", "b", "a"], "maximum": 6},
        "cmd > --new": {"default": None},
        "other": {},
        "other > site": {"required": True},
    }
    assert losses(RELEASED, today) == []
