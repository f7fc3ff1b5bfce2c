"""Times a general sparse solver on the system that `cargo xtask bench` exported.

A peer's gradient counts as one factorisation and the solves for its fields. Its analysis, the
assembly of the matrix and the product of the fields are free. It tries each of its settings and
keeps the fastest.

Prints one line: seconds, the greater relative error of the data and of the gradient against
diapir's, peak MiB, and the setting.
"""

import argparse
import os
from pathlib import Path
from typing import Any

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["SCOTCH_PTHREAD_NUMBER"] = "1"
# OpenBLAS falls back to narrower vectors on a processor newer than itself, which would slow a peer.
if os.path.exists("/proc/cpuinfo") and "avx512vl" in Path("/proc/cpuinfo").read_text():
    os.environ.setdefault("OPENBLAS_CORETYPE", "SkylakeX")

from mumps import Mumps, MumpsLowRank, MumpsSchur
from pardiso import Pardiso
from superlu import SuperLu
from system import System
from trial import Trial

PEERS: dict[str, Any] = {
    "superlu": SuperLu,
    "pardiso": Pardiso,
    "mumps": Mumps,
    "mumps-low-rank": MumpsLowRank,
    "mumps-schur": MumpsSchur,
}


def peak_mebibytes() -> int:
    """This program's own peak, or 0 off Linux. getrusage would include its parent's."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    peaks = (int(line.split()[1]) for line in lines if line.startswith("VmHWM:"))
    return next(peaks, 0) // 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("--single", action="store_true", help="work in single precision")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--setting", action="append", help="try only these")
    arguments = parser.parse_args()
    system, peer = System(arguments.folder, arguments.single), PEERS[arguments.peer]
    results = []
    for setting in (it for it in peer.SETTINGS if it in (arguments.setting or peer.SETTINGS)):
        solver = peer(system, setting)
        results += [(Trial(solver, system).time(), setting) for _ in range(arguments.repeats)]
        del solver
    (seconds, setting), peak = min(results), peak_mebibytes()
    print(seconds, Trial(peer(system, setting), system).error(), peak, setting)


if __name__ == "__main__":
    main()
