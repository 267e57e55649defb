// Grids from lists of coordinates have their lines there, and serve as the uniform ones do.
import "modules/problems" as problems;
let xs = [0, 0.1, 0.4, 2];
let sheet = rectangle(xs, [1, 1.5, 4], #{ cells: "quad" });
assert_close([sheet.cells, rectangle(xs, 0..3).cells, integrate(1 * dx(x < 0.4 & y < 1.5), sheet)], [6, 12, 0.2]);
for cells in ["tet", "hex", "prism", "pyramid"] {
    let solid = box(xs, [1, 3], [-1, 0, 4], #{ cells: cells });
    assert_close([integrate(1 * dx(x < 0.1), solid), integrate(z * ds("top"), solid)], [1, 16]);
}
// Three triples that can be corners and counts are that.
assert_close([box([0, 1, 2], [1, 2, 3], [1, 2, 3]).cells, box([0, 1, 2], [0, 1, 2], [0, 1, 2]).cells], [36, 48]);

// Splines are smooth across the lines, and their knots are the coordinates.
for mesh in [sheet, refine(sheet)] {
    let u = field(space(mesh, spline(3)), "u");
    let exact = max(x - 0.4, 0)^3 + y^2;
    solve((u - exact) * test(u) * dx(#{ degree: 6 }) == 0);
    assert(l2_norm(u - exact) < 1e-11);
}
problems::refusal(|| rectangle([0, 0], [1, 1]), ["do not ascend", "counts"]);
problems::refusal(|| rectangle([0], [1, 2]), ["two ends"]);
