"""`python -m benchmarks [SECTION ...]`"""

import os
import platform

from validation.pages import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
main(
    "benchmarks",
    f"""# Benchmarks

`python -m benchmarks`, in a checkout with the `test` extra, measures everything here and rewrites this
page; name sections to redo only those. Each ratio comes from one run, with one BLAS thread, on
{os.cpu_count()} {platform.machine()} cores under {platform.system()} and Python {platform.python_version()}.
""",
    ("borefield", "energyplus", "fmus"),
)
