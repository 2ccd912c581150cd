"""Reports in a real browser, and names that could be taken for markup."""

import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

NAMES = [
    "=1+1",
    "a,b;c! <script>console.error('run')</script>",
    '<img src="x" onerror="console.error(1)">',
    "$x^$",
]


@pytest.fixture
def compared(example, tmp_path):
    variants = [{"name": name, "set": {"inputs.mass_flow": 4.0 + n}} for n, name in enumerate(NAMES)]
    changes = {"run.duration": "2 d", "compare": {"variants": variants, "plot": ["outlet_temperature"]}}
    example("borefield", changes).run(tmp_path / "out")
    return tmp_path / "out"


def in_chromium(page):
    """The page's document after loading, and what it wrote to the console."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    flags = ["--headless", "--no-first-run", "--enable-logging=stderr", "--dump-dom"]
    flags += [
        f"--disable-{what}" for what in ("gpu", "quic", "background-networking", "component-update", "sync")
    ]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={page.parent / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    done = subprocess.run(
        [program, *flags, page.as_uri()], capture_output=True, text=True, check=True, timeout=120
    )
    return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]


def test_a_report_opens_offline_and_names_stay_text(compared, tmp_path):
    assert pd.read_csv(compared / "results.csv").variant.tolist() == ["'=1+1", *NAMES[1:]]
    assert list(json.loads((compared / "summary.json").read_text())["variants"]) == NAMES
    document, console = in_chromium(compared / "report.html")
    assert console == []
    assert "&lt;script&gt;" in document
    assert "<script" not in document
    addresses = re.findall(r'<(?:img|link) (?:\w+="[^"]*" )*?(?:src|href)="(.{5})', document)
    assert len(addresses) >= 2
    assert set(addresses) == {"data:"}
    # The same call does see a page that complains.
    (tmp_path / "loud.html").write_text("<script>console.error('loud')</script>")
    assert "loud" in in_chromium(tmp_path / "loud.html")[1][0]
