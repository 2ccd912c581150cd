"""Writes a page of measured figures, a section for each module that has `measure()`."""

import argparse
import importlib
import pkgutil
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def main(package: str, introduction: str, first: Sequence[str]) -> None:
    """Measure the sections named on the command line, or all, and keep the others as they are."""
    modules = [module.name for module in pkgutil.iter_modules([str(ROOT / package)])]
    known = [
        name for name in modules if "\ndef measure(" in (ROOT / package / f"{name}.py").read_text("utf-8")
    ]
    parser = argparse.ArgumentParser(prog=f"python -m {package}")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(known)}")
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / f"{package}.md")
    arguments = parser.parse_args()
    for name in arguments.sections or known:
        text = importlib.import_module(f"{package}.{name}").measure().strip()
        print(text, end="\n\n", flush=True)
        page = arguments.page.read_text("utf-8") if arguments.page.exists() else ""
        parts = re.split(r"<!-- (\w+) -->", page)
        sections = dict(zip(parts[1::2], parts[2::2], strict=True)) | {name: text}
        order = [each for each in first if each in sections] + sorted(sections.keys() - set(first))
        body = "".join(f"\n<!-- {each} -->\n{sections[each].strip()}\n" for each in order)
        arguments.page.write_text(introduction + body, "utf-8")
