// The multiplier of a flow is the traction, also where one side of an interface has several pieces.
import "modules/problems" as problems;
import "std/flow" as flow;
import "../../scripts/modules/five_pieces" as five;

let fields = problems::taylor_hood(five::square(16));
let u = fields[0];
let p = fields[1];
let velocity = vec([y^2 + x, x^2 - y]);
let stress = flow::stress(velocity, 1 + x - 2 * y, 1);
let roof = interface(u.domain, "upper.bottom", ["west.top", "middle.top", "east.top"]);
let others = interfaces(u.domain).filter(|gamma| !("upper" in gamma.first + gamma.second));
let glue = couple(u, roof, legendre(3));
let L = dot(-div(stress), test(u)) * dx + dot(stress * normal, test(u)) * ds("right");
solve(flow::stokes(u, p, 1) == L, [dirichlet(u, ["left", "top", "bottom"], velocity), glue, couple(u, others)]);

assert(glue.size == 8 && glue.jump < 1e-11 && h1_norm(u - velocity) < 1e-9);
// The upper piece's normal is (0, −1), so −σn is the second column of σ.
let traction = stress * [0, 1];
for along in [0, 0.1, 0.15, 0.5, 0.93] {
    assert_close(glue.multiplier.at([along, 0.35]), traction.at([along, 0.35]));
}
assert_close(glue.flux, traction.at([0.5, 0.35]));
