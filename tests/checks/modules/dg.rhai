// The symmetric interior penalty method for −div(k grad u) = f, with all its conditions weak.

fn diffusion(u, k, degree, boundary) {
    let v = test(u);
    let flux = |w| k * dot(grad(w), normal);
    let penalty = 8 * (degree + 1)^2 / cell_size;
    k * dot(grad(u), grad(v)) * dx
        + (penalty * avg(k) * jump(u) * jump(v) - avg(flux.call(u)) * jump(v) - jump(u) * avg(flux.call(v))) * dS
        + (2 * penalty * k * (u - boundary) * v - flux.call(u) * v - (u - boundary) * flux.call(v)) * ds
}

// The field that solves Poisson's equation for `exact`.
fn poisson(omega, degree, exact) {
    let u = field(space(omega, discontinuous(degree)), "u");
    solve(diffusion(u, 1, degree, exact) == -div(grad(exact)) * test(u) * dx);
    u
}
