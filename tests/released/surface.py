"""The form in which a public surface is written down, and what counts as a loss from it.

A surface maps each subject, such as "wellwatt report > --well", to its facts. A later release may
add subjects, add to a list, widen a limit, and make optional what was required.
"""

import json
import operator

# For each kind of limit, whether today's lets in all that the released one did.
_IS_AS_WIDE = dict.fromkeys(
    ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties"), operator.le
) | dict.fromkeys(
    ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties"), operator.ge
)
LIMITS = tuple(_IS_AS_WIDE)


def write(surface, path):
    """Write JSON with one subject to a line."""
    lines = [json.dumps({name: surface[name]}, ensure_ascii=False)[1:-1] for name in surface]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")


def losses(released, today):
    """Return a sentence for each difference that could break a program written for the release."""
    today = json.loads(json.dumps(today))
    found = []
    for subject, facts in released.items():
        if subject in today:
            found += [f"{subject}: {change}" for change in _changes(facts, today[subject])]
        elif _parent(subject) in today or _parent(subject) not in released:
            found.append(f"{subject}: it is gone")
    for subject, facts in today.items():
        was_required = released.get(subject, {}).get("required")
        if facts.get("required") and not was_required and _parent(subject) in released:
            found.append(f"{subject}: it is newly required")
    return found


def _changes(released, today):
    for fact, was in released.items():
        now = today.get(fact)
        if fact == "required" or fact in LIMITS:
            continue
        if isinstance(was, list) and fact != "default":
            if lost := [each for each in was if each not in (now or [])]:
                yield f"{fact} has lost {lost}"
        elif fact not in today or now != was:
            yield f"{fact} was {was!r}, and is now {today.get(fact, 'gone')!r}"
    for limit, is_as_wide in _IS_AS_WIDE.items():
        if limit in today and not (limit in released and is_as_wide(today[limit], released[limit])):
            yield f"{limit} was {released.get(limit)}, and is now {today[limit]}"


def _parent(subject):
    return subject.rpartition(" > ")[0]
