// Blocks that were meshed apart and saved in one file pass the patch test, as the pieces of
// `domain(mesh)` and as one mesh.
let blocks = #{};
for i in 0..3 {
    for j in 0..2 {
        for k in 0..2 {
            let n = 1 + (i + j + k) % 2;
            blocks[`b${i}${j}${k}`] = box([i, j, k], [i + 1, j + 1, k + 1], [n + 1, n, 3 - n]);
        }
    }
}
let original = domain(blocks);
write("blocks.msh", original);
let m = read_mesh("blocks.msh");
let omega = domain(m);
assert(omega.pieces == original.pieces);
assert(interfaces(omega).len() == 8 + 6 + 6);
assert_close(integrate(x * ds("b101.top"), omega), 1.5);

let exact = 1 + x + 2 * y - 3 * z;
let rim = [abs(x - 1.5) > 1.499, abs(y - 1) > 0.999, abs(z - 1) > 0.999];
for home in [omega, m] {
    let u = field(space(home, lagrange(2)), "u");
    solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, rim, exact), couple(u)]);
    assert(h1_norm(u - exact) < 1e-9);
}

// An instance is a piece, and its sets keep both their names.
let assembly = domain(read_mesh("../meshes/assembly.inp"));
assert(assembly.pieces == ["A", "B"]);
assert_close(integrate(y * ds("B.Lid"), assembly), 2.5);
assert_close(integrate(y * ds("Lid"), assembly), 3);
