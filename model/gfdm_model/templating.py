"""Filling the templates that lie beside the code. A value is never read as a template."""

import functools

import jinja2

from gfdm_model.errors import printable


def render(path: str, /, **values: object) -> str:
    """`path` starts with the package."""
    package, _, template = path.partition("/")
    return _environment(package).get_template(template).render(values)


def render_report(name: str, /, **values: object) -> str:
    """A value stays text on one line, unless it goes through `safe` or `escape`."""
    return _reports().get_template(f"reports/templates/{name}.j2").render(values).rstrip("\n")


@functools.cache
def _environment(package: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package, ""),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


@functools.cache
def _reports() -> jinja2.Environment:
    return _environment("gfdm_model").overlay(
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value))
    )
