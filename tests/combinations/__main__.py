"""Write out a case, to run it by hand: python -m tests.combinations NAME FOLDER

The name is as the tests print it, and HAPSGIS_SEED must be as it was for them.
"""

import sys
from pathlib import Path

from tests.combinations.covering import SEED, covering
from tests.combinations.sample import SAMPLE, sampled


def main(name, folder):
    if (short := name.removesuffix(f"-{SEED}")) in SAMPLE:
        case = sampled(short)
    else:
        case = {case.name: case for case in covering(name.partition("-")[0])}[name]
    Path(folder).mkdir(parents=True, exist_ok=True)
    case.write(Path(folder))
    print(f"# {case}\ncd {folder}")
    for line in case.commands().values():
        print("hapsgis", *line)


if __name__ == "__main__":
    main(*sys.argv[1:])
