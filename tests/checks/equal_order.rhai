// Equal-order velocity and pressure make a singular system, and the failure says so.
import "modules/problems" as problems;
import "std/flow" as flow;

for omega in [rectangle([0, 0], [1, 1], [8, 8]), problems::halves(6, 9)] {
    for degree in [1, 2] {
        let u = field(vector_space(omega, lagrange(degree)), "u");
        let p = field(space(omega, lagrange(degree)), "p");
        let conditions = [dirichlet(u, "outer", problems::lid()), zero_mean(p), couple(u, interfaces(omega))];
        problems::refusal(|| solve(flow::stokes(u, p, 1) == 0, conditions), ["singular", "equal-order", "`p`"]);
    }
}
