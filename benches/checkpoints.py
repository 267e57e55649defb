"""Times writing and reading a checkpoint of 1 and of 10 million coefficients.

Usage: python benches/checkpoints.py PATH_TO_SEAM

Each figure is the least of three runs. Writing includes the wait for the disk. `assign` copies the
field that was read to one on a mesh that was made anew, as a restart does.
"""

import os
import subprocess
import sys
import tempfile

SIDES = [500, 1581]
FIELD = 'let u = field(space(rectangle([0, 0], [1, 1], [{0}, {0}]), lagrange(2)), "u");'
WRITE = """
u.assign(random(1));
let clock = timestamp();
write("u.seam", [u]);
print(`${u.size} ${clock.elapsed}`);
"""
READ = """
let clock = timestamp();
let stored = read_fields("u.seam").u;
let reading = clock.elapsed;
u.assign(stored);
print(`${reading} ${clock.elapsed - reading}`);
"""


def least(seam: str, script: str) -> list[float]:
    runs = [subprocess.check_output([seam, "-e", script], text=True).split() for _ in range(3)]
    return [min(map(float, figures)) for figures in zip(*runs, strict=True)]


def main(seam: str) -> None:
    print("coefficients      MB  write s   read s  assign s  ns each: write   read")
    for side in SIDES:
        size, writing = least(seam, FIELD.format(side) + WRITE)
        reading, copying = least(seam, FIELD.format(side) + READ)
        megabytes = os.path.getsize("u.seam") / 1e6
        times = f"{writing:8.3f} {reading:8.3f} {copying:9.3f}"
        rates = f"{1e9 * writing / size:15.0f} {1e9 * reading / size:6.0f}"
        print(f"{size:12.0f} {megabytes:7.0f} {times} {rates}", flush=True)


if __name__ == "__main__":
    binary = os.path.abspath(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(binary)
