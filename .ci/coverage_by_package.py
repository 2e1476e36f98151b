"""Print the branch coverage of each package of wsc, from the data that `make coverage` has gathered."""

import json
import sys
from collections import Counter
from pathlib import Path

if __name__ == "__main__":
    reached: Counter[str] = Counter()
    total: Counter[str] = Counter()
    for name, file in json.load(sys.stdin)["files"].items():
        parts, counts = Path(name).parts, file["summary"]
        for package in ("/".join(parts[:2]) if len(parts) > 2 else "wsc/*.py", "all"):
            reached[package] += counts["covered_lines"] + counts["covered_branches"]
            total[package] += counts["num_statements"] + counts["num_branches"]
    for package in sorted(total, key=lambda name: (name == "all", name)):
        print(f"{package:<18}{100 * reached[package] / total[package]:5.1f}% of {total[package]:,} lines and branches")
