"""The HTML templates. Light to import."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

SUBSCRIPT = "\ufdd0"
"""Stands on each side of a subscript. Unicode keeps it for a program's own use."""


def render(template: str, **values: Any) -> str:
    """Every value is escaped, unless the template marks it as safe."""
    return _templates().get_template(template).render(**values)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("relcore.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["grouped"] = "{:,}".format
    templates.filters["pieces"] = lambda text: text.split(SUBSCRIPT)
    return templates
