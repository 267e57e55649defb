// Splines and spectral elements: their sizes, their exact geometry and their orders.
import "std/flow" as flow;
let exact = sin(2 * x + 1) * cos(3 * y);
let error = |omega, element| {
    let u = field(space(omega, element), "u");
    solve((dot(grad(u), grad(test(u))) + div(grad(exact)) * test(u)) * dx == 0, [dirichlet(u, "outer", exact), couple(u)]);
    h1_norm(u - exact)
};
let quads = #{ cells: "quad" };
let w = sqrt(1/2);
let ring = |n| nurbs([[0, 0, 1, 1], [0, 0, 0, 1, 1, 1]], [[[1, 0], [1, 1], [0, 1]], [[2, 0], [2, 2], [0, 2]]], [[1, w, 1], [1, w, 1]], [n, 2 * n]);
// Two quarters that meet with a double knot, where the map is only continuous.
let arch = |n| nurbs(
    [[0, 0, 0, 1, 1, 2, 2, 2], [0, 0, 1, 1]],
    [[[1, 0], [2, 0]], [[1, 1], [2, 2]], [[0, 1], [0, 2]], [[-1, 1], [-2, 2]], [[-1, 0], [-2, 0]]],
    [[1, 1], [w, w], [1, 1], [w, w], [1, 1]],
    [4 * n, n],
);
let grids = [
    |n| rectangle([0, 0], [1, 1], [n, 5 * n / 4]),
    |n| rotate(transform(rectangle([1, 0], [2, 1], [n, 2 * n], quads), [x * sin(y), x * cos(y)]), 1),
    |n| refine(ring.call(n/2)),
    arch,
];
for degree in 2..=4 {
    assert(space(rectangle([0, 0], [1, 1], [5, 7], quads), spline(degree)).size == (5 + degree) * (7 + degree));
    for (grid, number) in grids {
        let errors = [8, 16].map(|n| error.call(grid.call(n), spline(degree)));
        let order = log(errors[0] / errors[1]) / log(2);
        assert(order > degree - 0.25 && order < degree + 0.8, `degree ${degree} on grid ${number}: order ${order}`);
    }
}
for n in [1, 5] { assert_close(integrate(1 * dx, ring.call(n)), 3 * pi / 4, #{ rel: 1e-12 }); }

// Assigning reproduces a spline, and a smooth one has no jump in its second derivative.
let cubic = field(vector_space(rectangle([0, 0], [2, 1], [4, 3], quads), spline(3)), "cubic");
cubic.assign([x^3 * y^2 + max(x - 1, 0)^3, y]);
assert(h1_norm(cubic - [x^3 * y^2 + max(x - 1, 0)^3, y]) < 1e-11);
assert_close(div(grad(cubic[0])).at([1.5, 0.5]), 6 * 1.5 * 0.25 + 2 * 1.5^3 + 3, #{ rel: 1e-10 });

let velocity = curl(sin(2 * x + 1) * cos(2 * y));
let errors = [4, 8].map(|n| {
    let omega = domain(#{ a: rectangle([0, 0], [1, 1], [n, n], quads), b: rectangle([1, 0], [2, 1], [3 * n / 2, 3 * n / 2], quads) });
    let u = field(vector_space(omega, spline(3, #{ smoothness: 1 })), "u");
    let p = field(space(omega, spline(2)), "p");
    let load = dot(grad(cos(x + y)) - div(grad(velocity)), test(u)) * dx;
    solve(flow::stokes(u, p, 1) == load, [dirichlet(u, "outer", velocity), couple(u, interfaces(omega)), pin(p, [0, 0], 1)]);
    h1_norm(u - velocity) + l2_norm(p - cos(x + y))
});
assert(log(errors[0] / errors[1]) / log(2) > 2.8, `Stokes: ${errors}`);

// Spectral elements gain a constant factor with each degree, across meshes that do not match.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2], quads), b: rectangle([1, 0], [2, 1], [3, 3], quads) });
let errors = [4, 6, 8, 10, 16].map(|degree| error.call(omega, lagrange(degree)));
for k in 1..4 { assert(errors[k] < errors[k - 1] / 100, `${errors}`); }
assert(errors[3] < 1e-10 && errors[4] < 1e-10, `${errors}`);
