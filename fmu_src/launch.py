"""Starts an FMU's worker, or tells the host why this interpreter cannot.

It lies in the FMU's resources and runs under whichever Python was found, so it needs nothing new.
"""

import os
import struct
import sys

REFUSED = 0x47530001


def main() -> None:
    requests = os.dup(0)
    replies = os.dup(1) if os.name == "nt" else requests
    # What a model prints or reads must stay out of the channel.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    if os.name == "nt":
        os.dup2(nowhere, 1)

    # Python was started with -E, as a host may have set PYTHONHOME for a Python of its own.
    resources = os.path.realpath(sys.path[0])
    sys.path[:1] = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        from gshp_fmi.fmi.worker import serve
    except Exception as error:
        text = ("it cannot import gshp_fmi (" + str(error) + ")").encode("utf-8", "replace")
        os.write(replies, struct.pack("<II", REFUSED, len(text)) + text)
    else:
        serve(resources, requests, replies)


if __name__ == "__main__":
    main()
