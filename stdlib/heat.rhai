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

/// Conduction with melting and freezing, for `evolve`, by the enthalpy method: it conserves the latent
/// heat whatever the step. `latent` is per volume, and is taken up between the two temperatures of
/// `melting`; for a pure substance, choose them about as far apart as `T` changes across a cell. `capacity`
/// may be a pair, `[solid, liquid]`, and must not depend on `T`.
///
/// ```rhai
/// import "std/heat" as heat;
/// let T = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "T");
/// T.assign(-10);
/// evolve(heat::phase_change(T, 1, 2, 50, [-1, 1]) == 100 * test(T) * dx, [], #{ step: 0.1, end: 1 });
/// assert_close(T.at([0.5, 0.5]), 15);
/// ```
fn phase_change(T, k, capacity, latent, melting) {
    ddt(enthalpy(T, capacity, latent, melting)) * test(T) * dx + conduction(T, k)
}

/// The heat per volume that `phase_change` conserves, counted from the solid at T = 0.
///
/// ```rhai
/// import "std/heat" as heat;
/// assert_close(heat::enthalpy(10, [2, 4], 300, [-1, 1]), 340);
/// ```
fn enthalpy(T, capacity, latent, melting) {
    let capacities = if type_of(capacity) == "array" { capacity } else { [capacity, capacity] };
    assert(capacities.len() == 2, "give one capacity, or the pair [solid, liquid]");
    let s = progress(T, melting);
    let degrees_as_liquid = (melting[1] - melting[0]) * (s^3 - s^4 / 2) + max(T - melting[1], 0);
    capacities[0] * T + (capacities[1] - capacities[0]) * degrees_as_liquid + latent * liquid_fraction(T, melting)
}

/// The share that has melted, which rises smoothly from 0 to 1 between the two temperatures of `melting`.
/// It can blend the conductivities of the two phases.
///
/// ```rhai
/// import "std/heat" as heat;
/// assert_close(heat::liquid_fraction(x, [-1, 1]).at([0, 0]), 0.5);
/// ```
fn liquid_fraction(T, melting) {
    let s = progress(T, melting);
    s^2 * (3 - 2 * s)
}

private fn progress(T, melting) {
    assert(type_of(melting) == "array" && melting.len() == 2, "the melting range must be two temperatures, [solidus, liquidus]");
    // Between expressions the comparison gives a condition, which is not checked.
    let ascends = melting[0] < melting[1];
    assert(type_of(ascends) != type_of(true) || ascends, `the melting range is ${melting}, but must ascend`);
    min(max((T - melting[0]) / (melting[1] - melting[0]), 0), 1)
}

/// A form in 2D as that of a body of revolution, where x is the radius and y runs along the axis. It
/// gives every term the weight 2πx once, so give it the whole form, sources and all. A source with `dP` is
/// the total on its ring. The axis needs no condition.
///
/// ```rhai
/// import "std/heat" as heat;
/// let T = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(2)), "T");
/// solve(heat::axisymmetric(heat::conduction(T, 1) - 4 * test(T) * dx) == 0, [dirichlet(T, "right", 0)]);
/// assert_close(T.at([0, 0.5]), 1);
/// ```
fn axisymmetric(form) {
    assert(type_of(form) == "form", "axisymmetric takes a form: write axisymmetric(a - L) == 0");
    cylindrical(form)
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
