// Slip on curved walls: no mass crosses them, and straight facets do not hold the fluid back.
// says: does not leave it free of shear
import "std/elasticity" as elasticity;
let viscous = |u, p| (2 * inner(sym(grad(u)), grad(test(u))) - p * div(test(u)) - test(p) * div(u)) * dx;

// A cylinder turns within a wall that slips, so the fluid turns with it. Were the wall to hold, as
// the limit of polygons does (Babuška's paradox), it would not.
let ring = disc([0, 0], 2, "wall") - disc([0, 0], 1, "shaft");
for case in [[triangulate(ring, 0.3 + 0.05 * x), 0.02], [triangulate(ring, 0.1 + 0.017 * x), 0.003], [triangulate(ring, 0.3, #{ order: 2 }), 1e-3]] {
    let u = field(vector_space(case[0], lagrange(2)), "u");
    let p = field(space(case[0], lagrange(1)), "p");
    solve(viscous.call(u, p) == 0, [dirichlet(u, "shaft", [-y, x]), dirichlet(dot(u, normal), "wall", 0), zero_mean(p)]);
    assert(l2_norm(u - [-y, x]) < case[1] * l2_norm(u));
}

// A uniform pressure moves nothing, and no load drives a flux through the wall, however uneven its facets.
let oval = ellipse([0, 0], [2, 1], "wall");
let half = |side, h| triangulate(oval - polygon([[0.3, -2], [3 * side, -2], [3 * side, 2], [0.3, 2]], "cut"), h);
let uneven = triangulate(oval, 0.4 + 0.1 * x);
let barrel = |cells| transform(box([-1, -1, 0], [1, 1, 1], [5, 6, 2], #{ cells: cells }), [x + 0.2 * z * y^2, y * (1 + 0.2 * x^2), z + 0.1 * x * y]);
let layouts = [uneven, triangulate(oval, 0.5, #{ order: 2 }), partition(uneven, 3), domain(#{ a: half.call(1, 0.3), b: half.call(-1, 0.45) })];
for omega in layouts + ["tet", "hex"].map(|cells| barrel.call(cells)) {
    for degree in 1..=2 {
        let u = field(vector_space(omega, lagrange(degree)), "u");
        let a = inner(grad(u), grad(test(u))) * dx;
        let conditions = [dirichlet(dot(u, normal), "outer", 0), couple(u)];
        solve(a == div(test(u)) * dx, conditions);
        assert(h1_norm(u) < 1e-11);
        solve(a == (1 + y) * test(u)[0] * dx, conditions);
        assert(abs(integrate(div(u) * dx)) < 1e-11 && l2_norm(u) > 0.01);
    }
}

// Pieces that match, a periodic sector, and a wall in two parts all give the answer of the whole ring.
let sector = |from, to, n| transform(rectangle([1, from], [2, to], [2, n], #{ cells: "quad" }), [x * cos(y), x * sin(y)]);
let swirl = |omega, more| {
    let u = field(vector_space(omega, lagrange(2)), "u");
    let a = elasticity::stiffness(u, elasticity::plane_strain(1, 0.3));
    solve(a == dot([x - y, x + y], test(u)) * dx, [dirichlet(u, "left", [0, 0]), dirichlet(dot(u, normal), "right", 0), couple(u), more.call(u)]);
    let tip = u.at([2 * cos(pi / 8), 2 * sin(pi / 8)]);
    [tip[0] * cos(pi / 8) + tip[1] * sin(pi / 8), tip[1] * cos(pi / 8) - tip[0] * sin(pi / 8)]
};
let whole = swirl.call(domain(#{ a: sector.call(0, pi, 16), b: sector.call(pi, 2 * pi, 16) }), |u| []);
// Under a force r along the circle, μ v = 17 r / 8 - r³ / 8 - 2 / r. The facets cut off a little.
assert_close(whole, [0, 2.25 * 2.6], #{ rel: 0.02 });
for n in [2, 4, 8] {
    assert_close(swirl.call(sector.call(0, n * pi / 16, n), |u| periodic(u, "bottom", "top")), whole);
}
assert_close(swirl.call(sector.call(0, pi / 2, 8), |u| [periodic(u, "bottom", "top"), dirichlet(dot(u, normal), x^2 + y^2 > 3.9 & y > x, 0)]), whole);
