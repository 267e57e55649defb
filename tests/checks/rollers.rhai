// Rollers at any slope hold a uniform stress exactly, with the right reactions.
import "modules/problems" as problems;
import "std/elasticity" as elasticity;

// A unit block on rollers is pressed by 2 on its top. With E = 100 and no lateral strain it has
// λ + 2μ = 120 and λ = 40, so the walls press with 2 / 3.
let material = elasticity::solid(100, 0.25);
let plane = elasticity::plane_strain(100, 0.25);
let turned = |m| rotate(m, 0.4);
let strip = |from, to, n| turned.call(rectangle([from, 0], [to, 1], [2, n]));
let along = [cos(0.4), sin(0.4)];
let up = [-sin(0.4), cos(0.4)];
let whole = strip.call(0, 1, 3);
let layouts = [
    whole,
    partition(whole, 5),
    domain(#{ a: strip.call(0, 0.4, 3), b: strip.call(0.4, 1, 3) }),
    domain(#{ a: strip.call(0, 0.4, 2), b: strip.call(0.4, 1, 4) }),
    domain(#{ a: strip.call(0, 0.4, 1), b: strip.call(0.4, 1, 3) }),
];
for omega in layouts {
    for degree in 1..=3 {
        let u = field(vector_space(omega, lagrange(degree)), "u");
        let floor = dirichlet(dot(u, normal), "bottom", 0.1);
        let left = dirichlet(dot(normal, u), "left", 0);
        let right = dirichlet(dot(u, [3 * along[0], 3 * along[1]]), "right", 0);
        let a = elasticity::stiffness(u, plane);
        let L = elasticity::pressure(u, "top", 2);
        solve(if degree == 2 { L == a } else { a == L }, [floor, left, right, couple(u)]);
        assert(h1_norm(u + (0.1 + dot([x, y], up) / 60) * vec(up)) < 1e-11);
        assert_close(floor.reaction, up.map(|c| 2 * c));
        assert_close([left.reaction, right.reaction], [2 / 3, -2 / 3].map(|p| along.map(|c| p * c)));
    }
}

// The same in 3D, where one side's corners and edges must be found from its shape.
let tilt = |m| rotate(rotate(m, 0.5, #{ axis: [1, 0, 0] }), 0.4);
let up = [sin(0.5) * sin(0.4), -sin(0.5) * cos(0.4), cos(0.5)];
let brick = |from, to, n, cells| tilt.call(box([from, 0, 0], [to, 1, 1], [1, n, n], #{ cells: cells }));
let layouts = ["tet", "hex", "prism", "pyramid"].map(|cells| brick.call(0, 1, 2, cells));
layouts += [2, 3].map(|n| domain(#{ a: brick.call(0, 0.5, 2, "hex"), b: brick.call(0.5, 1, n, "hex") }));
layouts.push(partition(layouts[0], 3));
for omega in layouts {
    for solver in ["direct", "multigrid"] {
        let u = field(vector_space(omega, lagrange(2)), "u");
        let walls = dirichlet(dot(u, normal), dot(normal, up) < 0.5, 0);
        let equation = elasticity::stiffness(u, material) == elasticity::pressure(u, "top", 2);
        assert(solve(equation, [walls, couple(u)], #{ solver: solver }).solver == solver);
        assert(h1_norm(u + dot([x, y, z], up) / 60 * vec(up)) < 1e-9);
        assert_close(walls.reaction, up.map(|c| 2 * c), #{ rel: 1e-7 });
    }
}

// Two flat walls that meet at only 20° both hold at their corner; a full condition wins over either.
let roof = triangulate(polygon([[0, 0], [1, tan(pi / 18)], [1, 1], [-1, 1], [-1, tan(pi / 18)]], ["a", "end", "top", "free", "b"]), 0.4);
let u = field(vector_space(roof, lagrange(1)), "u");
let a = elasticity::stiffness(u, plane);
let walls = dirichlet(dot(u, normal), ["a", "b"], 0);
solve(a == test(u)[0] * dx, [dirichlet(u, "end", [0.2, 0.3]), walls]);
assert_close([u.at([0, 0]), u.at([1, tan(pi / 18)])], [[0, 0], [0.2, 0.3]]);

// The lowest mode of a square between rollers is a wave of pressure, with ω² = (λ + 2μ) π² at any
// slope; the lowest of shear has 2 μ π².
let u = field(vector_space(whole, lagrange(6)), "u");
let a = elasticity::stiffness(u, plane);
let values = eigen(a, dot(u, test(u)) * dx, [dirichlet(dot(u, normal), "outer", 0)], 3).values;
assert_close(values, [80, 120, 120].map(|c| c * pi^2), #{ rel: 1e-7 });

// Walls that move carry the block along, in a nonlinear and unsteady problem.
let u = field(vector_space(whole, lagrange(1)), "u");
let walls = dirichlet(dot(u, normal), "outer", t * dot([1, 2], normal));
let drag = (1 + dot(u, u)) * dot(ddt(u) - [1, 2], test(u)) * dx;
evolve(drag + elasticity::stiffness(u, plane) == 0, [walls], #{ step: 0.25, end: 1 });
assert(l2_norm(u - [1, 2]) < 1e-9);

problems::refusal(|| dirichlet(dot(u, normal), "left", [0, 0]), ["is a scalar"]);
problems::refusal(|| dirichlet(dot(u, [0, 0]), "left", 0), ["is zero"]);
problems::refusal(|| dirichlet(dot(u, [1, t]), "left", 0), ["could change"]);
problems::refusal(|| solve(elasticity::stiffness(u, plane) == 0, [dirichlet(dot(u, normal), "left", 0)]), ["free to move"]);
