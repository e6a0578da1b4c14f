import argparse
from pathlib import Path

from .study import make_study

parser = argparse.ArgumentParser(prog="python -m sample_data.make_valley", description="Make the synthetic valley.")
parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "valley", help="the folder to write into")
folder = parser.parse_args().out
make_study(folder)
print(folder)
