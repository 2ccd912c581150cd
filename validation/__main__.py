"""`python -m validation [SECTION ...]`"""

from validation.pages import main

main(
    "validation",
    """# Validation

`python -m validation`, in a checkout with the `test` extra, measures everything here and rewrites this
page; name sections to redo only those. It needs the [public data](data.md), and about an hour.
""",
    (
        *("borefield", "coupling", "buildings", "fmus", "calibration", "freezing", "arctic", "water"),
        *("stores", "store_solutions", "ice_tank", "quick_methods", "solar_houses", "heat_pump", "hybrid"),
    ),
)
