// Heat transfer
//
// Forms for a temperature `T`, to be added up. A boundary without a term or a condition is insulated,
// and a source `q` goes on the other side of the equation as `q * test(T) * dx`. Any coefficient may
// depend on position, on time or on `T`.

/// Steady conduction with the conductivity `k`, a scalar or a matrix.
///
/// ```rhai
/// import "std/heat" as heat;
/// let T = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(2)), "T");
/// solve(heat::conduction(T, 2) == 16 * test(T) * dx, [dirichlet(T, ["left", "right"], 0)]);
/// assert_close(T.at([0.5, 0.5]), 1);
/// ```
fn conduction(T, k) {
    dot(k * grad(T), grad(test(T))) * dx
}

/// Conduction in time, for `evolve`. `capacity` is the density times the specific heat.
///
/// ```rhai
/// import "std/heat" as heat;
/// let T = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "T");
/// evolve(heat::unsteady(T, 1, 4) == 8 * test(T) * dx, [], #{ step: 0.5, end: 3 });
/// assert_close(T.at([0.5, 0.5]), 6);
/// ```
fn unsteady(T, k, capacity) {
    capacity * ddt(T) * test(T) * dx + conduction(T, k)
}

/// The loss h (T − ambient) through a selection of the boundary.
///
/// ```rhai
/// import "std/heat" as heat;
/// let T = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "T");
/// solve(heat::conduction(T, 1) + heat::convection(T, "right", 3, 20) == 0, [dirichlet(T, "left", 100)]);
/// assert_close(T.at([1, 0.5]), 40);
/// ```
fn convection(T, surface, h, ambient) {
    h * (T - ambient) * test(T) * ds(surface)
}

/// The loss ε σ (T⁴ − ambient⁴) through a selection of the boundary, in kelvin and W/m². Give `T` a
/// first guess above zero.
///
/// ```rhai
/// import "std/heat" as heat;
/// let T = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "T");
/// T.assign(300);
/// solve(heat::conduction(T, 50) + heat::radiation(T, "top", 1, 0) == 1361 * test(T) * ds("top"), []);
/// assert_close(T.at([0.5, 0.5]), 393.6, #{ abs: 0.05 });
/// ```
fn radiation(T, surface, emissivity, ambient) {
    let stefan_boltzmann = 5.670374419e-8;
    emissivity * stefan_boltzmann * (T^4 - ambient^4) * test(T) * ds(surface)
}

/// The heat flux −k ∇T.
///
/// ```rhai
/// import "std/heat" as heat;
/// assert_close(heat::flux(3 * x, 2).at([0, 0]), [-6, 0]);
/// ```
fn flux(T, k) {
    -(k * grad(T))
}
