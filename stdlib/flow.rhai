// Incompressible flow
//
// Forms for a velocity `u` and a pressure `p` at unit density. Their natural condition is
// ν ∂u/∂n − p n = 0, the usual one for an outflow. Couple only the velocity.
//
// A curved slip wall, a free surface, a given traction or a viscosity that varies needs the true stress,
// 2ν sym(∇u) − p I. For that, give `stokes`, `navier_stokes`, `unsteady`, `boussinesq` or `stress` the last
// argument `#{ symmetric: true }`.

/// The Stokes equations with viscosity `nu`, without a load.
///
/// ```rhai
/// import "std/flow" as flow;
/// let pipe = rectangle([0, 0], [2, 1], [4, 4]);
/// let u = field(vector_space(pipe, lagrange(2)), "u");
/// let p = field(space(pipe, lagrange(1)), "p");
/// solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, ["left", "top", "bottom"], [y * (1 - y), 0])]);
/// assert_close(p.at([0, 0.5]), 4);
/// ```
fn stokes(u, p, nu) {
    let v = test(u);
    (nu * inner(grad(u), grad(v)) - p * div(v) - test(p) * div(u)) * dx
}

fn stokes(u, p, nu, options) {
    (inner(stress(u, p, nu, options), grad(test(u))) - test(p) * div(u)) * dx
}

/// The steady Navier–Stokes equations. Add `ddt` with `unsteady`.
///
/// ```rhai
/// import "std/flow" as flow;
/// let square = rectangle([0, 0], [1, 1], [6, 6]);
/// let u = field(vector_space(square, lagrange(2)), "u");
/// let p = field(space(square, lagrange(1)), "p");
/// solve(flow::navier_stokes(u, p, 0.1) == 0, [dirichlet(u, "outer", [-y, x]), zero_mean(p)]);
/// ```
fn navier_stokes(u, p, nu) {
    stokes(u, p, nu) + dot(grad(u) * u, test(u)) * dx
}

fn navier_stokes(u, p, nu, options) {
    stokes(u, p, nu, options) + dot(grad(u) * u, test(u)) * dx
}

/// The Navier–Stokes equations in time, for `evolve`.
///
/// ```rhai
/// import "std/flow" as flow;
/// let square = rectangle([0, 0], [1, 1], [4, 4]);
/// let u = field(vector_space(square, lagrange(2)), "u");
/// let p = field(space(square, lagrange(1)), "p");
/// evolve(flow::unsteady(u, p, 1) == 0, [dirichlet(u, "outer", [t, 0]), zero_mean(p)], #{ step: 0.5, end: 1 });
/// assert_close(p.at([0, 0]), 0.5);
/// ```
fn unsteady(u, p, nu) {
    dot(ddt(u), test(u)) * dx + navier_stokes(u, p, nu)
}

fn unsteady(u, p, nu, options) {
    dot(ddt(u), test(u)) * dx + navier_stokes(u, p, nu, options)
}

/// The stabilising terms to add to `navier_stokes`: Brooks and Hughes's SUPG, for cells too coarse for
/// the Reynolds number, and PSPG, which lets `u` and `p` have the same degree. They weigh the residual, so
/// `force` must be the equation's load per mass, or `[0, 0]`. With `unsteady`, pass that less `ddt(u)`.
///
/// ```rhai
/// import "std/flow" as flow;
/// let square = rectangle([0, 0], [1, 1], [6, 6]);
/// let u = field(vector_space(square, lagrange(1)), "u");
/// let p = field(space(square, lagrange(1)), "p");
/// let F = flow::navier_stokes(u, p, 0.01) + flow::supg(u, p, 0.01, [0, -2]);
/// solve(F == dot([0, -2], test(u)) * dx, [dirichlet(u, "outer", [y, 0]), zero_mean(p)]);
/// assert_close(p.at([0.5, 0]), 1);
/// ```
fn supg(u, p, nu, force) {
    let residual = grad(u) * u - div(nu * grad(u)) + grad(p) - force;
    intrinsic_time(u, u, nu) * dot(residual, grad(test(u)) * u - grad(test(p))) * dx
}

/// Advection and diffusion of a scalar `c`, with its source and with SUPG, which keeps a layer that the
/// cells do not resolve from spreading wiggles. For `evolve`, pass the source less `ddt(c)`.
///
/// ```rhai
/// import "std/flow" as flow;
/// let c = field(space(rectangle([0, 0], [1, 1], [16, 16]), lagrange(1)), "c");
/// solve(flow::transport(c, [1, 0], 1e-6, 1) == 0, [dirichlet(c, ["left", "right"], 0)]);
/// assert_close(c.at([0.5, 0.5]), 0.5, #{ rel: 1e-3 });
/// ```
fn transport(c, velocity, diffusivity, source) {
    let imbalance = dot(velocity, grad(c)) - source;
    let upwind = intrinsic_time(c, velocity, diffusivity) * dot(velocity, grad(test(c)));
    (imbalance * test(c) + diffusivity * dot(grad(c), grad(test(c))) + (imbalance - div(diffusivity * grad(c))) * upwind) * dx
}

// Shakib's blend of the times that advection and diffusion take from one node to the next.
private fn intrinsic_time(unknown, velocity, diffusivity) {
    let h = cell_size / max(unknown.element.values().map(|element| max(element.degree, 1)));
    let square = 4 * dot(velocity, velocity) / h^2 + 144 * diffusivity^2 / h^4;
    select(square > 0, 1 / sqrt(square), 0)
}

/// Steady natural convection in Boussinesq's approximation. `T` is the temperature above that of the
/// unit density, and `buoyancy` the acceleration for each degree: the coefficient of expansion times
/// gravity, pointing upwards. For `evolve`, add `(dot(ddt(u), test(u)) + ddt(T) * test(T)) * dx`.
///
/// ```rhai
/// import "std/flow" as flow;
/// let square = rectangle([0, 0], [1, 1], [6, 6]);
/// let u = field(vector_space(square, lagrange(2)), "u");
/// let p = field(space(square, lagrange(1)), "p");
/// let T = field(space(square, lagrange(2)), "T");
/// let hot = dirichlet(T, "left", 1);
/// let walls = [dirichlet(u, "outer", [0, 0]), hot, dirichlet(T, "right", 0), zero_mean(p)];
/// solve(flow::boussinesq(u, p, T, 0.71, 1, [0, 710]) == 0, walls);
/// assert_close(hot.reaction, 1.118, #{ rel: 2e-3 });
/// ```
fn boussinesq(u, p, T, nu, diffusivity, buoyancy) {
    boussinesq(u, p, T, nu, diffusivity, buoyancy, #{})
}

fn boussinesq(u, p, T, nu, diffusivity, buoyancy, options) {
    let heat = (dot(u, grad(T)) * test(T) + diffusivity * dot(grad(T), grad(test(T)))) * dx;
    navier_stokes(u, p, nu, options) - T * dot(buoyancy, test(u)) * dx + heat
}

/// A three-element Windkessel at an outlet: the flow Q meets the pressure P + `proximal` Q, where
/// `compliance` dP/dt = Q − P / `distal`. Pressures are per density, as in all these forms. With a
/// compliance of 0 it is a resistance, and serves in `solve` too.
///
/// It gives a map: add its `form` to the equation. Its `flow` and `pressure` are Q and P, which are solved
/// with the rest. Each has a `.value`, and `assign` gives the pressure its initial one.
///
/// ```rhai
/// import "std/flow" as flow;
/// let pipe = rectangle([0, 0], [2, 1], [4, 2]);
/// let u = field(vector_space(pipe, lagrange(2)), "u");
/// let p = field(space(pipe, lagrange(1)), "p");
/// let outlet = flow::windkessel(u, "right", 1, 0.5, 4);
/// let inflow = dirichlet(u, ["left", "top", "bottom"], [6 * y * (1 - y), 0]);
/// evolve(flow::stokes(u, p, 1) + outlet.form == 0, [inflow], #{ step: 0.1, end: 2 });
/// assert_close(outlet.pressure.value, 4 * (1 - exp(-1)), #{ rel: 2e-3 });
/// ```
fn windkessel(u, outlet, proximal, compliance, distal) {
    let is_number = |value| type_of(value) == type_of(1) || type_of(value) == type_of(0.5);
    for value in [proximal, compliance, distal] {
        assert(!is_number.call(value) || value >= 0, `a Windkessel's resistances and compliance cannot be negative, but one is ${value}`);
    }
    let numbers = space(u.domain, constant());
    let P = field(numbers, "Windkessel pressure");
    let Q = field(numbers, "Windkessel flow");
    let area = integrate((1 + 0 * u[0]) * ds(outlet));
    let stored = if is_number.call(compliance) && compliance == 0 { 0 } else { compliance * ddt(P) };
    let form = ((P + proximal * Q) * dot(test(u), normal(u)) + (Q / area - dot(u, normal(u))) * test(Q)
        + (distal * (stored - Q) + P) / area * test(P)) * ds(outlet);
    #{ form: form, flow: Q, pressure: P }
}

/// ν ∇u − p I, whose product with `normal` is the traction in these forms.
///
/// ```rhai
/// import "std/flow" as flow;
/// print(flow::stress([y, 0], 3, 0.1).at([0, 0]));
/// ```
fn stress(u, p, nu) {
    nu * grad(u) - p * identity()
}

fn stress(u, p, nu, options) {
    assert(type_of(options) == "map" && options.keys().all(|key| key == "symmetric"), "the only option is #{ symmetric: true }");
    if options.symmetric ?? false { 2 * nu * sym(grad(u)) - p * identity() } else { stress(u, p, nu) }
}

/// The curl of the velocity: a scalar in 2D.
///
/// ```rhai
/// import "std/flow" as flow;
/// assert_close(flow::vorticity([-y, x]).at([0, 0]), 2);
/// ```
fn vorticity(u) {
    curl(u)
}

/// In 2D, the field ψ whose curl `[∂ψ/∂y, -∂ψ/∂x]` is nearest to `u`. Its mean on the outer boundary
/// is zero, and it is zero all along that boundary if that is one streamline.
///
/// ```rhai
/// import "std/flow" as flow;
/// let u = field(vector_space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(4)), "u");
/// u.assign(curl(x * (1 - x) * y * (1 - y)));
/// assert_close(flow::stream_function(u).at([0.5, 0.5]), 1/16);
/// ```
fn stream_function(u) {
    assert(u.domain.dimension == 2, "a stream function exists only in 2D");
    let psi = field(space(u.domain, u.element), "stream function");
    let fit = dot(curl(psi) - u, curl(test(psi))) * dx == 0;
    let covered = u.element;
    let glue = couple(psi, interfaces(u.domain).filter(|gamma| gamma.first[0] in covered && gamma.second[0] in covered));
    solve(fit, [glue, zero_mean(psi)]);
    let one = 1 + 0 * psi;
    psi.assign(psi - integrate(psi * ds) / integrate(one * ds));
    let is_enclosed = l2_norm(dot(u, normal), "outer") <= 1e-9 * l2_norm(u) / sqrt(u.domain.h)
        && integrate(psi^2 * ds) / integrate(one * ds) < 1e-4 * integrate(psi^2 * dx) / integrate(one * dx);
    if is_enclosed && covered.len() == u.domain.pieces.len() {
        solve(fit, [glue, dirichlet(psi, "outer", 0)]);
    }
    psi
}

/// The coefficients 2 F / (U² D) of the force that the fluid puts on a body, for the speed U and the
/// length (or area) D. `body` is the body's `dirichlet` condition, after a solve or a time step.
///
/// ```rhai
/// import "std/flow" as flow;
/// let gap = rectangle([0, 0], [1, 1], [4, 4]);
/// let u = field(vector_space(gap, lagrange(2)), "u");
/// let p = field(space(gap, lagrange(1)), "p");
/// let floor = dirichlet(u, "bottom", [0, 0]);
/// solve(flow::stokes(u, p, 1) == 0, [floor, dirichlet(u, "top", [1, 0]), periodic(u, "left", "right"), zero_mean(p)]);
/// assert_close(flow::drag_and_lift(floor, 1, 1)[0], 2);
/// ```
fn drag_and_lift(body, speed, length) {
    body.reaction * (-2 / (speed^2 * length))
}

/// Takes the parameter `k` from its present value through `values`, one number or an array, and
/// solves at each from the solution before. A step that fails is halved, up to eight times. Gives the
/// last report.
///
/// ```rhai
/// import "std/flow" as flow;
/// let u = field(space(rectangle([0, 0], [1, 1], [6, 6]), lagrange(2)), "u");
/// let k = parameter(0);
/// let F = (dot(grad(u), grad(test(u))) - k * exp(u) * test(u)) * dx;
/// print(flow::continuation(F == 0, [dirichlet(u, "outer", 0)], k, [3, 6]));
/// ```
fn continuation(equation, conditions, k, values) {
    let report = solve(equation, conditions);
    let pending = if type_of(values) == "array" { values } else { [values] };
    pending.reverse();
    let wanted = pending.len();
    while !pending.is_empty() {
        let reached = k.value;
        k.set(pending[-1]);
        try {
            report = solve(equation, conditions);
            pending.pop();
            wanted = min(wanted, pending.len());
        } catch (failure) {
            k.set(reached);
            assert(pending.len() < wanted + 8, `continuation is stuck at ${reached}: ${failure.message}`);
            pending.push((reached + pending[-1]) / 2);
        }
    }
    report
}
