// Heat crosses a 4 × 4 checkerboard of two materials, with another mesh on every square.
let n = option("n", 10);
let contrast = option("contrast", 4);
let pieces = #{};
let conductivities = #{};
for i in 0..4 {
    for j in 0..4 {
        let name = `square${i}${j}`;
        let cells = if (i + j) % 2 == 0 { "triangle" } else { "quad" };
        pieces[name] = rectangle([i, j], [i + 1, j + 1], [n + i + 2 * j, n + 2 * i + j], #{ cells: cells });
        conductivities[name] = if (i + j) % 2 == 0 { contrast } else { 1 };
    }
}
let T = field(space(domain(pieces), lagrange(2)), "temperature");
let k = piecewise(conductivities);

let hot = dirichlet(T, x < 1e-9, 1);
let report = solve(k * dot(grad(T), grad(test(T))) * dx == 0, [hot, dirichlet(T, x > 4 - 1e-9, 0), couple(T)]);

// Keller and Dykhne's duality makes the board conduct like the geometric mean of its materials.
let conductivity = hot.reaction;
print(`${report.size} unknowns: conductivity ${conductivity}, exactly ${sqrt(contrast)}`);
write("checkerboard.vtu", #{ temperature: T, flux: -k * grad(T) });
plot("checkerboard.png", T, #{ mesh: true });
