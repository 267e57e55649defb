// The derived Jacobian equals central differences of the residual, for every operator and function.

/// Compares each column of the Jacobian of `F`, whose one unknown is `u`. `nodal` holds the basis
/// functions in the order of the coefficients.
fn compare(F, u, nodal) {
    let J = assemble_matrix(F);
    let start = copy(u);
    let derived = [];
    let differences = [];
    for (direction, j) in nodal {
        let residuals = [1e-5, -1e-5].map(|step| { u.assign(start + step * direction); assemble_vector(F) });
        for i in 0..J.rows {
            derived.push(J.entry(i, j));
            differences.push((residuals[0][i] - residuals[1][i]) / 2e-5);
        }
    }
    u.assign(start);
    assert(max(derived) > min(derived), `${F} has no Jacobian`);
    try { assert_close(derived, differences, #{ rel: 1e-7 }); } catch (failure) { assert(false, `${F}: ${failure.message}`); }
}

/// The basis functions of `u`, from `candidates` in any order: each weighs most on its own coefficient.
fn in_order(u, candidates) {
    let nodal = candidates;
    for phi in candidates {
        let weights = assemble_vector(inner(phi, test(u)) * dx);
        nodal[weights.index_of(max(weights))] = phi;
    }
    nodal
}

// One cell, so that the basis functions are products of these.
let cell = domain(#{ only: rectangle([0, 0], [1, 1], [1, 1], #{ cells: "quad" }) });
let hats = [(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y];

let u = field(space(cell, lagrange(1)), "u");
u.assign(0.2 + 0.3 * x + 0.1 * y + 0.2 * x * y);
let k = parameter(1.5);
let nodal = in_order(u, hats);
for e in [
    u + x, x - u, -u, u * u, x / u, u / (1 + u), u^3, u^-2, u^0.3, 2^u, u^u, u^k, k * u,
    sin(u), cos(u), tan(u), asin(u), acos(u), atan(u), atan2(u, 1 - u^2), atan2(x + 1, u),
    sinh(u), cosh(u), tanh(u), exp(u), log(u), log10(u), sqrt(u), abs(u - 0.41), sign(u - 0.41) * u,
    min(u, 0.41), min(u^2, 0.6 - u), max(u, 0.41), max(1 - u, 2 * u), select(u < 0.41 | x > 0.9, u^2, sin(u)),
    piecewise(#{ only: u^2 }), cell_size * u^2, norm(grad(u)), div(u * grad(u)), curl(u^2)[0], grad(grad(u^3))[0][1],
] {
    compare(e * test(u) * dx + dot(e * [1, 2], grad(test(u))) * dx, u, nodal);
}
compare((u^4 + dot(grad(u), normal)^2) * test(u) * ds, u, nodal);
compare(derivative(sqrt(1 + dot(grad(u), grad(u))) * dx + exp(u) * ds("top"), u), u, nodal);

let w = field(vector_space(cell, lagrange(1)), "w");
w.assign([0.3 + 0.2 * x * y - 0.1 * y, 0.5 + 0.3 * x + 0.1 * x * y]);
let nodal = in_order(w, hats.map(|phi| vec([phi, 0])) + hats.map(|phi| vec([0, phi])));
let A = identity(2) + grad(w);
for e in [
    grad(w) * w, dot(w, A), div(w) * w, curl(w) * w, div(outer(w, w)), dot(w, w) * w, inner(A, A) * w,
    cross(w, A * w) * w, sym(A) * w, transpose(A) * w, trace(A * A) * w, det(A) * w, inverse(A) * w,
    w / norm(w), norm(A) * w, vec([w[1]^2, A[0][1]]), mat([[w[0], 1], [x, w[1]]]) * w, A[1],
] {
    compare(dot(e, test(w)) * dx, w, nodal);
}
compare(derivative((inner(A, A) - 2 * log(det(A))) * dx, w), w, nodal);

// In 3D `cross`, `curl`, `det` and `inverse` have other formulas.
let w = field(vector_space(box([0, 0, 0], [1, 1, 1], [1, 1, 1], #{ cells: "hex" }), lagrange(1)), "w");
w.assign([0.3 + 0.2 * x * y - 0.1 * z, 0.5 + 0.3 * x * z, 0.2 * y - 0.1 * x * y * z]);
let candidates = [];
for phi in hats.map(|hat| hat * z) + hats.map(|hat| hat * (1 - z)) {
    for axis in 0..3 { candidates.push(phi * identity(3)[axis]); }
}
let nodal = in_order(w, candidates);
let A = identity(3) + grad(w);
for e in [cross(curl(w), w), det(A) * w, inverse(A) * w] {
    compare(dot(e, test(w)) * dx, w, nodal);
}
