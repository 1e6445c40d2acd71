"""Several pictures in one cell of a notebook, of which the reader sees one at a time."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape
from secrets import token_hex

from pagjit.graph.drawing.drawing import Drawing


def switch_html(drawings: Mapping[str, Drawing]) -> str | None:
    """By title, with the first one open; None if that cannot be shown. It needs no script."""
    group, parts = token_hex(4), list[str]()  # of a group, browsers keep only one open
    for title, drawing in drawings.items():
        if (svg := drawing._repr_svg_()) is not None:
            source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
            body = f'<img alt="{escape(title)}" style="max-width:100%" src="{source}">'
        elif parts:
            body = "<p>It is too large to draw here.</p>"
        else:
            return None
        summary = f'<summary style="cursor:pointer">{escape(title)}</summary>'
        parts.append(f'<details name="{group}"{" open" * (not parts)}>{summary}{body}</details>')
    return "".join(parts)
