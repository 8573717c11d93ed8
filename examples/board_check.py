"""Find an open and a short on a resistor board, by comparing it with its design through ngspice."""

import tempfile
from pathlib import Path

import cutquery as cq

# A ladder of eight stages, as (test point, test point, ohms).
DESIGN = [(f"top{i}", f"top{i + 1}", 1000) for i in range(7)]
DESIGN += [(f"top{i}", f"leg{i}", 2000) for i in range(8)]
DESIGN += [(f"leg{i}", "common", 470) for i in range(8)]

# As built, one resistor is not soldered, and a whisker of solder joins two legs.
BUILT = [part for part in DESIGN if part[:2] != ("top4", "top5")] + [("leg1", "leg2", 0.5)]


def netlist(parts):
    return "\n".join(["* board", *(f"R{i} {a} {b} {ohms}" for i, (a, b, ohms) in enumerate(parts)), ".end"])


if __name__ == "__main__":
    conductances = [(a, b, 1 / ohms) for a, b, ohms in DESIGN]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "built.cir"
        path.write_text(netlist(BUILT))
        with cq.Oracle.from_netlist(path) as board:
            checked = cq.reconstruct(board, hint=conductances, rng=0)
            unaided = cq.reconstruct(board, rng=0)
    for a, b in checked.missing:
        print(f"Open:  {a} -- {b}")
    for a, b, siemens in checked.unexpected:
        print(f"Short: {a} -- {b}, {1 / siemens:.3g} ohms")
    for a, b, siemens, designed in checked.changed:
        print(f"Wrong value: {a} -- {b}, {1 / siemens:.3g} ohms for {1 / designed:.3g}")
    print(f"{checked.queries} measurements, against {unaided.queries} without the design")
