import json

import pytest

from program import wellwatt

FIGURES = ["--new-flow", 160, "--flow-loss", 3, "--energy-rise", 0.006, "--price", 2.5]


def test_the_rule_from_typed_figures():
    more = ["--cost", 20000, "--age", 18, "--min-flow", 130, "--format", "json"]
    result = json.loads(wellwatt("replacement", *FIGURES, *more).stdout)
    assert result["max_life_months"] == pytest.approx(16.98, abs=0.005)
    assert (result["life_to_limit_months"], result["decision"]) == (10, "replace")


def test_no_solution_is_neither_zero_nor_an_error():
    result = wellwatt("replacement", *FIGURES, "--cost", 60000)
    assert result.exit_code == 0
    assert "no solution" in result.stdout
    assert "8.6 months" in result.stdout


@pytest.mark.parametrize("wrong", [["--hours", 8760], ["--cost", 0], ["--age", "nan"]])
def test_an_impossible_figure_is_named(wrong):
    result = wellwatt("replacement", *FIGURES, "--cost", 20000, *wrong)
    assert result.exit_code == 2
    assert wrong[0] in result.stderr
