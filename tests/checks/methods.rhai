// Every coupling method has the order of its elements, and the nodal ones are conforming on matching meshes.
import "std/flow" as flow;
fn halves(n, m) { domain(#{ west: rectangle([0, 0], [0.5, 1], [n/2, n]), east: rectangle([0.5, 0], [1, 1], [floor_div(m, 2), m]) }) }
fn methods(n) { [mortar("west"), mortar("east"), internodes("west"), internodes("east"), three_field(legendre(n/2 + 1))] }
let exact = sin(2 * x + 1) * cos(3 * y);
let poisson = |omega, degree, method, held| {
    let u = field(space(omega, lagrange(degree)), "u");
    let F = (dot(grad(u), grad(test(u))) + div(grad(exact)) * test(u)) * dx - dot(grad(exact), normal) * test(u) * ds;
    solve(F == 0, [dirichlet(u, held, exact), couple(u, method)]);
    u
};
let velocity = curl(sin(2 * x + 1) * cos(2 * y));
let pressure = cos(x + y);
let stokes = |omega, degree, method| {
    let u = field(vector_space(omega, lagrange(degree + 1)), "u");
    let p = field(space(omega, lagrange(degree)), "p");
    let load = dot(grad(pressure) - div(grad(velocity)), test(u)) * dx + dot(flow::stress(velocity, pressure, 1) * normal, test(u)) * ds;
    solve(flow::stokes(u, p, 1) == load, [dirichlet(u, ["left", "top", "bottom"], velocity), couple(u, method)]);
    h1_norm(u - velocity) + l2_norm(p - pressure)
};

for k in 0..5 {
    for degree in [1, 2] {
        let errors = [12, 24].map(|n| h1_norm(poisson.call(halves(n, 3 * n / 2), degree, methods(n)[k], "outer") - exact));
        assert(log(errors[0] / errors[1]) / log(2) > degree - 0.08, `Poisson, ${methods(12)[k]}, P${degree}: ${errors}`);
        let errors = [8, 16].map(|n| stokes.call(halves(n, 3 * n / 2), degree, methods(2 * n)[k]));
        assert(log(errors[0] / errors[1]) / log(2) > degree + 0.88, `Stokes, ${methods(16)[k]}, P${degree + 1}: ${errors}`);
    }
}

for degree in [1, 2, 3] {
    for held in ["outer", "left"] {
        let whole = poisson.call(rectangle([0, 0], [1, 1], [8, 8]), degree, fourier(0), held);
        for method in methods(8).extract(0, 4) {
            let u = poisson.call(halves(8, 8), degree, method, held);
            let conforming = field(u.space, "conforming");
            conforming.assign(whole);
            assert(h1_norm(u - conforming) < 1e-10, `${method}, P${degree}, ${held}: ${h1_norm(u - conforming)}`);
        }
    }
}

// On two polygons around one circle, INTERNODES interpolates with radial functions.
for method in [internodes("core"), internodes("ring"), mortar("ring"), three_field(fourier(8))] {
    let errors = [0.1, 0.05].map(|h| {
        let omega = domain(#{ core: triangulate(disc([0, 0], 0.5), h), ring: triangulate(disc([0, 0], 1) - disc([0, 0], 0.5), 1.4 * h) });
        h1_norm(poisson.call(omega, 1, method, "outer") - exact)
    });
    assert(log(errors[0] / errors[1]) / log(2) > 0.9, `${method}: ${errors}`);
}

let blocks = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 2, 2]), b: box([1, 0, 0], [2, 1, 1], [3, 3, 3]) });
for method in [internodes("a"), three_field(legendre(1))] {
    let message = "";
    try { couple(field(space(blocks, lagrange(1))), method); } catch (failure) { message = `${failure}`; }
    assert(message.contains("only in 2D"), message);
}
