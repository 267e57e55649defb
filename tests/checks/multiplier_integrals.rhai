// The multiplier in integrals: the force and the moment on a section of a cantilever.
import "std/elasticity" as el;
let omega = domain(#{ a: rectangle([0, 0], [1, 0.2], [8, 3]), b: rectangle([1, 0], [2, 0.2], [7, 5]) });
let gamma = interfaces(omega)[0];
let u = field(vector_space(omega, lagrange(2)), "u");
for glue in [couple(u), couple(u, legendre(3)), couple(u, mortar("b"))] {
    solve(el::stiffness(u, el::plane_stress(1e3, 0.3)) == el::traction(u, "right", [0, -5]), [dirichlet(u, "left", [0, 0]), glue]);
    for m in [dS(gamma), ds(gamma), ds("b.left")] {
        assert_close([glue.multiplier[1], y * glue.multiplier[0]].map(|e| integrate(e * m)), [1, -1], #{ rel: 1e-8 });
    }
}

let cube = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 4, 4]), b: box([1, 0, 0], [2, 1, 1], [2, 5, 3], #{ cells: "hex" }) });
let T = field(space(cube, lagrange(2)), "T");
let glue = couple(T);
solve(dot(grad(T), grad(test(T))) * dx == 0, [dirichlet(T, "outer", x * y), glue]);
assert_close(integrate(z * glue.multiplier * dS(interfaces(cube))), -0.25, #{ rel: 1e-8 });
// fails: exists only on its interfaces
integrate(glue.multiplier * dS);
