// Contact beside couplings, in nonlinear and unsteady problems, and its mistakes. With a Poisson's
// ratio of zero, a stack of blocks is a chain of springs.
// says: their `dirichlet` values make them overlap
import "std/elasticity" as elasticity;
import "modules/problems" as problems;
let block = |left, low, n| rectangle([left, low], [left + 1, low + 1], [n, 2]);
let material = elasticity::plane_strain(10, 0);
let stack = domain(#{ base: block.call(0, 0, 3), lid: block.call(0, 1.01, 4) });
let u = field(vector_space(stack, lagrange(2)), "u");
let stiffness = elasticity::stiffness(u, material);
let touch = contact(u, "lid.bottom", "base.top");
let held = [dirichlet(u, "base.bottom", [0, 0]), dirichlet(u[0], "lid.left", 0)];
problems::refusal(|| touch.force, ["no pressure yet"]);

// It closes and opens again, in either way of writing the equation.
for travel in [0.005, 0.03, -0.02] {
    for form in [stiffness, -stiffness] {
        solve(form == 0, [held, dirichlet(u[1], "lid.top", -travel), touch]);
        assert_close(touch.force, [0, -5 * max(travel - 0.01, 0)], #{ abs: 1e-11 });
        assert_close(touch.area, if travel > 0.01 { 1 } else { 0 });
    }
}

// Neo-Hookean: the stress μ (s − 1/s) is −7.5 at a stretch of 1/2.
u.assign([0, 0]);
solve(elasticity::neo_hookean(u, material) == elasticity::pressure(u, "lid.top", 7.5), [held, touch]);
assert_close(u.at([0.5, 2.01]), [0, -1.01], #{ abs: 1e-9 });
assert_close(touch.pressure.at([0.2, 1]), 7.5);

// Kelvin–Voigt blocks, pushed at a steady rate: the force is 5 (d + d′) once they touch, for a
// travel d beyond the gap.
let viscous = stiffness + inner(10 * sym(grad(ddt(u))), grad(test(u))) * dx;
let cubic = 1e-9 * dot(u, u) * dot(u, test(u)) * dx;
for form in [viscous, viscous + cubic] {
    u.assign([0, 0]);
    let forces = [];
    evolve(form == 0, [held, dirichlet(u[1], "lid.top", -0.01 * t), touch], #{ start: 0, step: 0.5, end: 2, scheme: "euler" },
        |t| { forces.push(touch.force[1]); });
    assert_close(forces, [0, 0, -0.075, -0.1], #{ abs: 1e-9 });
}

let pushed = stiffness == elasticity::pressure(u, "lid.top", 1);
problems::refusal(|| solve(stiffness == elasticity::pressure(u, "lid.top", -1), [held, touch]), ["lifts", "`lid`"]);
let tipping = elasticity::pressure(u, "lid.top", 1 + 20 * (x - 0.5));
problems::refusal(|| solve(stiffness == tipping, [held[0], pin(u[0], [0, 2.01], 0), touch]), ["tips", "`lid`"]);
problems::refusal(|| solve(pushed, [held[0], touch]), ["sliding", "`lid`", "friction"]);
// On a negative spring the lid has no equilibrium: free, it overlaps the base, and closed, it pulls.
let unstable = stiffness - (0.01 * u[1] + 1) * test(u)[1] * dx("lid");
problems::refusal(|| solve(unstable == 0, [held, touch]), ["cycles", "`lid`"]);
solve(stiffness == 0, [held, dirichlet(u, "base.top", [0, 0]), dirichlet(u, "lid.bottom", [0, -0.1]), touch]);
problems::refusal(|| solve(pushed, [held, touch, touch]), ["repeats"]);
problems::refusal(|| solve(pushed, [held, touch], #{ solver: "multigrid" }), ["multigrid", "contact"]);
problems::refusal(|| eigen(stiffness, dot(u, test(u)) * dx, [held, touch], 1), ["`eigen`", "not linear"]);
problems::refusal(|| contact(u, "lid.top", "base.bottom"), ["do not face"]);
problems::refusal(|| contact(u, "lid", "lid.top"), ["same facets"]);
problems::refusal(|| contact(u[0], "lid", "base"), ["whole field"]);
problems::refusal(|| contact(field(space(stack, lagrange(1))), "lid", "base"), ["vector field"]);
problems::refusal(|| contact(u, "lid", "base", #{ gap: [0, 1] }), ["scalar"]);
problems::refusal(|| touch.pressure.at([0.5, 0.5]), ["neither side"]);

// A stiff block under a load beyond the middle third rests on a part of its base, which balances it.
let load = 1 + 4 * (x - 0.5);
solve(elasticity::stiffness(u, elasticity::plane_strain(piecewise(#{ base: 10, lid: 1e4 }), 0)) == elasticity::pressure(u, "lid.top", load),
    [held[0], pin(u[0], [0, 2.01], 0), touch]);
assert(touch.area < 0.8 && touch.pressure.at([0, 1.01]) == 0);
assert_close(integrate(x * touch.pressure * ds("lid.bottom")), 5 / 6);

// Two loose blocks lie on a base of two bonded pieces, or on a rigid one.
let tower = domain(#{
    a: rectangle([0, 0], [0.4, 1], [2, 2]), b: rectangle([0.4, 0], [1, 1], [4, 3]),
    middle: block.call(0, 1, 3), top: block.call(0, 2.2, 5),
});
for degree in 1..=2 {
    let u = field(vector_space(tower, lagrange(degree)), "u");
    let equation = elasticity::stiffness(u, material) == elasticity::pressure(u, "top.top", 1);
    let touches = [contact(u, ["a.top", "b.top"], "middle.bottom"), contact(u, "middle.top", "top.bottom")];
    let held = [dirichlet(u[0], x < 1e-9, 0), dirichlet(u[1], y < 1e-9, 0)];
    let bond = couple(u, interface(tower, "a", "b"));
    solve(equation, [held, touches, bond]);
    assert_close(u.at([0.7, 3.2]), [0, -0.5], #{ abs: 1e-10 });
    solve(equation, [held, touches, bond, dirichlet(u, ["a.top", "b.top"], [0, 0])]);
    assert_close(u.at([0.7, 3.2]), [0, -0.4], #{ abs: 1e-10 });
    problems::refusal(|| solve(equation, [held, touches, couple(u)]), ["is coupled on the surfaces"]);
}

// An interference, as meshed or as given.
for case in [[0.99, #{}], [1, #{ gap: -0.01 }]] {
    let fit = domain(#{ base: block.call(0, 0, 3), lid: block.call(0, case[0], 4) }, #{ tolerance: 0.011 });
    let u = field(vector_space(fit, lagrange(1)), "u");
    let touch = contact(u, "base.top", "lid.bottom", case[1]);
    solve(elasticity::stiffness(u, material) == 0, [dirichlet(u, ["base.bottom", "lid.top"], [0, 0]), touch]);
    assert_close(touch.force, [0, 0.05], #{ abs: 1e-11 });
}

// A pin in a hole with a clearance falls to where its load points. Unless it is held, it may spin.
let mesh = |shape, h| triangulate(shape, h, #{ order: 2 });
let bearing = domain(#{ pin: mesh.call(disc([0, 0], 0.99, "rim"), 0.3), hub: mesh.call(disc([0, 0], 2, "case") - disc([0, 0], 1, "bore"), 0.4) });
let u = field(vector_space(bearing, lagrange(2)), "u");
let touch = contact(u, "pin.rim", "hub.bore");
let loaded = elasticity::stiffness(u, elasticity::plane_strain(1e3, 0.3)) - test(u)[0] * dx("pin");
problems::refusal(|| solve(loaded == 0, [dirichlet(u, "case", [0, 0]), touch]), ["spinning", "`pin`"]);
solve(loaded == 0, [dirichlet(u, "case", [0, 0]), pin(u[1], [-0.5, 0], 0), touch]);
assert_close(touch.force, [pi * 0.99^2, 0], #{ abs: 1e-2 });
assert(touch.pressure.at([1, 0]) > 1 && touch.pressure.at([-1, 0]) == 0);
