"""What a building offers a model: the places that `gshp-fmi couple --list` shows."""

from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.loops import EXCHANGERS, LOOPS, SUPPLY_BRANCHES
from gshp_fmi.energyplus.zones import controlled_zones


def offers(document: Document) -> dict[str, dict[str, str]]:
    """For each of the keys replace, loop and zones: the names that it can take, and a remark on each."""
    loops = {}
    for kind in LOOPS:
        for fields in document.fields(kind):
            branches = [
                document.find("Branch", name)
                for name in document.find("BranchList", fields[SUPPLY_BRANCHES])[1:]
            ]
            kinds = [
                each for branch in branches for each in branch[2::4] if not each.lower().startswith("pipe:")
            ]
            loops[fields[0]] = f"{kind} with {', '.join(dict.fromkeys(kinds))}"
    return {
        "replace": {fields[0]: kind for kind in EXCHANGERS for fields in document.fields(kind)},
        "loop": loops,
        "zones": dict.fromkeys(controlled_zones(document), ""),
    }
