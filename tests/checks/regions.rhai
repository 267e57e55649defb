// A wall of three layers: two regions of one mesh, and a second piece. Resistances add up.
import "std/heat" as heat;
let omega = domain(#{ wall: refine(read_mesh("meshes/layers.msh")), plaster: rectangle([1, 0], [1.5, 1], [2, 3]) });
let k = piecewise(#{ steel: 50, foam: 0.03, plaster: 0.5 });
let T = field(space(omega, lagrange(1)), "T");
let hot = dirichlet(T, "hot", 100);
let flux = 100 / (0.25 / 50 + 0.75 / 0.03 + 0.5 / 0.5);

let by_region = dot(grad(T), grad(test(T)));
let forms = [heat::conduction(T, k), 50 * by_region * dx(7) + 0.03 * by_region * dx("foam") + 0.5 * by_region * dx("plaster")];
for F in forms {
    T.assign(0);
    solve(F == 0, [hot, dirichlet(T, "right", 0), couple(T)]);
    assert_close([T.at([0.25, 0.3]), T.at([1, 0.7]), hot.reaction], [100 - flux / 200, flux, flux]);
    assert(l2_norm(heat::flux(T, k) - [flux, 0]) < 1e-8);
}

assert_close(["steel", "foam", 8, "wall", ["steel", "plaster"], ["steel", "wall"]].map(|part| integrate(1 * dx(part), omega)), [0.25, 0.75, 0.75, 1, 0.75, 1]);
assert_close(integrate(piecewise(#{ steel: 8, wall: 4, plaster: x }) * dx, omega), 2 + 3 + 0.625);
assert_close(integrate(k * ds, omega), 50 * 1.5 + 0.03 * 1.5 + 0.5 * 2);
assert_close(integrate(piecewise(#{ steel: 4 }) * dx("steel"), omega), 1);
// fails: `piecewise` has no value
integrate(piecewise(#{ steel: 1, plaster: 2 }) * dx, omega);
