// A sector gives the solution of the whole wheel, also where it reaches the axis.
import "std/elasticity" as elasticity;
import "modules/problems" as problems;

let heat = |omega, degree, source| {
    let u = field(space(omega, lagrange(degree)), "u");
    #{ u: u, equation: (dot(grad(u), grad(test(u))) + u * test(u)) * dx == source * test(u) * dx }
};
let solid = |omega, degree, force| {
    let u = field(vector_space(omega, lagrange(degree)), "u");
    let material = if omega.dimension == 2 { elasticity::plane_strain(1, 0.3) } else { elasticity::solid(1, 0.3) };
    #{ u: u, equation: elasticity::stiffness(u, material) + dot(u, test(u)) * dx == dot(force, test(u)) * dx }
};
// Both are unchanged by a third of a turn, and change their signs in a sixth.
let waves = x^3 - 3 * x * y^2 + 2 * (3 * x^2 * y - y^3);
let swirl = waves * vec([x - 2 * y, y + 2 * x]);

// A hexagon of three rhombi and a star of six, each against one of its rhombi.
let slice = transform(rectangle([0, 0], [1, 1], [3, 3]), [x + y / 2, y * sqrt(3) / 2]);
let third = transform(rectangle([0, 0], [1, 1], [3, 3]), [x - y / 2, y * sqrt(3) / 2]);
let hexagon = domain(#{ a: third, b: rotate(third, 2 * pi / 3), c: rotate(third, 4 * pi / 3) });
let star = #{};
for k in 0..6 { star[`p${k}`] = rotate(slice, k * pi / 3); }
for case in [[third, hexagon, 1, 1], [slice, domain(star), -1, 0]] {
    for physics in [[heat, waves + case[3]], [solid, swirl + case[3] * vec([x - y, x + y])]] {
        let whole = physics[0].call(case[1], 2, physics[1]);
        solve(whole.equation, [couple(whole.u)]);
        let part = physics[0].call(domain(#{ a: case[0] }), 2, physics[1]);
        for sides in [["bottom", "left"], ["left", "bottom"]] {
            let seam = periodic(part.u, sides[0], sides[1], #{ factor: case[2] });
            solve(part.equation, [seam]);
            for at in [[0, 0], [0.1, 0.05], [0.4, 0.6], [0.9, 0]] {
                assert_close(part.u.at(at), whole.u.at(at), #{ abs: 1e-11 });
            }
            assert(seam.jump < 1e-12);
        }
    }
}

// In 3D: a quarter of a tilted bar, periodic along its axis too, where the two pairs of sides cross.
let tilt = |mesh| rotate(mesh, 0.7, #{ axis: [1, 2, 0] });
let quarter = box([0, 0, 0], [1, 1, 1], [2, 2, 2], #{ cells: "hex" });
let axis = vec([2 * sin(0.7), -sin(0.7), sqrt(5) * cos(0.7)]) / sqrt(5);
let place = vec([x, y, z]);
let twisting = (1 + dot(place, axis)) * (place + cross(axis, place) + axis);
let bar = #{};
for k in 0..4 { bar[`p${k}`] = tilt.call(rotate(quarter, k * pi / 2)); }
let whole = solid.call(domain(bar), 1, twisting);
solve(whole.equation, [couple(whole.u), periodic(whole.u, "bottom", "top")]);
let part = solid.call(domain(#{ a: tilt.call(quarter) }), 1, twisting);
for solver in ["direct", "multigrid"] {
    solve(part.equation, [periodic(part.u, "front", "left"), periodic(part.u, "bottom", "top")], #{ solver: solver });
    assert(l2_norm(part.u) > 0.1);
    for at in [[0, 0, 0], [0.6, 0.3, 0.5]] { assert_close(part.u.at(at), whole.u.at(at), #{ abs: 1e-8 }); }
}

// Meshes that do not match carry a polynomial of their degree, whatever the multipliers.
let corner = triangulate(polygon([[0, 0], [1, 0], [1, 1], [0, 1]]), 0.12 + 0.2 * y);
for case in [[1, vec([x - 2 * y, y + 2 * x])], [-1, vec([x + 2 * y, 2 * x - y])]] {
    let part = solid.call(domain(#{ a: corner }), 2, case[1]);
    let rim = dirichlet(part.u, x > 1 - 1e-9 | y > 1 - 1e-9, case[1]);
    let options = #{ factor: case[0] };
    for seam in [periodic(part.u, y < 1e-9, x < 1e-9, options), periodic(part.u, x < 1e-9, y < 1e-9, options),
                 periodic(part.u, y < 1e-9, x < 1e-9, legendre(2), options)] {
        solve(part.equation, [rim, seam]);
        assert(l2_norm(part.u - case[1]) < 1e-10);
    }
}
// The multiplier is along the first side's axes, whichever is the slave. The stress is 25/13.
let part = solid.call(domain(#{ a: corner }), 2, vec([x, y]));
for case in [[y < 1e-9, x < 1e-9, [0.4, 0], [0, 25 / 13]], [x < 1e-9, y < 1e-9, [0, 0.4], [25 / 13, 0]]] {
    let seam = periodic(part.u, case[0], case[1]);
    solve(part.equation, [dirichlet(part.u, x > 1 - 1e-9 | y > 1 - 1e-9, [x, y]), seam]);
    assert_close([seam.multiplier.at(case[2]), seam.flux], [case[3], case[3]], #{ abs: 1e-9 });
}
let block = box([0, 0, 0], [1, 1, 1], [3, 2, 2]);
let spiral = vec([x - 2 * y, y + 2 * x, 1 + z]);
let part = solid.call(domain(#{ a: block }), 2, spiral);
for solver in ["direct", "multigrid"] {
    solve(part.equation, [dirichlet(part.u, ["right", "back", "top", "bottom"], spiral), periodic(part.u, "front", "left")], #{ solver: solver });
    assert(l2_norm(part.u - spiral) < 1e-8);
}
problems::refusal(|| periodic(part.u[0], "front", "left"), ["mixes `u[0]`", "whole"]);
problems::refusal(|| periodic(part.u, "front", "left", #{ factor: 0 }), ["`factor`", "zero"]);

// Any other factor scales the flux as well: exp(x) sin(y) grows by e from side to side.
let u = field(space(triangulate(polygon([[0, 0], [1, 0], [1, 1], [0, 1]]), 0.1 + 0.1 * x), lagrange(3)), "u");
let growing = periodic(u, x < 1e-9, x > 1 - 1e-9, #{ factor: exp(1) });
solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, y < 1e-9 | y > 1 - 1e-9, exp(x) * sin(y)), growing]);
assert(l2_norm(u - exp(x) * sin(y)) < 1e-5);
assert_close(growing.flux, 1 - cos(1), #{ rel: 1e-3 });

// Of the modes (m, n) of the drum [-1, 1]², the lowest whose signs change in a quarter turn are
// (2, 2), and (1, 3) less (3, 1).
let u = field(space(rectangle([0, 0], [1, 1], [4, 5], #{ cells: "quad" }), lagrange(4)), "u");
let held = [dirichlet(u, ["right", "top"], 0), periodic(u, "bottom", "left", #{ factor: -1 })];
let drum = eigen(dot(grad(u), grad(test(u))) * dx, u * test(u) * dx, held, 2);
assert_close(drum.values, [8 * pi^2 / 4, 10 * pi^2 / 4], #{ rel: 1e-5 });
