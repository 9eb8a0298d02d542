"""Short ways to read a link file given as text."""

import pytest

from agent.errors import InputError
from agent.files import ReadOptions, parse_links


def read(content, **options):
    raw = content.encode() if isinstance(content, str) else content
    return parse_links(raw, "links", ReadOptions(**options))


def notes(content, **options):
    return "\n".join(read(content, **options).notes)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)
