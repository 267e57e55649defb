// Each scheme has its order on a Taylor–Green vortex that drifts across an interface.
import "std/flow" as flow;
let omega = domain(#{
    a: rectangle([0, 0], [0.6, 1], [1, 2], #{ cells: "quad" }),
    b: rectangle([0.6, 0], [1.5, 1], [1, 3], #{ cells: "quad" }),
});
let u = field(vector_space(omega, lagrange(7)), "u");
let p = field(space(omega, lagrange(6)), "p");
let nu = 0.2;
let along = 2 * (x - t);
let decay = exp(-8 * nu * t);
let velocity = vec([1 - cos(along) * sin(2 * y) * decay, sin(along) * cos(2 * y) * decay]);
let pressure = -(cos(2 * along) + cos(4 * y)) / 4 * decay^2;
let outflow = dot(flow::stress(velocity, pressure, nu) * normal, test(u)) * ds("right");
let conditions = [dirichlet(u, ["left", "top", "bottom"], velocity), couple(u)];

// The last number is how far into a step the pressure lags.
for scheme in [["euler", 1, 0], ["bdf2", 2, 0], ["crank_nicolson", 2, 0.5]] {
    let velocity_errors = [];
    let pressure_errors = [];
    for steps in [20, 40] {
        let step = 0.5 / steps;
        u.assign(velocity.at_time(0));
        let report = evolve(flow::unsteady(u, p, nu) == outflow, conditions, #{ step: step, end: 0.5, scheme: scheme[0] });
        assert(report.factorisations <= steps / 4, `${report.factorisations} factorisations in ${steps} steps`);
        velocity_errors.push(l2_norm(u - velocity));
        pressure_errors.push(l2_norm(p - pressure.at_time(0.5 - scheme[2] * step)));
        print(`${report.factorisations} factorisations in ${steps} steps`);
    }
    let orders = rates([2, 1], velocity_errors) + rates([2, 1], pressure_errors);
    print(`${scheme[0]}: ${orders}`);
    assert_close(orders, [scheme[1], scheme[1]], #{ abs: 0.15 });
}
