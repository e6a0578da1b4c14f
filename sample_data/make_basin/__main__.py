import argparse
from pathlib import Path

from .study import make_study

parser = argparse.ArgumentParser(prog="python -m sample_data.make_basin", description="Make the synthetic basin.")
parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "basin", help="the folder to write into")
make_study(parser.parse_args().out)
