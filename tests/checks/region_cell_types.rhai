// An element needs to exist only on the cells of its own region.
// The steel is the unit square in triangles, and the air the square to its right in quadrilaterals.
let mesh = refine(refine(read_mesh("meshes/wall.msh")));
for omega in [mesh, partition(mesh, 3)] {
    for element in [crouzeix_raviart(), mini()] {
        let u = field(space(omega, #{ steel: element }), "u");
        for solver in ["direct", "multigrid"] {
            u.assign(0);
            solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, ["outer", "wall"], x + 2 * y)], #{ solver: solver });
            assert(h1_norm(u - x - 2 * y) < 1e-8);
        }
        write("u.vtu", u);
        plot("u.png", u);
    }
    let q = field(space(omega, #{ steel: bdm(1) }), "q");
    solve(dot(q - [y, x], test(q)) * dx == 0);
    assert_close(q.at([0.3, 0.6]), [0.6, 0.3]);
}
// fails: does not exist on quad
space(mesh, #{ air: mini() });
