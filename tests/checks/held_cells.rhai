// `dirichlet` on cells: the rest of the domain sees their boundary as a side.
import "modules/problems" as problems;
let plate = refine(read_mesh("meshes/points.msh"));
let pieces = domain(#{ west: rectangle([0, 0], [1, 1], [4, 4]), east: rectangle([1, 0], [2, 1], [2, 3]) });
for omega in [plate, partition(plate, 3), pieces] {
    for part in [cells("west"), cells(x < 1)] {
        let u = field(space(omega, lagrange(2)), "u");
        let core = dirichlet(u, part, 3 * x^2);
        solve(dot(grad(u), grad(test(u))) * dx == 0, [core, dirichlet(u, x > 1.99, 1), couple(u)]);
        assert(l2_norm(u - select(x < 1, 3 * x^2, 5 - 2 * x)) < 1e-12);
        assert_close([core.reaction, integrate(u * dx(part))], [2, 1]);
    }
}

// Elements whose coefficients are no nodal values.
let square = rectangle([0, 0], [2, 1], [4, 2]);
for element in [nedelec(1), raviart_thomas(2)] {
    let E = field(space(square, element), "E");
    solve(dot(E - [1, 2], test(E)) * dx == 0, [dirichlet(E, cells(x < 1), [-y, x])]);
    assert(l2_norm(E - [-y, x], x < 1) < 1e-12 && l2_norm(E - [1, 2], x > 1.5) < 0.5);
}
let c = field(space(square, discontinuous(0)), "c");
solve((c - 1) * test(c) * dx == 0, [dirichlet(c, cells(x < 0.5), 5)]);
assert_close(integrate(c * dx), 4);

let u = field(space(plate, #{ east: lagrange(1) }), "u");
problems::refusal(|| dirichlet(u, cells("west"), 0), ["does not exist in"]);
problems::refusal(|| dirichlet(u, cells("base"), 0), ["is a side"]);
problems::refusal(|| integrate(u * ds(cells("east"))), ["selects cells"]);
