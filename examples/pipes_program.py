"""A black box in the line protocol:  cutquery forest --program "python3 examples/pipes_program.py" """

import sys

PIPES = [("well", "pump", 12), ("pump", "tank", 10), ("tank", "house", 2), ("pond", "field", 3)]

for line in sys.stdin:
    request, *labels = line.rstrip("\n").split("\t")
    if request == "vertices":
        print(*sorted({end for u, v, _ in PIPES for end in (u, v)}), sep="\t")
    elif request == "cut":
        inside = set(labels)
        print(sum(width for u, v, width in PIPES if (u in inside) != (v in inside)))
    elif request == "end":
        print("end", flush=True)
