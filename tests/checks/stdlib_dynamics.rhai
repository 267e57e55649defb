// The generalised-α method: its order, its energy, its damping and its reactions.
import "std/elasticity" as elasticity;
let omega = domain(#{ a: rectangle([0, 0], [0.5, 0.1], [2, 1]), b: rectangle([0.5, 0], [1, 0.1], [2, 2]) });
let u = field(vector_space(omega, lagrange(2)), "u");
let velocity = field(u.space, "velocity");
let w = test(u);
let stiffness = elasticity::stiffness(u, elasticity::plane_stress(1, 0));

// A damped motion with a load and a moving end, which the space holds exactly.
let exact = vec([(1 + x^2) * sin(2 * t + 1), 0]);
let load = dot(ddt(ddt(exact)) + ddt(exact) / 2 - [2 * sin(2 * t + 1), 0], w) * dx + 2 * sin(2 * t + 1) * w[0] * ds("right");
for radius in [0, 0.8, 1] {
    let errors = [20, 40].map(|steps| {
        u.assign(exact);
        velocity.assign(ddt(exact));
        let options = #{ step: 1 / steps, start: 0, end: 1, spectral_radius: radius };
        elasticity::dynamics(u, velocity, |v, a| dot(a + v / 2, w) * dx + stiffness == load, [dirichlet(u, "left", exact), couple(u)], options);
        [l2_norm(u - exact), l2_norm(velocity - ddt(exact))]
    });
    assert_close([log2(errors[0][0] / errors[1][0]), log2(errors[0][1] / errors[1][1])], [2, 2], #{ abs: 0.25 });
}

// A load that comes at once. Newmark's method keeps the energy, and Newton's law gives the reaction.
let motion = |v, a| dot(a, w) * dx + stiffness == w[0] * ds("right");
let wall = dirichlet(u, "left", [0, 0]);
let energies = [];
let momenta = [];
let reactions = [];
u.assign([0, 0]);
velocity.assign([0, 0]);
elasticity::dynamics(u, velocity, motion, [wall, couple(u)], #{ step: 0.25, start: 0, end: 3, spectral_radius: 1 }, |time| {
    let strain = elasticity::strain(u);
    energies.push(integrate((dot(velocity, velocity) + inner(strain, strain)) / 2 * dx - u[0] * ds("right")));
    momenta.push(integrate(velocity[0] * dx));
    reactions.push(wall.reaction[0]);
    time < 2
});
assert(energies.len() == 8 && max(energies) - min(energies) < 1e-12 && abs(energies[0]) < 1e-3 * 0.1);
assert_close((momenta[5] - momenta[4]) / 0.25, 0.1 + (reactions[5] + reactions[4]) / 2, #{ abs: 1e-9 });

// Steps far longer than the period lead to the static answer when the spectral radius is 0.
elasticity::dynamics(u, velocity, motion, [wall, couple(u)], #{ step: 1e4, end: 4e4 + 2, spectral_radius: 0 });
assert_close(u.at([1, 0])[0], 1, #{ rel: 1e-6 });
