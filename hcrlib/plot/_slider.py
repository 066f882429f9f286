"""A figure with a slider, for notebooks and the book."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from io import BytesIO
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Only this script reveals the control. Where scripts do not run, a still figure is left.
_SCRIPT = """<script>{
const box = document.currentScript.parentNode, input = box.querySelector("input");
const frames = box.querySelectorAll("img");
input.hidden = false;
input.oninput = () => {
  frames.forEach((frame, i) => frame.hidden = i != input.value);
  box.querySelector("b").textContent = input.ariaValueText = frames[input.value].dataset.value;
};
}</script>"""


class slider:
    """A figure with a slider under it, shown when it ends a notebook's cell.

    `draw(value)` returns a new matplotlib figure for each of `values`. The frames are all drawn
    in advance, so the slider also moves on a page with no kernel. It begins at `start`, which
    is one of the values. `label` names the quantity that varies, and `alt` describes the figure
    to readers who cannot see it.
    """

    def __init__(
        self, draw: Callable[[Any], Figure], values: Iterable, *, label: str, start: Any, alt: str
    ) -> None:
        values = list(values)
        first, pngs = values.index(start), [_png(draw(value)) for value in values]
        texts = [escape(f"{v:.4g}" if isinstance(v, float) else str(v)) for v in values]
        frames = "".join(
            f'<img src="data:image/png;base64,{png}" alt="{escape(alt)}" data-value="{text}"'
            + (">\n" if i == first else ' hidden="hidden">\n')
            for i, (png, text) in enumerate(zip(pngs, texts, strict=True))
        )
        html = f"""<div class="slider">{frames}<div><label>{escape(label)} = <b>{texts[first]}</b>
<input type="range" max="{len(values) - 1}" value="{first}" aria-label="{escape(label)}"
aria-valuetext="{texts[first]}" hidden="hidden" autocomplete="off" data-lm-suppress-shortcuts>
</label></div>{_SCRIPT}</div>"""
        self._bundle = {"text/html": html, "image/png": pngs[first], "text/plain": alt}

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return self._bundle


def _png(figure: Figure) -> str:
    """The figure in base 64, with a palette, which makes it a third of the size."""
    import matplotlib.pyplot as plt
    from PIL import Image

    full, small = BytesIO(), BytesIO()
    figure.savefig(full, format="png")
    plt.close(figure)
    Image.open(full).convert("RGB").quantize().save(small, "png", optimize=True)
    return b64encode(small.getvalue()).decode()
