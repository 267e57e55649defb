// `dP` in integrals, loads, springs and masses, and the reaction of a pin.
import "modules/problems" as problems;
import "std/elasticity" as elasticity;
let stiffness = |u| dot(grad(u), grad(test(u))) * dx;

// A point counts once, wherever it is.
let square = rectangle([0, 0], [2, 1], [4, 2]);
let halves = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [3, 3], #{ cells: "quad" }) });
for omega in [square, partition(square, 4), halves] {
    let u = field(space(omega, lagrange(2)), "u");
    for p in [[0.3, 0.2], [1, 0.5], [1, 0.4], [0.5, 0.5], [2, 1]] {
        u.assign(x^2 + 3 * y);
        assert_close(integrate((u + grad(u)[0]) * dP(p)), p[0]^2 + 3 * p[1] + 2 * p[0]);
        let held = dirichlet(u, "left", 0);
        solve(stiffness.call(u) == 5 * test(u) * dP(p), [held, couple(u)]);
        // Testing with 1 and with x.
        assert_close([held.reaction, integrate(u * ds("right"))], [-5, 5 * p[0]]);
    }
    assert_close(integrate(x * dP([[1, 0], [0.25, 1], [1, 0]]), omega), 2.25);
}
for cells in ["tet", "hex", "prism", "pyramid"] {
    let u = field(space(box([0, 0, 0], [1, 1, 1], [2, 2, 2], #{ cells: cells }), lagrange(2)), "u");
    u.assign(x * y + z^2);
    assert_close(integrate(u * dP([[0.25, 0.25, 0.25], [0.5, 0.5, 0.5], [0.1, 0.7, 1]])), 0.125 + 0.5 + 1.07);
}

// Physical points, of which one is on a cut or between regions.
let plate = refine(read_mesh("meshes/points.msh"));
for omega in [plate, partition(plate, 2), domain(#{ a: plate, b: translate(plate, [1, 1]) })] {
    assert_close(integrate(x * dP("hooks"), omega), if omega.pieces == ["a", "b"] { 8 } else { 3 });
}
let west = field(space(plate, #{ west: lagrange(1) }), "west");
let east = field(space(plate, #{ east: lagrange(1) }), "east");
west.assign(1);
east.assign(10);
assert_close(integrate(west * dP("hooks") + east * dP(1)), 21);
problems::refusal(|| integrate(west * east * dP([1, 1])), ["no cell", "a term of their own"]);
problems::refusal(|| integrate(west * dP([1.5, 0.5])), ["outside the regions"]);
problems::refusal(|| integrate(west * dP([3, 0])), ["not in the domain"]);
problems::refusal(|| integrate(west * dP([0, 0, 0])), ["2D"]);
problems::refusal(|| integrate(west * dP("base")), ["not of points"]);
problems::refusal(|| integrate(west * dP("hook")), ["hooks"]);

// Green's function of the disc.
let u = field(space(triangulate(disc([0, 0], 1), 0.15, #{ order: 3 }), lagrange(3)), "u");
solve(stiffness.call(u) == test(u) * dP([0, 0]), [dirichlet(u, "outer", 0)]);
assert_close(u.at([0.6, 0]), -ln(0.6) / (2 * pi), #{ rel: 1e-4 });

// A bar of stiffness 1 with a hardening spring at its end: u + u³ = 10.
let bar = domain(#{ a: interval(0, 0.5, 3), b: interval(0.5, 1, 4) });
let u = field(space(bar, lagrange(4)), "u");
let v = test(u);
let held = [dirichlet(u, "left", 0), couple(u)];
solve(stiffness.call(u) + (u^3 - 10) * v * dP([1]) == 0, held);
assert_close(u.at([1]), 2);
// A mass at the end of a bar as heavy as itself has k tan k = 1; on a bar without mass, k = 1.
let k = sqrt(eigen(stiffness.call(u), u * v * dx + u * v * dP("b.right"), held, 1).values[0]);
assert_close(k * tan(k), 1);
assert_close(eigen(stiffness.call(u), u * v * dP([1]), held, 1).values, [1]);
// A heat capacity on the interface, under a source that grows.
u.assign(0);
evolve(stiffness.call(u) + (ddt(u) - 1 - 2 * t) * v * dP([0.5]) == 0, held, #{ step: 0.1, end: 1 });
assert_close(u.at([0.5]), 1);

// Two pins carry a load by the lever rule, at nodes or between them.
let d = field(vector_space(square, lagrange(2)), "d");
let a = elasticity::stiffness(d, elasticity::plane_stress(1, 0.3));
let L = dot([0, -6], test(d)) * dP([0.7, 1]);
for p in [[0, 0], [0.1, 0.07]] {
    let hinge = pin(d, p, [0, 0]);
    let roller = pin(d[1], [p[0] + 1.5, p[1]], 0);
    for equation in [a == L, L == a] {
        solve(equation, [hinge, roller]);
        assert_close(hinge.reaction + [roller.reaction], [0, 6 - 4 * (0.7 - p[0]), 4 * (0.7 - p[0])]);
    }
}
