"""The reports' templates. A value stays text on one line, unless it goes through `safe` or `escape`."""

import functools

import jinja2

from gfdm_model.errors import printable


def render(template: str, **values: object) -> str:
    """Without a line end after the last line."""
    return _environment().get_template(f"{template}.j2").render(values).rstrip("\n")


@functools.cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("gfdm_model.reports"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
