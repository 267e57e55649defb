// The Poisson workload on a square of equal pieces whose meshes do not match, for MPI.
let n = option("n", 1000);
let side = option("side", 4);
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);
let pieces = #{};
for i in 0..side {
    for j in 0..side {
        let cells = n / side + (i + j) % 2;
        pieces[`p${i}_${j}`] = rectangle([i / side, j / side], [(i + 1) / side, (j + 1) / side], [cells, cells]);
    }
}
let u = field(space(domain(pieces), lagrange(2)), "u");
let v = test(u);
let glue = couple(u);
let equation = dot(grad(u), grad(v)) * dx == -div(grad(exact)) * v * dx;
let report = solve(equation, [dirichlet(u, "outer", 0), glue], #{ solver: option("solver", "auto") });
print(`${report.size} ${h1_norm(u - exact)} ${glue.size}`);
