import sys
from pathlib import Path

print("cover", *range(1, int(Path(sys.argv[1]).read_text().split()[1]) + 1))
