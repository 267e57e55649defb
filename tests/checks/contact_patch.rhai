// The contact patch test (Taylor and Papadopoulos): a uniform pressure crosses meshes that do not
// match, whether the upper body starts on the lower or above it. Only the contact holds it.
import "std/elasticity" as elasticity;
let poisson = piecewise(#{ base: 0.1, lid: 0.4 });
let young = piecewise(#{ base: 100, lid: 300 });

let patch = |base, lid, degree, gap| {
    let up = base.dimension - 1;
    let omega = domain(#{ base: base, lid: translate(lid, if up == 1 { [0, 1 + gap] } else { [0, 0, 1 + gap] }) });
    let u = field(vector_space(omega, lagrange(degree)), "u");
    let material = if up == 1 { elasticity::plane_stress(young, poisson) } else { elasticity::solid(young, poisson) };
    let held = [dirichlet(u[up], "base.bottom", 0), dirichlet(u[0], "left", 0)];
    if up == 2 { held.push(dirichlet(u[1], "front", 0)); }
    let touch = contact(u, "lid.bottom", "base.top");
    solve(elasticity::stiffness(u, material) == elasticity::pressure(u, "lid.top", 2), [held, touch]);

    // The two widen differently, so they slide.
    let height = if up == 1 { y } else { z };
    let sinking = piecewise(#{ base: -height / 50, lid: -gap - 1 / 50 - (height - 1 - gap) / 150 });
    let widening = 2 * poisson / young;
    let exact = if up == 1 { vec([widening * x, sinking]) } else { vec([widening * x, widening * y, sinking]) };
    assert(h1_norm(u - exact) < 1e-9 / 50, `${h1_norm(u - exact)}`);
    assert_close(touch.force[up], -2, #{ rel: 1e-9 });
    assert_close(touch.area, 1, #{ rel: 1e-9 });
    assert_close(touch.pressure.at(if up == 1 { [0.3, 1] } else { [0.3, 0.8, 1] }), 2, #{ rel: 1e-9 });
    for side in ["lid.bottom", "base.top"] { assert(integrate((touch.pressure - 2)^2 * ds(side)) < 1e-18); }
};
let square = |n, cells| rectangle([0, 0], [1, 1], [n, 2], #{ cells: cells });
let cube = |n, m, cells| box([0, 0, 0], [1, 1, 1], [n, m, 1], #{ cells: cells });
for degree in 1..=3 {
    patch.call(square.call(3, "quad"), square.call(5, "triangle"), degree, 0);
    patch.call(square.call(7, "triangle"), square.call(2, "quad"), degree, 0.01);
    patch.call(square.call(3, "quad"), square.call(3, "quad"), degree, 0.5);
}
let skewed = transform(cube.call(2, 2, "hex"), [x + 0.6 * x * (1 - x) * (y - 0.3), y, z]);
for degree in 1..=2 {
    patch.call(cube.call(2, 1, "tet"), cube.call(1, 3, "tet"), degree, 0);
    patch.call(cube.call(3, 2, "tet"), cube.call(2, 1, "hex"), degree, 0.01);
    patch.call(cube.call(1, 3, "hex"), skewed, degree, 0);
}

// A narrow punch, whose edges lie inside cells of the finer base. The rest of the base has the same load.
let omega = domain(#{ base: square.call(11, "quad"), lid: rectangle([0.271, 1], [0.63, 2], [2, 2]) });
for degree in 1..=2 {
    let u = field(vector_space(omega, lagrange(degree)), "u");
    let touch = contact(u, "base", "lid");
    let held = [dirichlet(u[1], "base.bottom", 0), dirichlet(u[0], "base.left", 0), pin(u[0], [0.271, 2], 0)];
    solve(elasticity::stiffness(u, elasticity::plane_stress(young, poisson)) == elasticity::pressure(u, "top", 2), [held, touch]);
    assert(l2_norm(grad(u)[1][1] + 2 / young) < 1e-9 / 50);
    assert_close(touch.force, [0, 2 * 0.359], #{ abs: 1e-9 });
    assert_close(touch.pressure.at([0.1, 1]), 0);
}
