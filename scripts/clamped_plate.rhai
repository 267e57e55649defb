// A clamped Kirchhoff plate, Δ²w = 1, on continuous elements whose slopes are tied by interior penalties
// (Engel et al., 2002; Brenner and Sung, 2005).
let n = option("n", 16);
let degree = option("degree", 3);
let w = field(space(rectangle([0, 0], [1, 1], [n, n]), lagrange(degree)), "w");
let v = test(w);

let slope = |w| dot(grad(w), normal);
let moment = |w| dot(grad(grad(w)) * normal, normal);
let penalty = 4 * degree^2 / cell_size;
let bending = inner(grad(grad(w)), grad(grad(v))) * dx
    + (penalty * jump(slope.call(w)) * jump(slope.call(v))
        - avg(moment.call(w)) * jump(slope.call(v)) - jump(slope.call(w)) * avg(moment.call(v))) * dS
    + (2 * penalty * slope.call(w) * slope.call(v) - moment.call(w) * slope.call(v) - slope.call(w) * moment.call(v)) * ds;
let clamp = dirichlet(w, "outer", 0);

solve(bending == v * dx, [clamp]);
let sag = w.at([0.5, 0.5]);
let lowest = eigen(bending, w * v * dx, [clamp], 1).values[0];

let results = table(["quantity", "Seam", "reference"]);
results.row(["deflection at the centre", sag, 0.00126532]);
results.row(["lowest eigenvalue", lowest, 1294.93398]);
print(results);
write("clamped_plate.vtu", #{ w: w, moments: -grad(grad(w)) });
