"""Sentences for people, kept apart from their figures so that a report can translate them."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

# A value named `texts` is a list of translatable texts, joined by this. A report translates each.
TEXT_SEPARATOR = "; "


def translatable(text: str) -> str:
    """Mark a text for the translators' catalogue, and return it unchanged."""
    return text


@dataclass(frozen=True)
class Sentence:
    """An English template for `str.format`, and its values.

    >>> str(sentence("It loses {loss:.1f} m a month.", loss=1.26))
    'It loses 1.3 m a month.'
    """

    template: str
    values: dict[str, float | str]

    def __str__(self) -> str:
        return self.template.format(**self.values)


def sentence(template: str, **values: float | str) -> Sentence:
    """Return a `Sentence` with these values, and mark its template for translation."""
    return Sentence(template, {k: v if isinstance(v, str) else float(v) for k, v in values.items()})


def as_text(sentences: Sequence[Sentence]) -> str:
    """Return the sentences in English, for a table's text column."""
    return " ".join(map(str, sentences))


def as_json(**columns: Sequence[Sentence]) -> str:
    """Return the templates and values of a row's text columns, for its column `sentences`."""
    parts = {name: [asdict(each) for each in sentences] for name, sentences in columns.items()}
    return json.dumps(parts, ensure_ascii=False)


def stored_sentences(sentences_json: str, column: str) -> list[Sentence]:
    """Return the sentences of one text column, from the JSON that `as_json` wrote, if any."""
    return [Sentence(**each) for each in json.loads(sentences_json).get(column, ())]
