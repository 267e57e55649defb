// Kovasznay's exact flow behind a grid at Re = 40: Taylor–Hood elements converge with orders 3 and 2.
import "std/flow" as flow;
import "std/study" as study;
let reynolds = 40;
let lambda = reynolds / 2 - sqrt(reynolds^2 / 4 + 4 * pi^2);
let velocity = vec([1 - exp(lambda * x) * cos(2 * pi * y), lambda / (2 * pi) * exp(lambda * x) * sin(2 * pi * y)]);
let pressure = (1 - exp(2 * lambda * x)) / 2;

let results = study::convergence(option("n", [4, 8, 16]), |n| {
    let omega = domain(#{
        front: rectangle([-0.5, -0.5], [0.25, 1.5], [n, 3 * n]),
        rear: rectangle([0.25, -0.5], [1, 1.5], [n, 2 * n + 1], #{ cells: "quad" }),
    });
    let u = field(vector_space(omega, lagrange(2)), "velocity");
    let p = field(space(omega, lagrange(1)), "pressure");
    let outflow = dot(flow::stress(velocity, pressure, 1 / reynolds) * normal, test(u)) * ds("right");
    let conditions = [dirichlet(u, ["left", "top", "bottom"], velocity), couple(u)];
    let report = solve(flow::navier_stokes(u, p, 1 / reynolds) == outflow, conditions);
    write("kovasznay.vtu", [u, p]);
    #{ h: 0.75 / n, size: report.size, velocity: l2_norm(u - velocity), pressure: l2_norm(p - pressure) }
}, #{ chart: "kovasznay.svg" });
print(results);
print("The L2 errors should fall with the rates 2 (pressure) and 3 (velocity).");
