"""Data for a release to pickle. Run with that release on the path, this writes to `pickles/`."""

import contextlib
import pickle
import tempfile
from pathlib import Path

import pandas as pd

import hcrlib as hcr

FOLDER = Path(__file__).with_name("pickles")
PANDAS = int(pd.__version__.split(".")[0])
# Supplier A's units fail early, and B's late. The rows are not in order of time.
SUPPLIERS = "Age in (hours),Age out (hours),Status,Supplier\n" + "".join(
    f"{unit % 3},{10.3 + 1.7 * unit:.1f},failed,A\n"
    f"0,{90.1 - 3.1 * unit:.1f},{'failed' if unit % 4 else 'running'},B\n"
    for unit in range(12)
)


def make_data(folder):
    file = folder / "pumps.csv"
    file.write_text("time,cause\n340,seal\n120,seal\n500,censored\n410,bearing\n275,seal\n")
    design = hcr.Design.generalized_type1(n=12, k=4, r=8, t=0.3)
    data = {
        "design": design,
        "test with a design": hcr.simulate(design, {"seal": 1.0, "bearing": 1.3}, rng=1),
        "test with numbered causes": hcr.LifeTest([3.5, 1, 2, 4], [2, 1, None, 2]),
        "test from a file": hcr.read(file),
        "prior by position": hcr.BetaGamma(shape=2.3, rate=1.0, weights=[1.0, 1.3]),
        "prior by name": hcr.BetaGamma(shape=2, rate=1, weights={"seal": 1, "bearing": 3}),
    }
    # Use them first, in case that leaves anything in them.
    hcr.fit(data["test with a design"]).interval()
    data["prior by name"].interval()
    if hasattr(hcr, "Totals"):
        (folder / "lots.csv").write_text("Hours,Failures\n1000,0\n2000,3\n")
        data["totals"] = hcr.Totals({"seal": 3, "bearing": 0}, 50_000)
        data["totals from a file"] = hcr.read_totals(folder / "lots.csv")
    if hasattr(hcr, "compare_groups"):
        times, causes = [3.5, 1.2, 2.6, 4.1, 5.3], ["seal", "seal", None, "seal", None]
        data["test with late entry"] = hcr.LifeTest(times, causes, entry=[1.1, 0, 0.7, 0, 3.2])
        (folder / "suppliers.csv").write_text(SUPPLIERS)
        data["test from a file with groups"] = hcr.read(folder / "suppliers.csv")
    return data


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        data = make_data(Path())
    for item in data.values():
        for name, value in vars(item).items():
            if str(value).startswith(folder):  # the temporary folder means nothing elsewhere
                setattr(item, name, Path(value).name)
    content = pickle.dumps(data)
    (FOLDER / f"{hcr.__version__}-pandas{PANDAS}.pickle").write_bytes(content)
